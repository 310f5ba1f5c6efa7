"""Stations report when they like. This deals their readings into rounds."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from gossipd.verdicts.verdict import HOUR

_SHORTEST_ROUND = 60.0
_BLOCK = 200_000  # readings at a time, which bounds the memory


class Track(Protocol):
    @property
    def times(self) -> Sequence[float]: ...
    @property
    def values(self) -> Sequence[float]: ...


class Round(NamedTuple):
    time: float
    stations: list[int]
    """Those that have a reading, by their place among the tracks."""
    readings: list[float]


class Rounds:
    def __init__(self, tracks: Sequence[Track], seconds: float | None = None) -> None:
        """By default a round lasts as long as most stations take between readings."""
        times = [np.asarray(track.times, dtype=float) for track in tracks]
        pauses = [float(np.median(np.diff(each))) if len(each) > 1 else 0.0 for each in times]
        usual = sorted(filter(None, pauses)) or [_SHORTEST_ROUND]
        self.seconds = seconds or _SHORTEST_ROUND * max(1, round(usual[len(usual) // 2] / 60))
        self._start = min(float(each[0]) for each in times if len(each))
        self._numbers = [np.rint((each - self._start) / self.seconds) for each in times]
        self._values = [np.asarray(track.values, dtype=float) for track in tracks]
        # A slower station's reading stands until its next is due, as it would on a node.
        self._lives = [max(1, round(min(pause, HOUR) / self.seconds)) for pause in pauses]
        self._occupied = np.unique(np.concatenate(self._numbers))

    def __len__(self) -> int:
        return len(self._occupied)

    def __iter__(self) -> Iterator[Round]:
        size = max(1, _BLOCK // len(self._numbers))
        for first in range(0, len(self), size):
            numbers = self._occupied[first : first + size]
            block = np.column_stack([self._column(k, numbers) for k in range(len(self._numbers))])
            for number, row in zip(numbers.tolist(), block, strict=True):
                present = np.flatnonzero(np.isfinite(row))
                time = self._start + number * self.seconds
                yield Round(time, present.tolist(), row[present].tolist())

    def _column(self, station: int, numbers: NDArray[np.float64]) -> NDArray[np.float64]:
        own = self._numbers[station]
        if not len(own):
            return np.full(len(numbers), np.nan)
        newest = np.searchsorted(own, numbers, side="right") - 1
        is_fresh = (newest >= 0) & (numbers - own[newest] < self._lives[station])
        return np.where(is_fresh, self._values[station][newest], np.nan)
