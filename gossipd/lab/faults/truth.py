"""The right answer in exact arithmetic, with none of the protocol's code."""

from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache

from gossipd.protocol.estimate import Estimate, Method


def mistake_in(
    says: Estimate,
    own: float | None,
    readings: Iterable[float],
    alpha: float,
    tolerance: float = 0.0,
) -> str | None:
    ordered = sorted(readings)
    if says.nodes != (len(ordered) or None):
        return f"has a count of {says.nodes}, not {len(ordered)}"
    rank = None if own is None else sum(x < own for x in ordered) + (ordered.count(own) + 1) / 2
    if says.rank != rank:
        return f"has rank {says.rank}, not {rank}"
    if not ordered:
        return None
    cut = int(alpha * len(ordered))
    kept = tuple(ordered[cut : len(ordered) - cut])
    truth = _exact_mean(kept)
    share = Fraction(1, 10**14) if says.method is Method.CENSUS else tolerance
    allowed = Fraction(share) * (Fraction(kept[-1]) - Fraction(kept[0])) + abs(truth) / 10**14
    if says.trimmed_mean is None or abs(Fraction(says.trimmed_mean) - truth) > allowed:
        return f"has trimmed mean {says.trimmed_mean}, not {float(truth)}"
    return None


@lru_cache(64)  # every node of a part asks about the same readings
def _exact_mean(readings: tuple[float, ...]) -> Fraction:
    return sum(map(Fraction, readings), Fraction()) / len(readings)
