"""What the readings that a node has met say about the network. No finite input overflows."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from math import fsum
from sys import float_info
from typing import NamedTuple

from gossipd.protocol.sums import clamp

_MAD_TO_SIGMA = 1.482602218505602  # makes the spread a standard deviation for normal readings


class Summary(NamedTuple):
    low_cut: float
    """The lowest reading kept."""
    high_cut: float
    kept_mean: float
    """What the averaging should arrive at. It audits the estimate, and is never published."""
    median: float
    winsorized_mean: float
    mean: float
    spread: float


def cut_size(alpha: float, count: int) -> int:
    """m, rounded as `scipy.stats.trim_mean` rounds it."""
    return int(alpha * count)


def summarize(readings: Sequence[float], alpha: float, min_spread: float) -> Summary:
    """`readings` are in ascending order, and there is at least one."""
    cut = cut_size(alpha, len(readings))
    kept = readings[cut : len(readings) - cut]
    median = _median(readings)
    distances = sorted(abs(saturate(reading - median)) for reading in readings)
    spread = max(_MAD_TO_SIGMA * _median(distances), _step(readings, median), min_spread)
    return Summary(
        low_cut=kept[0],
        high_cut=kept[-1],
        kept_mean=_mean(kept),
        median=median,
        winsorized_mean=_mean([*[kept[0]] * cut, *kept, *[kept[-1]] * cut]),
        mean=_mean(readings),
        spread=saturate(spread),
    )


def saturate(value: float) -> float:
    """The nearest finite number."""
    return clamp(value, -float_info.max, float_info.max)


def _mean(ascending: Sequence[float]) -> float:
    twice_the_count = 2 * len(ascending)
    half = fsum(value / twice_the_count for value in ascending)
    return clamp(2 * half, ascending[0], ascending[-1])


def _median(ascending: Sequence[float]) -> float:
    return _mean(ascending[(len(ascending) - 1) // 2 : len(ascending) // 2 + 1])


def _step(ascending: Sequence[float], median: float) -> float:
    """The sensors' resolution, guessed from the reading next to the median.

    When most readings are equal their median distance is 0, and one step would look infinite. The
    guess is capped, or a lone broken sensor would pass for one step away.
    """
    left, right = bisect_left(ascending, median), bisect_right(ascending, median)
    beside = [*ascending[max(left - 1, 0) : left], *ascending[right : right + 1]]
    cap = max(1.0, abs(median) / 1000)
    return min([cap, *(abs(value - median) for value in beside)]) if beside else 0.0
