"""Shows each of the node's sensors to its watch, once a round."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from gossipd.daemon.core.sensors import Sensor
from gossipd.protocol.results import Result, Results
from gossipd.protocol.statistics import Summary, deviation_of, is_outlier, rank_of
from gossipd.verdicts.verdict import DAY, HEALTHY, Judgement, Verdict
from gossipd.verdicts.watch import FEWEST_READINGS, Watch

log = logging.getLogger(__name__)

_LONGEST_GAP = 30 * DAY  # in another network, rounds may be numbered from anywhere
_LONGEST_CUT = DAY  # after which a part that is cut off is all the network that there is


class Assessment(NamedTuple):
    """One sensor in its metric's newest result."""

    metric: str
    sensor: str | None
    summary: Summary
    reading: float
    rank: float | None
    deviation: float
    outlier_rounds: int
    verdict: Verdict
    evidence: str | None


@dataclass(slots=True)
class Case:
    # These outlast a restart.
    watch: Watch = field(default_factory=Watch)
    clock: float = 0.0
    """The watch's time, in whole rounds."""
    round: int = 0
    """The last that was judged."""

    started: float | None = None
    """When that round did, if it was in this run of the node."""
    cut_off: float = 0.0
    """For how long most of the network has been missing."""
    reading: float | None = None
    result: Result | None = None
    """The newest, as last published."""
    earlier_outliers: int = 0


class Verdicts:
    def __init__(self, sensors: Mapping[str, Sensor], round_seconds: float) -> None:
        """`sensors` is a live view, by key."""
        self.cases: dict[str, Case] = {}
        self._sensors = sensors
        self.round_seconds = round_seconds

    def assess(self, results: Results) -> dict[str, Assessment]:
        """By key, for the sensors that had a reading. A result may be refined until it is final."""
        assessed = {}
        for key, sensor in self._sensors.items():
            case, result = self.cases.get(key), results.newest.get(sensor.metric)
            if case and case.reading is not None and result and result.estimate.summary:
                assessed[key] = Assessment(
                    sensor.metric,
                    sensor.name,
                    result.estimate.summary,
                    case.reading,
                    _rank(case.reading, result, results),
                    deviation_of(case.reading, result.estimate.summary),
                    _outlier_rounds(case, result),
                    *case.watch.judgement,
                )
        return assessed

    def for_card(self) -> dict[str, Judgement]:
        """A verdict stands through a round without a reading, so that the card need not change."""
        known = {key: case.watch.judgement for key, case in self.cases.items()}
        return {key: known.get(key, HEALTHY) for key in self._sensors}

    def note(self, result: Result, started: float, readings: Mapping[str, float | None]) -> None:
        """Take a result of the round that `started` then, with these readings of the node."""
        self.cases = {key: self.cases.get(key) or Case() for key in self._sensors}
        for key, case in self.cases.items():
            if self._sensors[key].metric != result.metric:
                continue
            if case.result is None or case.result.round != result.round:
                case.earlier_outliers = _outlier_rounds(case, case.result) if case.result else 0
                case.reading = readings.get(key)
            case.result = result
            if case.started is None or case.round != result.round:
                self._judge(key, case, result, started)

    def _judge(self, key: str, case: Case, result: Result, started: float) -> None:
        summary, count = result.estimate.summary, result.estimate.nodes or 0
        if case.reading is None or summary is None or count < FEWEST_READINGS:
            return
        if case.started is None:  # only the network can tell for how long this node was down
            rounds = result.round - case.round
        else:
            rounds = round((started - case.started) / self.round_seconds)
        step = self.round_seconds * self._sensors[key].source.speed
        case.clock += min(max(1, rounds) * step, _LONGEST_GAP)
        case.round, case.started = result.round, started
        # The few that are cut off together are no standard: half of them may be broken.
        case.cut_off = 0.0 if result.majority else case.cut_off + step
        if result.majority or case.cut_off > _LONGEST_CUT:
            before = case.watch.judgement.verdict
            _log_change(key, before, case.watch.observe(case.clock, case.reading, summary))


def _log_change(key: str, before: Verdict, now: Judgement) -> None:
    if now.verdict is before:
        return
    if now.verdict is Verdict.OK:
        log.info("%s is ok again", key)
    else:
        log.warning("%s is %s: it %s", key, *now)


def _rank(reading: float, result: Result, results: Results) -> float | None:
    """The estimate ranks only the node's first reading. In a sample, the others have no rank."""
    estimate = result.estimate
    if reading == estimate.reading or estimate.summary is None:
        return estimate.rank
    readings = sorted(results.attendance[result.metric].readings)
    return rank_of(reading, readings, estimate.summary) if len(readings) == estimate.nodes else None


def _outlier_rounds(case: Case, result: Result) -> int:
    reading, summary = case.reading, result.estimate.summary
    stands_out = reading is not None and summary is not None and is_outlier(reading, summary)
    return case.earlier_outliers + 1 if stands_out else 0
