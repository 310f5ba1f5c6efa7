"""Real daemons on this machine, and the right answer to judge them by. Private."""

__all__: list[str] = []
