"""The web page of a node and of the monitor. Private."""

__all__: list[str] = []
