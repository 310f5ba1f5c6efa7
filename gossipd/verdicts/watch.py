"""One sensor, watched round by round."""

from dataclasses import dataclass, field

from gossipd.protocol.metrics import Metric
from gossipd.protocol.statistics import Summary, difference
from gossipd.protocol.sums import clamp
from gossipd.verdicts.erratic import Erratic
from gossipd.verdicts.habits import Habits, Sample
from gossipd.verdicts.shift import DailyRise, Offset
from gossipd.verdicts.stuck import Frozen, Muffled
from gossipd.verdicts.verdict import DAY, HEALTHY, HOUR, Judgement, Verdict
from gossipd.verdicts.wild import RAISED, Wild

FEWEST_READINGS = 3
"""Of two that disagree, either may be right."""

_EARLY = 300.0  # seconds by which a round may come before the hour and still be its sample
_LONGEST_STEP = 6.0  # hours that one sample can stand for
_TINY, _HUGE = 1e-30, 1e30  # within these, no square overflows


@dataclass(slots=True)
class Watch:
    judgement: Judgement = HEALTHY
    habits: Habits = field(default_factory=Habits)
    day: list[Sample] = field(default_factory=list)
    """The samples of the last day, and at least five."""
    due: float | None = None
    """When the next is."""
    tainted: float = -_HUGE
    """The time of the last that was taken while the sensor was stuck or wild."""
    wild: Wild = field(default_factory=Wild)
    frozen: Frozen = field(default_factory=Frozen)
    muffled: Muffled = field(default_factory=Muffled)
    erratic: Erratic = field(default_factory=Erratic)
    offset: Offset = field(default_factory=Offset)
    rise: DailyRise = field(default_factory=DailyRise)

    def observe(self, now: float, reading: float, summary: Summary) -> Judgement:
        """Take a round with `FEWEST_READINGS` or more. `now` is in seconds, and never goes back."""
        residual = reading - summary.centre
        if summary.metric.period:
            residual = difference(reading, summary.centre, summary.metric.period)
        usual = self.habits.spread or summary.spread or _TINY
        deviation = residual / (usual if usual > summary.spread else summary.spread)
        wild = self.wild.judgement
        if wild or abs(deviation) > RAISED:
            wild = self.wild.judge(now, reading, deviation, summary)
        frozen = self.frozen.judge(now, reading, summary, usual)
        if self.due is None or now >= self.due - _EARLY:
            is_on_time = self.due is not None and now < self.due + HOUR / 2
            self.due = (self.due if self.due is not None and is_on_time else now) + HOUR
            residual, centre = clamp(residual, -_HUGE, _HUGE), clamp(summary.centre, -_HUGE, _HUGE)
            spread = clamp(summary.spread, _TINY, _HUGE)
            self._sample(Sample(now, residual, spread, centre), summary.metric)
        # A stuck reading that the network leaves far behind is stuck still. One that froze at a
        # wild value, such as a chip's error code, is wild still.
        self.judgement = (
            (wild if self.judgement.verdict is Verdict.WILD else None)
            or self.muffled.judgement
            or frozen
            or wild
            or self.erratic.judgement
            or self.offset.judgement
            or self.rise.judgement
            or HEALTHY
        )
        return self.judgement

    def _sample(self, sample: Sample, metric: Metric) -> None:
        day, habits = self.day, self.habits
        before = day[-1] if day else sample
        hours = clamp((sample.time - before.time) / HOUR, 1.0, _LONGEST_STEP)
        if sample.time - before.time > 2 * DAY:
            day.clear()
        day.append(sample)
        while len(day) > 5 and sample.time - day[0].time > DAY + HOUR / 2:
            del day[0]
        habits.learn_network(sample.spread, hours)
        if self.frozen.judgement or self.wild.has_lasted(sample.time):
            self.erratic = Erratic()
            self._discount(sample.time)
            if self.frozen.watched > DAY / 2:  # or it would look muffled when it thaws
                del day[:-1]
        elif metric.period:  # a healthy vane swings all round, so only an offset can be told
            self.offset.judge(day, hours, habits, metric)
        else:
            self._judge_course(hours, metric)
        if self.judgement is HEALTHY and not self.wild.judgement:
            habits.learn_sensor(sample, before, hours)

    def _judge_course(self, hours: float, metric: Metric) -> None:
        habits = self.habits
        recent = [sample for sample in self.day[-5:] if sample.time > self.tainted]
        if self.erratic.judge(recent, hours, habits, metric):
            self.rise = DailyRise()  # noise has rises too
        if self.wild.judgement and not self.muffled.judgement:
            return
        if self.muffled.judge(self.day, habits.spread, metric):
            self._discount(self.day[-1].time)
        else:
            self.offset.judge(self.day, hours, habits, metric)
            self.rise.judge(recent, habits, metric)

    def _discount(self, now: float) -> None:
        """The residuals of a stuck or wild sensor say nothing of it once it is mended."""
        self.offset, self.rise, self.tainted = Offset(), DailyRise(), now
