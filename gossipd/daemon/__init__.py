"""The asyncio shell around the protocol: HTTP, sensors, settings. Private."""

__all__: list[str] = []
