"""From an invitation to a running service on this machine. Private."""

__all__: list[str] = []
