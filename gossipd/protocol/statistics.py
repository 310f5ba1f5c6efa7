"""What the readings that a node has met say about the network. No finite input overflows.

Readings of a metric with a period lie on a circle. It is cut open at a gap, the *seam*,
and they are ranked and trimmed along the line that results.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from math import fsum, remainder
from sys import float_info
from typing import NamedTuple

from gossipd.protocol.metrics import Metric
from gossipd.protocol.sums import clamp

_MAD_TO_SIGMA = 1.482602218505602  # makes the spread a standard deviation for normal readings


class Summary(NamedTuple):
    """With a period, each figure is from 0 up to it, so `low_cut` may be above `high_cut`."""

    low_cut: float
    """The lowest reading kept."""
    high_cut: float
    kept_mean: float
    """The trimmed mean of these readings: what the averaging should arrive at."""
    median: float
    winsorized_mean: float
    mean: float
    spread: float
    centre: float
    """What deviations are measured from: `kept_mean`, or the median if that has been dragged."""
    metric: Metric
    seam: float = 0.0


def cut_size(alpha: float, count: int) -> int:
    """m, rounded as `scipy.stats.trim_mean` rounds it."""
    return int(alpha * count)


def summarize(readings: Sequence[float], alpha: float, metric: Metric) -> Summary:
    """`readings` are in ascending order, and there is at least one."""
    if not (period := metric.period):
        return _summarize_line(readings, alpha, metric)
    circle = sorted(_wrap(reading, period) for reading in readings)
    cut = cut_size(alpha, len(circle))
    start = _after_seam(circle, cut, period)
    line = [*circle[start:], *(reading + period for reading in circle[:start])]
    summary = _summarize_line(line, alpha, metric)
    kept = circle[start:] + circle[:start]  # adding a period and taking it off again would round
    return summary._replace(
        low_cut=kept[cut],
        high_cut=kept[-1 - cut],
        kept_mean=summary.kept_mean % period,
        median=summary.median % period,
        winsorized_mean=summary.winsorized_mean % period,
        mean=summary.mean % period,
        centre=summary.centre % period,
        seam=circle[start],
    )


def rank_of(reading: float, readings: Sequence[float], summary: Summary) -> float:
    """1 for the lowest, with mid-ranks for ties. `readings` are those that were summarized."""
    return _mid_rank(_along(reading, summary), sorted(_along(each, summary) for each in readings))


def ranks_of(readings: Sequence[float], summary: Summary) -> dict[float, float]:
    line = sorted(_along(each, summary) for each in readings)
    return {reading: _mid_rank(_along(reading, summary), line) for reading in readings}


def is_trimmed(reading: float, summary: Summary) -> bool:
    low, high = _along(summary.low_cut, summary), _along(summary.high_cut, summary)
    return not low <= _along(reading, summary) <= high


def deviation_of(reading: float, summary: Summary) -> float:
    """The reading's signed distance from the centre, in spreads."""
    distance = difference(reading, summary.centre, summary.metric.period)
    return saturate(distance / summary.spread) if summary.spread else 0.0


def is_outlier(reading: float, summary: Summary) -> bool:
    return abs(deviation_of(reading, summary)) > summary.metric.outlier_threshold


def keeps_outlier(summary: Summary) -> bool:
    """Whether too little was trimmed, so that an outlier is part of the trimmed mean."""
    return is_outlier(summary.low_cut, summary) or is_outlier(summary.high_cut, summary)


def difference(reading: float, other: float, period: float | None) -> float:
    """`reading` − `other`, the short way round if there is a period."""
    distance = saturate(reading - other)
    return remainder(distance, period) if period else distance


def saturate(value: float) -> float:
    """The nearest finite number."""
    return clamp(value, -float_info.max, float_info.max)


def _after_seam(circle: Sequence[float], cut: int, period: float) -> int:
    """Opposite the shortest arc that leaves out `cut` readings, or else at the widest gap.

    The widest gap alone would not do: wrong readings can fill the rest of the circle so evenly that
    it lies among the right ones. This seam cannot, while those span less than a third.
    """
    twice, last = [*circle, *(each + period for each in circle)], len(circle) - 1 - cut
    arc, first = min((twice[k + last] - each, each) for k, each in enumerate(circle))
    if arc < period / 3:
        return bisect_left(circle, (first + arc / 2 + period / 2) % period) % len(circle)
    return max(range(len(circle)), key=lambda k: (circle[k] - circle[k - 1]) % period)


def _summarize_line(readings: Sequence[float], alpha: float, metric: Metric) -> Summary:
    cut = cut_size(alpha, len(readings))
    kept = readings[cut : len(readings) - cut]
    kept_mean, median = _mean(kept), _median(readings)
    distances = sorted([abs(reading - median) for reading in readings])
    spread = max(_MAD_TO_SIGMA * _median(distances), _step(readings, median), metric.min_spread)
    return Summary(
        low_cut=kept[0],
        high_cut=kept[-1],
        kept_mean=kept_mean,
        median=median,
        winsorized_mean=_mean([*[kept[0]] * cut, *kept, *[kept[-1]] * cut]),
        mean=_mean(readings),
        spread=saturate(spread),
        centre=kept_mean if abs(kept_mean - median) <= spread else median,
        metric=metric,
    )


def _mid_rank(value: float, ascending: Sequence[float]) -> float:
    return (bisect_left(ascending, value) + 1 + bisect_right(ascending, value)) / 2


def _wrap(reading: float, period: float) -> float:
    return reading % period % period  # the first gives `period` itself for a tiny negative reading


def _along(reading: float, summary: Summary) -> float:
    """A number that orders readings as they are ranked."""
    if not (period := summary.metric.period):
        return reading
    wrapped = _wrap(reading, period)
    return wrapped + period if wrapped < summary.seam else wrapped


def _mean(ascending: Sequence[float]) -> float:
    twice_the_count = 2 * len(ascending)
    half = fsum([value / twice_the_count for value in ascending])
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
