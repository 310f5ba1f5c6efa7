"""The algorithm and its messages. Private."""

__all__: list[str] = []
