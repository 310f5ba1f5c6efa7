"""The state of each ranking algorithm, behind the one interface that GoTrim asks for."""

from collections.abc import Callable
from functools import partial
from typing import Protocol

import numpy as np

from gossipd.lab import kernels
from gossipd.lab.arrays import Floats, Ints
from gossipd.lab.sampling import Batch


class Ranker(Protocol):
    def advance(self, batch: Batch) -> Floats:
        """Returns the ranks held at both ends of each edge."""

    def ranks(self, step: int) -> Floats:
        """Every node's estimate after `step`, the last step of the last batch."""


class AsyncGoRank:
    def __init__(self, readings: Ints) -> None:
        self.readings, self.walkers = readings, readings.copy()
        self.wins, self.meetings = np.zeros_like(readings), np.zeros_like(readings)
        self.state = self.readings, self.walkers, self.wins, self.meetings

    def advance(self, batch: Batch) -> Floats:
        return kernels.gorank_async(batch.pairs, *self.state)

    def ranks(self, step: int) -> Floats:
        return len(self.readings) * self.wins / np.maximum(self.meetings, 1) + 1


class GoRank(AsyncGoRank):
    def advance(self, batch: Batch) -> Floats:
        return kernels.gorank(batch.pairs, batch.steps, *self.state)

    def ranks(self, step: int) -> Floats:
        wins = self.wins + (step - self.meetings) * (self.readings > self.walkers)
        return len(self.readings) * wins / step + 1


class Baseline:
    """Either of the two that begin with node k at rank k, and sort from there."""

    def __init__(self, kernel: Callable[..., Floats], readings: Ints) -> None:
        self._kernel = kernel
        self._ranks = np.arange(1, len(readings) + 1)
        self._state = readings, self._ranks, readings.copy(), self._ranks.copy()

    def advance(self, batch: Batch) -> Floats:
        return self._kernel(batch.pairs, *self._state)

    def ranks(self, step: int) -> Floats:
        return self._ranks.astype(np.float64)


RANKERS: dict[str, Callable[[Ints], Ranker]] = {
    "gorank": GoRank,
    "gorank-async": AsyncGoRank,
    "baseline": partial(Baseline, kernels.baseline),
    "baseline++": partial(Baseline, kernels.baseline_plus_plus),
}
"""A ranker only compares readings, so it is given their `order`, which has no ties."""


def order(readings: Floats) -> Ints:
    """1 for the lowest reading. Of equal ones, the earlier is the lower."""
    return np.argsort(np.argsort(readings, kind="stable")) + 1
