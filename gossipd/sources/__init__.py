"""One small module per kind of sensor. Private."""

__all__: list[str] = []
