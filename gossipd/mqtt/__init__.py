"""The MQTT client, which a source and the publisher share. Private."""

__all__: list[str] = []
