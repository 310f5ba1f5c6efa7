"""Addresses, listeners and calls that may block, for the daemon and the monitor. Private."""

__all__: list[str] = []
