"""Flags, variables and files, checked and merged into one `Config`. Private."""

__all__: list[str] = []
