"""One sensor's readings over time, at 20 bytes each."""

import math
from array import array
from itertools import islice
from operator import gt, lt
from typing import NamedTuple

from gossipd.formats.dates import DAY


class Track(NamedTuple):
    times: "array[float]"
    """Seconds, ascending."""
    values: "array[float]"
    """NaN where there is no reading."""
    lines: "array[int]"

    @classmethod
    def empty(cls) -> "Track":
        return cls(array("d"), array("d"), array("I"))


def chronological(track: Track, *, daily: bool) -> None:
    """Puts a track in the order in which it was recorded."""
    times = track.times
    if daily:
        # Without dates, a step back of more than half a day is the next morning.
        for i in range(1, len(times)):
            times[i] += DAY * max(0, math.ceil((times[i - 1] - DAY / 2 - times[i]) / DAY))
    elif 2 * sum(map(gt, times, islice(times, 1, None))) >= len(times):
        for column in track:
            column.reverse()


def in_order(track: Track, clashes: "array[int]") -> Track:
    """With one reading for each time, the first. Both lines of any that differs join `clashes`."""
    times, values, lines = track
    if all(map(lt, times, islice(times, 1, None))):
        return track
    kept, order = Track.empty(), range(len(times))
    shuffled = any(map(gt, times, islice(times, 1, None)))
    for i in sorted(order, key=times.__getitem__) if shuffled else order:
        if not kept.times or times[i] > kept.times[-1]:
            kept.times.append(times[i])
            kept.values.append(values[i])
            kept.lines.append(lines[i])
        elif math.isnan(kept.values[-1]):
            kept.values[-1], kept.lines[-1] = values[i], lines[i]
        elif values[i] != kept.values[-1] and not math.isnan(values[i]):
            clashes.extend((kept.lines[-1], lines[i]))
    return kept
