"""Text and tables as people save them. Private."""

__all__: list[str] = []
