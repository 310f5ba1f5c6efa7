"""A node as a process: the asyncio shell around the protocol. Private.

Each folder imports only those below it:

    process     start, reload and stop
    api         the HTTP routes
    reporting   the log, Prometheus, MQTT, Home Assistant and systemd
    core        the running node, and what it knows about itself
    peers       the protocol on real sockets
    settings    flags, variables and files
"""

__all__: list[str] = []
