"""`shifted`: the sensor follows the network, but off to one side, always or at the same hours."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from gossipd.protocol.metrics import Metric
from gossipd.protocol.sums import clamp
from gossipd.verdicts.habits import Habits, Sample
from gossipd.verdicts.verdict import DAY, HOUR, Judgement, Verdict, amount, duration, strictness

_SLOW, _QUICK = 36.0, 8.0  # hours of memory
_RAISED, _KEPT = 1.7, 0.5  # spreads
_LARGEST = 4.0  # spreads that one sample can count for

_RISE = 2.2  # usual jumps
_PLAIN_RISE = 5.0  # needs no second day
_RECALLED = 5 * DAY + 1.5 * HOUR
_HELD = 3 * DAY + 1.5 * HOUR  # through two cloudy days


@dataclass(slots=True)
class Mean:
    """A weighted mean that forgets. It starts at 0, and needs its span of memory to leave it."""

    total: float = 0.0
    weight: float = 0.0

    def add(self, value: float, weight: float, gain: float) -> float:
        self.weight = self.weight or weight
        self.total += gain * (weight * value - self.total)
        self.weight += gain * (weight - self.weight)
        return self.total / self.weight


@dataclass(slots=True)
class Offset:
    """Wind and cloud make places alike, and leave an offset as it is.

    So a sample weighs 1 / spread², and the hours at which the network agrees decide.
    """

    judgement: Judgement | None = None
    slow: Mean = field(default_factory=Mean)
    quick: Mean = field(default_factory=Mean)

    def judge(
        self, day: Sequence[Sample], hours: float, habits: Habits, metric: Metric
    ) -> Judgement | None:
        _, residual, spread, _ = day[-1]
        error = spread * clamp(residual / spread - habits.place, -_LARGEST, _LARGEST)
        slow = self.slow.add(error, spread**-2, hours / _SLOW)
        quick = self.quick.add(error, spread**-2, hours / _QUICK)
        size = abs(slow) * self.slow.weight**0.5 / strictness(metric)
        is_repaired = quick * slow < slow * slow / 4
        if self.judgement and (size < _KEPT or is_repaired):
            self.judgement, self.slow.total = None, 0.0
        elif size > _RAISED and not (self.judgement or is_repaired):
            self.judgement = _offset(day, habits, metric)
        if self.judgement:
            habits.doubt_place(slow, hours)
        return self.judgement


def _offset(day: Sequence[Sample], habits: Habits, metric: Metric) -> Judgement:
    def side(size: float) -> str:
        return f"{amount(size, metric)} {'above' if size > 0 else 'below'}"

    mean = sum(sample.residual for sample in day) / len(day)
    seen = f"read {side(mean)} the network over {duration(day[-1].time - day[0].time)}"
    if abs(habits.place) > 0.5 and mean * habits.place < habits.place**2 * habits.spread:
        seen += f", where {side(habits.place * habits.spread)} is usual for it"  # or why an alarm?
    return Judgement(Verdict.SHIFTED, f"{seen}; likely cause: drift, or an unusual site")


@dataclass(slots=True)
class DailyRise:
    """A rise of a few hours that is very large, or comes back at that time on another day."""

    judgement: Judgement | None = None
    rises: list[float] = field(default_factory=list)
    """When those of the last days peaked."""
    confirmed: float = 0.0

    def judge(self, samples: Sequence[Sample], habits: Habits, metric: Metric) -> Judgement | None:
        now = samples[-1].time
        if now - self.confirmed > _HELD:
            self.judgement = None
        if len(samples) < 5 or now - samples[-5].time > 6 * HOUR:
            return self.judgement
        first, left, top, right, last = samples[-5:]
        two_hours = min(top.residual, max(left.residual, right.residual))  # a spike has only one
        base = max(first.residual, last.residual)
        if two_hours <= base:
            return self.judgement
        usual = habits.usual_jump(max(left.spread, top.spread, right.spread), metric)
        size = (two_hours - base) / usual / strictness(metric)
        if size > _RISE:
            self._note(top.time, top.residual - base, size > _PLAIN_RISE, metric)
        return self.judgement

    def _note(self, time: float, height: float, is_plain: bool, metric: Metric) -> None:
        self.rises = [earlier for earlier in self.rises if time - earlier < _RECALLED]
        is_repeated = any(_is_days_apart(time - earlier) for earlier in self.rises)
        if is_repeated or is_plain:
            again = ", as on an earlier day at that time" if is_repeated else ""
            self.confirmed = time
            self.judgement = self.judgement or Judgement(
                Verdict.SHIFTED,
                f"rose {amount(height, metric)} against the network for a few hours{again}; "
                "likely cause: sun on the housing, or a vent",
            )
        self.rises.append(time)


def _is_days_apart(seconds: float) -> bool:
    days = round(seconds / DAY)
    return days > 0 and abs(seconds - days * DAY) < 1.5 * HOUR
