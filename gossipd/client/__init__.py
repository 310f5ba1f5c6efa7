"""Asks a running node over its routes. Private."""

__all__: list[str] = []
