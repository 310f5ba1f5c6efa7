"""The running node, and what it knows about itself. Private."""

__all__: list[str] = []
