"""One trial of each of the paper's algorithms: its state, its right answer and its errors."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from gossipd.lab import kernels
from gossipd.lab.arrays import Floats, Ints
from gossipd.lab.rankers import Ranker
from gossipd.lab.sampling import Sampler
from gossipd.lab.statistics import Term, evaluate


class Trial(Protocol):
    truths: Floats
    """What each node should arrive at."""

    def run_until(self, step: int) -> None: ...

    def observe(self, step: int) -> tuple[Floats, dict[str, float]]:
        """The nodes' estimates and their errors, the main one first. It changes nothing."""


def rank_error(estimates: Floats, ranks: Floats) -> float:
    return mean_distance(estimates, ranks) / len(ranks)


def mean_distance(estimates: Floats, truth: Floats | float) -> float:
    gaps = estimates - truth
    return float((np.abs(gaps) if gaps.ndim == 1 else np.linalg.norm(gaps, axis=1)).mean())


class Ranking:
    def __init__(self, sampler: Sampler, ranker: Callable[[Ints], Ranker], order: Ints) -> None:
        self.truths = order.astype(np.float64)
        self._sampler, self._ranker = sampler, ranker(order)

    def run_until(self, step: int) -> None:
        self._ranker.advance(self._sampler.until(step))

    def observe(self, step: int) -> tuple[Floats, dict[str, float]]:
        ranks = self._ranker.ranks(step)
        return ranks, {"rank_error": rank_error(ranks, self.truths)}


class Trimming:
    def __init__(
        self,
        sampler: Sampler,
        ranker: Callable[[Ints], Ranker],
        table: Floats,
        terms: list[Term],
        shape: tuple[int, ...],
    ) -> None:
        self.truths = np.tile(evaluate(table, terms), (len(table), 1)).reshape(shape)
        self._sampler, self._table = sampler, table
        self._parts = [
            (ranker(order), values, np.zeros(len(values)), np.zeros(values.shape))
            for order, values in terms
        ]

    def run_until(self, step: int) -> None:
        batch = self._sampler.until(step)
        for ranker, values, weights, sums in self._parts:
            held = kernels.weigh(ranker.advance(batch).ravel(), self._table).reshape(-1, 2)
            kernels.gotrim(batch.pairs, held, values, weights, sums)

    def observe(self, step: int) -> tuple[Floats, dict[str, float]]:
        estimates = np.zeros(self.truths.shape)
        for ranker, values, weights, sums in self._parts:
            change = kernels.weigh(ranker.ranks(step), self._table) - weights
            estimates += (sums + change[:, None] * values).reshape(estimates.shape)
        return estimates, {"trim_error": mean_distance(estimates, self.truths)}


class Averaging:
    """Plain or clipped. Both end at the mean, which is not what the paper judges them by."""

    def __init__(
        self, sampler: Sampler, readings: Floats, trimmed_mean: float, radius: float | None
    ) -> None:
        self.truths = np.full(len(readings), trimmed_mean)
        self._sampler, self._radius = sampler, radius
        self._sums, self._mean = readings.copy(), float(readings.mean())

    def run_until(self, step: int) -> None:
        pairs = self._sampler.until(step).pairs
        if self._radius is None:
            kernels.average(pairs, self._sums)
        else:
            kernels.clipped_gossip(pairs, self._sums, self._radius)

    def observe(self, step: int) -> tuple[Floats, dict[str, float]]:
        return self._sums, {
            "trim_error": mean_distance(self._sums, self.truths),
            "mean_error": mean_distance(self._sums, self._mean),
        }


class Sizing:
    """Remark 3: one node starts at 1 and the rest at 0, so the average is 1/n."""

    def __init__(self, sampler: Sampler, nodes: int, leader: int) -> None:
        self.truths = np.full(nodes, float(nodes))
        self._sampler, self._sums = sampler, np.zeros(nodes)
        self._sums[leader] = 1.0

    def run_until(self, step: int) -> None:
        kernels.average(self._sampler.until(step).pairs, self._sums)

    def observe(self, step: int) -> tuple[Floats, dict[str, float]]:
        # A node that the 1 has not reached takes n for infinite, so the error is that of 1/n.
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / self._sums, {"size_error": mean_distance(self._sums * self.truths, 1.0)}
