"""From a file of stations to a network, and the files that deploy it. Private."""

__all__: list[str] = []
