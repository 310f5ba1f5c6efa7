"""Tells the outside: the log, Prometheus, MQTT, Home Assistant and systemd. Private."""

__all__: list[str] = []
