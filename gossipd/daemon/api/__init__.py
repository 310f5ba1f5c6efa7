"""A node's HTTP routes, and their description. Private."""

__all__: list[str] = []
