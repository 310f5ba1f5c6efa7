"""One module per command. Private."""

__all__: list[str] = []
