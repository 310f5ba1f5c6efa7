"""Runs a watch for each station, and notes when its verdict was not `ok`."""

from collections.abc import Sequence
from dataclasses import dataclass

from gossipd.protocol.metrics import Metric
from gossipd.protocol.statistics import summarize
from gossipd.review.rounds import Round
from gossipd.verdicts.verdict import HEALTHY, Judgement, Verdict
from gossipd.verdicts.watch import FEWEST_READINGS, Watch


@dataclass(slots=True)
class Alarm:
    station: str
    verdict: Verdict
    start: float
    end: float
    """The first and the last round that had this verdict."""
    evidence: str | None
    ongoing: bool = True
    """It still held at the station's last reading."""


class Review:
    def __init__(self, stations: Sequence[str], alpha: float, metric: Metric) -> None:
        self.alarms: list[Alarm] = []
        """In the order in which they began."""
        self.centres: dict[float, float] = {}
        """The network's, at each round that could be judged."""
        self._stations, self._alpha, self._metric = stations, alpha, metric
        self._watches = [Watch() for _ in stations]
        self._open: dict[int, Alarm] = {}

    def judge(self, round_: Round) -> None:
        time, stations, readings = round_
        if len(readings) < FEWEST_READINGS:
            return
        summary = summarize(sorted(readings), self._alpha, self._metric)
        self.centres[time] = summary.centre
        for station, reading in zip(stations, readings, strict=True):
            judgement = self._watches[station].observe(time, reading, summary)
            if judgement is not HEALTHY or station in self._open:
                self._note(station, time, judgement)

    def _note(self, station: int, time: float, judgement: Judgement) -> None:
        alarm = self._open.get(station)
        if alarm and alarm.verdict is judgement.verdict:
            alarm.end, alarm.evidence = time, judgement.evidence
            return
        if alarm:
            self._open.pop(station).ongoing = False
        if judgement is not HEALTHY:
            verdict, evidence = judgement
            self._open[station] = Alarm(self._stations[station], verdict, time, time, evidence)
            self.alarms.append(self._open[station])
