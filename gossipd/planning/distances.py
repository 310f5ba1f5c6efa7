"""Which stations are nearest to which, at any distance."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gossipd.planning.stations import Station
from gossipd.planning.topology import along_ground, in_space

_PAIRS_AT_ONCE = 1_000_000


class Link(NamedTuple):
    a: str
    b: str
    metres: float


class Distances:
    def __init__(self, stations: Sequence[Station]) -> None:
        self._points = {station.id: in_space(station) for station in stations}

    def nearest_each(self, ids: Sequence[str], among: Sequence[str]) -> Iterator[Link]:
        """From each of `ids` to its nearest."""
        there = np.array([self._points[id] for id in among]).T
        rows = max(1, _PAIRS_AT_ONCE // len(among))
        for first in range(0, len(ids), rows):
            some = ids[first : first + rows]
            # On a sphere, the nearest point is the one with the largest dot product.
            best = (np.array([self._points[id] for id in some]) @ there).argmax(axis=1)
            for a, k in zip(some, best.tolist(), strict=True):
                chord = math.dist(self._points[a], self._points[among[k]])
                yield Link(a, among[k], along_ground(chord))
