"""What a simulation leaves."""

from collections.abc import Mapping
from dataclasses import dataclass

from gossipd.lab.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Result:
    """Arrays have a row per trial. Nodes are in the graph's order."""

    nodes: int
    edges: int
    connectivity: float
    """The paper's c: λ₂/|E|, or the λ₂ of Σ pₑLₑ when edges fail or their chances differ."""
    steps: Ints
    """The checkpoints."""
    errors: Mapping[str, Floats]
    """Each kind of error at each checkpoint, averaged over the nodes. The main kind is first."""
    readings: Floats
    """Each node's reading, after any corruption."""
    estimates: Floats
    """Each node's answer at the last step: its rank, the statistic, or n."""
    truths: Floats
    """What those answers should be."""

    @property
    def error(self) -> float:
        """The main error at the last step, averaged over the trials."""
        return float(next(iter(self.errors.values()))[:, -1].mean())

    def __repr__(self) -> str:
        return (
            f"<Result: {next(iter(self.errors))} {self.error:.3g}, steps={self.steps[-1]}, "
            f"nodes={self.nodes}, trials={len(self.estimates)}>"
        )
