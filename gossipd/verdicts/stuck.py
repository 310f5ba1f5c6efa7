"""`stuck`: the network moves, and the sensor does not."""

from collections.abc import Sequence
from dataclasses import dataclass

from gossipd.protocol.metrics import Metric
from gossipd.protocol.statistics import Summary, difference
from gossipd.verdicts.habits import Sample
from gossipd.verdicts.verdict import DAY, HOUR, Judgement, Verdict, amount, duration, strictness

_SHORTEST = 2.4 * HOUR
_CONFIRMED = HOUR / 2  # when a whole network thaws, its last sensors must not be blamed
_LEAST_MOVE = 1.5  # spreads
_PROOF = 10 * HOUR  # times spreads: the more the network moves, the sooner it is plain
_ENDS_OF_SCALES = (0.0, 100.0)  # where a healthy sensor rests for hours, in clean air or fog

_WIDE_SWING = 6.0  # spreads in a day
_RAISED, _KEPT = 1 / 6, 1 / 3  # shares of the network's swing
_ROUNDING = 1e-9  # a reading that changes no more than this is for `Frozen` to judge


@dataclass(slots=True)
class Frozen:
    """The very same reading for hours. It sees every round, since any change refutes it."""

    judgement: Judgement | None = None
    reading: float | None = None
    since: float = 0.0
    last: float = 0.0
    watched: float = 0.0
    """For how long it was seen. Two equal readings on either side of an outage prove nothing."""
    suspected: float | None = None
    centre: float = 0.0
    """The network's, when this reading first came. It has since been `low` to `high` from there."""
    low: float = 0.0
    high: float = 0.0
    resolution: float = 0.0
    """The smallest change that the sensor has made."""
    stated: float = 0.0
    """The duration that the evidence gives."""

    def judge(
        self, now: float, reading: float, summary: Summary, spread: float
    ) -> Judgement | None:
        if reading != self.reading:
            if self.reading is not None:
                change = abs(reading - self.reading)
                if change < self.resolution or not self.resolution:
                    self.resolution = min(change, spread)
            self.reading, self.since, self.centre = reading, now, summary.centre
            self.low = self.high = self.stated = self.watched = 0.0
            self.last, self.judgement, self.suspected = now, None, None
            return None
        metric = summary.metric
        move = difference(summary.centre, self.centre, metric.period)
        if move < self.low:
            self.low = move
        elif move > self.high:
            self.high = move
        lasted, moved = now - self.since, self.high - self.low
        self.watched, self.last = self.watched + min(now - self.last, HOUR), now
        if self.suspected is None:
            self.suspected = now if self._is_plain(moved, spread, metric) else None
        # Restated only as the duration doubles, since each new sentence is sent to every node.
        elif now - self.suspected >= _CONFIRMED and lasted >= 2 * self.stated:
            self.stated = lasted
            self.judgement = Judgement(
                Verdict.STUCK,
                f"has read {reading:.6g} for {duration(lasted)} while the network moved "
                f"{amount(moved, metric)}; likely cause: a hung sensor, or a program that repeats "
                "its last value",
            )
        return self.judgement

    def _is_plain(self, moved: float, spread: float, metric: Metric) -> bool:
        may_rest = self.reading in _ENDS_OF_SCALES or metric.period  # as a vane does in a calm
        return (
            self.watched >= (DAY if may_rest else _SHORTEST)
            and moved > max(_LEAST_MOVE * spread, 3 * self.resolution)
            and self.watched * moved > _PROOF * spread
        )


@dataclass(slots=True)
class Muffled:
    """A reading that changes, but misses nearly all of a wide swing."""

    judgement: Judgement | None = None

    def judge(self, day: Sequence[Sample], spread: float, metric: Metric) -> Judgement | None:
        lasted = day[-1].time - day[0].time
        if lasted < 0.7 * DAY:
            return self.judgement
        centres = [sample.centre for sample in day]
        swing = max(centres) - min(centres)
        is_wide = swing > _WIDE_SWING * spread * strictness(metric)
        if not (is_wide or self.judgement):
            return None
        readings = [sample.centre + sample.residual for sample in day]
        own = max(readings) - min(readings)
        if own > _KEPT * swing:
            self.judgement = None
        elif _ROUNDING * swing < own < _RAISED * swing and not self.judgement:
            self.judgement = Judgement(
                Verdict.STUCK,
                f"moved {amount(own, metric)} in {duration(lasted)} while the network moved "
                f"{amount(swing, metric)}; likely cause: it is indoors or covered",
            )
        return self.judgement
