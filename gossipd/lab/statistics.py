"""What GoTrim can estimate: anything of the form (1/n) Σ w(rank of k) · value of k."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gossipd.errors import InputError
from gossipd.lab.arrays import Floats, Ints
from gossipd.lab.checks import check_share
from gossipd.lab.rankers import order
from gossipd.lab.readings import LARGEST
from gossipd.protocol.paper import paper_weight
from gossipd.protocol.statistics import cut_size


class Term(NamedTuple):
    """One run of GoTrim. A statistic is the sum of its terms, which share their edges."""

    order: Ints
    values: Floats
    """A row per node."""


def _by_coordinate(readings: Floats) -> list[Term]:
    masks = np.eye(readings.shape[1])
    return [Term(order(x), readings * mask) for x, mask in zip(readings.T, masks, strict=True)]


def _by_norm(readings: Floats) -> list[Term]:
    return [Term(order(np.linalg.norm(readings, axis=1)), readings)]


class Statistic:
    """The L-statistic (1/n) Σ weight(rank, n) · reading, for `simulate("gotrim", statistic=…)`.

    `weight` is called once with each whole rank from 1 to n. Readings that are rows are ranked
    and weighed coordinate by coordinate.
    """

    def __init__(self, weight: Callable[[int, int], float]) -> None:
        self._weight = weight
        self._split = _by_coordinate
        self._table = cache(self._tabulate)

    @staticmethod
    def trimmed_mean(alpha: float = 0.2) -> "Statistic":
        """The mean without the ⌊αn⌋ lowest and highest readings."""
        check_share("alpha", alpha, below=0.5)
        return Statistic(lambda rank, n: paper_weight(rank, n, alpha))

    @staticmethod
    def winsorized_mean(alpha: float = 0.2) -> "Statistic":
        """The mean with the ⌊αn⌋ lowest and highest readings set to the nearest that is kept."""
        check_share("alpha", alpha, below=0.5)

        def weight(rank: int, n: int) -> float:
            cut = cut_size(alpha, n)
            return (cut < rank <= n - cut) + cut * (rank == cut + 1) + cut * (rank == n - cut)

        return Statistic(weight)

    @staticmethod
    def quantile(q: float) -> "Statistic":
        """Interpolated between two readings, as by `numpy.quantile`."""
        if not 0 <= q <= 1:
            raise InputError(f"q is {q!r}; it must be from 0 to 1")
        return Statistic(lambda rank, n: n * max(0.0, 1 - abs(rank - 1 - q * (n - 1))))

    @staticmethod
    def median() -> "Statistic":
        return Statistic.quantile(0.5)

    @staticmethod
    def trimmed_by_norm(alpha: float = 0.2) -> "Statistic":
        """The mean of the rows without the ⌊αn⌋ that have the largest Euclidean norm."""
        check_share("alpha", alpha, below=1)

        def weight(rank: int, n: int) -> float:
            kept = n - cut_size(alpha, n)
            return n / kept * (rank <= kept)

        statistic = Statistic(weight)
        statistic._split = _by_norm
        return statistic

    @staticmethod
    def rank_sum(group: ArrayLike) -> "Statistic":
        """Wilcoxon's sum of the ranks of the readings for which `group` is true, with mid-ranks."""
        members = np.array(group)
        if members.ndim != 1 or not np.isin(members, (0, 1)).all():
            raise InputError("the group must be true or false for each reading")

        def split(readings: Floats) -> list[Term]:
            if readings.shape != (len(members), 1):
                raise InputError(
                    f"a rank sum needs one number for each of the group's {len(members):,} entries"
                )
            # A mid-rank is the mean of the ranks that breaking ties one way and the other gives.
            halves, x = members[:, None] / 2, readings[:, 0]
            return [Term(order(x), halves), Term(order(x[::-1])[::-1], halves)]

        statistic = Statistic(lambda rank, n: n * rank)
        statistic._split = split
        return statistic

    def _tabulate(self, n: int) -> Floats:
        table = np.array([self._weight(rank, n) for rank in range(1, n + 1)], dtype=np.float64)
        if table.shape != (n,) or not (np.abs(table) <= LARGEST).all():
            raise InputError(f"each rank's weight must be a number within ±{LARGEST:g}")
        return table


def expand(statistic: Statistic, readings: Floats) -> tuple[Floats, list[Term]]:
    """The weights of the ranks 1 … n, and the terms that they apply to."""
    n = len(readings)
    return statistic._table(n), statistic._split(readings.reshape(n, -1))


def evaluate(table: Floats, terms: list[Term]) -> Floats:
    """The exact value, as a row."""
    parts = np.concatenate([table[term.order - 1, None] * term.values for term in terms])
    return np.array([math.fsum(column) / len(table) for column in parts.T.tolist()])
