"""Shows each of the node's sensors to its watch, once a round."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from gossipd.daemon.core.sensors import Sensor
from gossipd.protocol.results import Result
from gossipd.protocol.statistics import deviation_of, is_outlier
from gossipd.verdicts.verdict import HEALTHY, Judgement, Verdict
from gossipd.verdicts.watch import FEWEST_READINGS, Watch

log = logging.getLogger(__name__)


class Assessment(NamedTuple):
    """One sensor in its metric's newest result."""

    metric: str
    sensor: str | None
    reading: float
    deviation: float
    outlier_rounds: int
    verdict: Verdict
    evidence: str | None


@dataclass(slots=True)
class Case:
    watch: Watch = field(default_factory=Watch)
    clock: float = 0.0
    """The watch's time. It counts whole rounds, and stands still while the node is down."""
    started: float | None = None
    """When the last round that it saw did."""
    reading: float | None = None
    result: Result | None = None
    """That round's, as last published."""
    earlier_outliers: int = 0


class Verdicts:
    def __init__(self, sensors: Mapping[str, Sensor], round_seconds: float) -> None:
        """`sensors` is a live view, by key."""
        self.cases: dict[str, Case] = {}
        self._sensors = sensors
        self._round_seconds = round_seconds

    def assess(self, results: Mapping[str, Result]) -> dict[str, Assessment]:
        """By key, for the sensors that had a reading. A result may be refined until it is final."""
        assessed = {}
        for key, sensor in self._sensors.items():
            case, result = self.cases.get(key), results.get(sensor.metric)
            if case and case.reading is not None and result and result.estimate.summary:
                deviation = deviation_of(case.reading, result.estimate.summary)
                figures = case.reading, deviation, _outlier_rounds(case, result)
                said = case.watch.judgement
                assessed[key] = Assessment(sensor.metric, sensor.name, *figures, *said)
        return assessed

    def for_card(self) -> dict[str, Judgement]:
        """A verdict stands through a round without a reading, so that the card need not change."""
        known = {key: case.watch.judgement for key, case in self.cases.items()}
        return {key: known.get(key, HEALTHY) for key in self._sensors}

    def note(self, result: Result, started: float, readings: Mapping[str, float | None]) -> None:
        """Take a result of the round that began at `started`, with these readings of the node's."""
        self.cases = {key: self.cases.get(key) or Case() for key in self._sensors}
        for key, case in self.cases.items():
            if (sensor := self._sensors[key]).metric != result.metric:
                continue
            if case.result is None or case.result.round != result.round:
                case.earlier_outliers = _outlier_rounds(case, case.result) if case.result else 0
                case.reading = None if result.estimate.reading is None else readings.get(key)
                self._advance(case, started, sensor.source.speed)
                _observe(key, case, result)
            case.result = result

    def _advance(self, case: Case, started: float, speed: float) -> None:
        length = self._round_seconds
        rounds = 1 if case.started is None else max(1, round((started - case.started) / length))
        case.clock, case.started = case.clock + rounds * length * speed, started


def _observe(key: str, case: Case, result: Result) -> None:
    summary, count = result.estimate.summary, result.estimate.nodes or 0
    if case.reading is None or summary is None or count < FEWEST_READINGS:
        return
    before = case.watch.judgement.verdict
    verdict, evidence = case.watch.observe(case.clock, case.reading, summary)
    if verdict is not before:
        if verdict is Verdict.OK:
            log.info("%s is ok again", key)
        else:
            log.warning("%s is %s: it %s", key, verdict, evidence)


def _outlier_rounds(case: Case, result: Result) -> int:
    reading, summary = case.reading, result.estimate.summary
    stands_out = reading is not None and summary is not None and is_outlier(reading, summary)
    return case.earlier_outliers + 1 if stands_out else 0
