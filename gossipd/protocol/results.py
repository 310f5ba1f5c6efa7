"""What a node publishes: for each metric, the newest round that settled or ended."""

from collections.abc import Iterable
from typing import NamedTuple

from gossipd.protocol.estimate import Estimate, Unsettled
from gossipd.protocol.roster.attendance import Attendance
from gossipd.protocol.statistics import deviation_of, is_outlier


class Result(NamedTuple):
    metric: str
    round: int
    published_at: float
    estimate: Estimate
    deviation: float | None
    """The reading's signed distance from the trimmed mean, in robust spreads."""
    outlier_rounds: int
    """For how many results running the reading has been an outlier."""
    unsettled_rounds: int
    """For how many results running the estimate has not been settled."""
    missing: int = 0
    """Members on the roster that were not heard."""
    majority: bool = True


class Results:
    def __init__(self) -> None:
        self.newest: dict[str, Result] = {}
        self.attendance: dict[str, Attendance] = {}
        """Of the newest results alone, since it grows with the network."""
        self._before: dict[str, Result] = {}  # as `newest` stood when this round began

    def publish(
        self, now: float, round_: int, metric: str, estimate: Estimate, attendance: Attendance
    ) -> Result:
        """A round's result may be refined, and keeps the time at which it first appeared."""
        shown, before = self.newest.get(metric), self._before.get(metric)
        reading, summary = estimate.reading, estimate.summary
        deviation, stands_out = None, False
        if reading is not None and summary is not None and estimate.trimmed_mean is not None:
            deviation, stands_out = deviation_of(reading, summary), is_outlier(reading, summary)
        result = self.newest[metric] = Result(
            metric,
            round_,
            shown.published_at if shown and shown.round == round_ else now,
            estimate,
            deviation,
            outlier_rounds=(before.outlier_rounds if before else 0) + 1 if stands_out else 0,
            unsettled_rounds=(
                0 if estimate.settled else (before.unsettled_rounds if before else 0) + 1
            ),
            missing=attendance.missing,
            majority=attendance.majority,
        )
        self.attendance[metric] = attendance
        return result

    def of_round(self, round_: int, metric: str) -> Result | None:
        result = self.newest.get(metric)
        return result if result and result.round == round_ else None

    def withdraw_promise(self, result: Result) -> None:
        """More readings turned up. The figures stand until there are better, but not as settled."""
        estimate = result.estimate._replace(unsettled=Unsettled.COUNTING)
        self.newest[result.metric] = result._replace(estimate=estimate)

    def end_round(self, metrics: Iterable[str]) -> None:
        """Only these metrics live on, so one that nobody measures any more is forgotten."""
        self.newest = {metric: self.newest[metric] for metric in metrics if metric in self.newest}
        self.attendance = {metric: self.attendance[metric] for metric in self.newest}
        self._before = dict(self.newest)

    def settled_counts(self) -> dict[str, int | None]:
        estimates = {metric: result.estimate for metric, result in self.newest.items()}
        return {metric: each.nodes for metric, each in estimates.items() if each.settled}
