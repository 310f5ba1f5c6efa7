"""The right answer, worked out centrally and with none of the protocol's code, to judge it by."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

TOLERANCE = 0.01
"""How far from the true trimmed mean a node may be, in the readings' unit."""


@dataclass(frozen=True)
class Truth:
    mean: float
    trimmed_mean: float
    ranks: Mapping[Any, float]

    @classmethod
    def of(cls, readings: Mapping[Any, float], alpha: float) -> Self:
        values = np.array(list(readings.values()), dtype=float)
        ordered = np.sort(values)
        cut = int(alpha * len(values))
        below = np.searchsorted(ordered, values, side="left")
        below_or_equal = np.searchsorted(ordered, values, side="right")
        return cls(
            mean=float(values.mean()),
            trimmed_mean=float(ordered[cut : len(values) - cut].mean()),
            ranks=dict(zip(readings, ((below + 1 + below_or_equal) / 2).tolist(), strict=True)),
        )

    def mistake(self, node: Any, estimate: Mapping[str, Any] | None) -> str | None:
        """What is wrong with a node's `/v1/estimate`, or None if it is right."""
        if estimate is None:
            return "does not answer"
        if estimate["trimmed_mean"] is None:
            return "has no trimmed mean"
        if estimate["nodes"] != len(self.ranks):
            return f"has a count of {estimate['nodes']}, not {len(self.ranks)}"
        if estimate["rank"] != self.ranks[node]:
            return f"has rank {estimate['rank']}, not {self.ranks[node]}"
        if not abs(estimate["trimmed_mean"] - self.trimmed_mean) <= TOLERANCE:
            return f"has trimmed mean {estimate['trimmed_mean']:.6f}, not {self.trimmed_mean:.6f}"
        return None
