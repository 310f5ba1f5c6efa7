"""The protocol on a real clock and real sockets. Private."""

__all__: list[str] = []
