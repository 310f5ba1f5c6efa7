"""A node's share of the network's weighted average."""

from typing import NamedTuple

from gossipd.protocol.limits import MAX_COUNT


class Sums(NamedTuple):
    """GoTrim's two sums z and w, kept as z / w and w.

    In this form a mean is always a blend of finite readings, so nothing can overflow.
    """

    mean: float
    weight: float

    def plus(self, other: "Sums") -> "Sums":
        if not other.weight:
            return self
        total = self.weight + other.weight
        share = other.weight / total
        mean = self.mean * (1 - share) + other.mean * share
        low, high = (self.mean, other.mean) if self.mean < other.mean else (other.mean, self.mean)
        return Sums(clamp(mean, low, high), min(total, float(MAX_COUNT)))

    def split(self, share: float) -> tuple["Sums", "Sums"]:
        """That share of the sums, and the rest."""
        part = self.weight * share
        return Sums(self.mean, part), Sums(self.mean, self.weight - part)


NOTHING = Sums(0.0, 0.0)


def clamp(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value
