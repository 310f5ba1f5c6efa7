"""The readings of a trial, and how some of them are corrupted."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from gossipd.errors import InputError
from gossipd.lab.arrays import Floats
from gossipd.lab.checks import check_share

DEFAULT_EPSILON = 0.1
LARGEST = 1e50
"""For readings and for the size of a corruption, so that no error overflows when it is squared."""


def check_readings(given: ArrayLike | None, nodes: int) -> Floats:
    """One number or one row of numbers per node. By default the paper's, 1 … n."""
    if given is None:
        return np.arange(1.0, nodes + 1)
    try:
        readings = np.array(given, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"the readings must be numbers: {error}") from error
    if readings.ndim not in (1, 2) or len(readings) != nodes or not readings.size:
        raise InputError(
            f"the readings have the shape {readings.shape}; "
            f"give a number or a row of numbers for each of the {nodes:,} nodes"
        )
    if len(unfit := readings[~(np.abs(readings) <= LARGEST)]):
        raise InputError(f"a reading is {unfit[0]:g}; each must be a number within ±{LARGEST:g}")
    return readings


@dataclass(frozen=True)
class Corruption:
    """⌊εn⌋ readings, chosen at random, become scale · x + shift."""

    epsilon: float = 0.0
    scale: float = 1.0
    shift: float = 0.0

    @classmethod
    def parse(cls, text: str | None, epsilon: float | None) -> Self:
        share = DEFAULT_EPSILON if epsilon is None else epsilon
        check_share("--epsilon", share, below=0.5)
        if text is None:
            if epsilon:
                raise InputError("--epsilon needs --corrupt, such as --corrupt scale:10")
            return cls()
        kind, _, number = str(text).partition(":")
        try:
            size = float(number)
        except ValueError:
            size = math.nan
        if kind not in ("scale", "shift") or not abs(size) <= LARGEST:
            raise InputError(
                f"--corrupt is {text!r}; it must be like scale:10 or shift:100, "
                f"with a number within ±{LARGEST:g}"
            )
        return cls(share, **{kind: size})

    def count(self, nodes: int) -> int:
        # 0.29 × 100 is a hair under 29.
        return math.floor(round(self.epsilon * nodes, 9))

    def check(self, nodes: int) -> None:
        """A run in which nothing is broken would pass for proof of robustness."""
        if self.epsilon and not self.count(nodes):
            raise InputError(
                f"--epsilon is {self.epsilon:g}, which corrupts none of {nodes:,} readings; "
                f"one takes {math.ceil(1e6 / nodes) / 1e6:g}"
            )

    def apply(self, readings: Floats, rng: np.random.Generator) -> Floats:
        chosen = rng.choice(len(readings), self.count(len(readings)), replace=False)
        corrupted = readings.copy()
        corrupted[chosen] = self.scale * readings[chosen] + self.shift
        return corrupted
