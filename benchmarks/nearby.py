"""Would verdicts gain from positions? Each sensor is judged against its nearest stations instead.

It needs NAME-stations.csv, with `station`, `lat` and `lon`, beside each recording of `verdicts`.
"""

import csv
from pathlib import Path

import numpy as np

from benchmarks import verdicts
from gossipd.formats.series import read_series
from gossipd.protocol.statistics import Summary

NEAREST = 9


class Nearby(verdicts.Network):
    def __init__(self, path: Path) -> None:
        with path.with_stem(f"{path.stem}-stations").open() as file:
            places = {row["station"]: (row["lat"], row["lon"]) for row in csv.DictReader(file)}
        points = np.array([places[name] for name in read_series(path).tracks], dtype=float)
        points[:, 1] *= np.cos(np.radians(points[:, 0].mean()))
        distances = ((points[:, None] - points) ** 2).sum(axis=2)
        self._nearest = np.argsort(distances, axis=1)[:, 1 : NEAREST + 1]
        self._known: dict[int, tuple[list[float], float]] = {}
        super().__init__(path)

    def standard(self, hour: verdicts.Hour, station: int, reading: float) -> Summary:
        """The centre is the neighbours' mean without the extremes, and the spread is around it."""
        summary = hour.summary
        if hour.clock not in self._known:
            stations = range(len(self._nearest))
            readings = np.array([hour.readings.get(k, summary.centre) for k in stations])
            local = np.sort(readings[self._nearest], axis=1)[:, 1:-1].mean(axis=1)
            spread = 1.4826 * float(np.median(abs(readings - local)))
            self._known[hour.clock] = local.tolist(), max(spread, summary.metric.min_spread)
        centres, spread = self._known[hour.clock]
        return summary._replace(centre=centres[station], spread=spread)


def main() -> int:
    return verdicts.main(kind=Nearby)
