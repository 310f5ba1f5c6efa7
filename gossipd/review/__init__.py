"""Verdicts on a recording, as the nodes would have reached them at the time. Private."""

__all__: list[str] = []
