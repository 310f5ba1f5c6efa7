"""Simulation, and the experiments of the paper."""

__all__: list[str] = []
