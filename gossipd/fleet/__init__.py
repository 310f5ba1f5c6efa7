"""Many nodes at once: station files, topology, local clusters, the monitor. Private."""

__all__: list[str] = []
