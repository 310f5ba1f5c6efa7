"""`wild`: a reading that no weather explains. It needs no history, so it is raised at once."""

from dataclasses import dataclass

from gossipd.protocol.statistics import Summary
from gossipd.verdicts.verdict import DAY, HOUR, Judgement, Verdict, strictness

RAISED = 15.0  # spreads
_KEPT = 8.0


@dataclass(slots=True)
class Wild:
    judgement: Judgement | None = None
    raised: float = 0.0
    first: float = 0.0
    last: float | None = None
    """Of the wild readings that have come less than a day apart."""

    def judge(
        self, now: float, reading: float, deviation: float, summary: Summary
    ) -> Judgement | None:
        if abs(deviation) > (_KEPT if self.judgement else RAISED) * strictness(summary.metric):
            if self.last is None or now - self.last > DAY:
                self.first = now
            self.last = now
            if not self.judgement:
                self.judgement, self.raised = _judgement(reading, summary), now
        # One glitch is over with the next reading. A loose wire is held between its glitches.
        elif self.last is None or now - self.last >= min(self.last - self.first, HOUR):
            self.judgement = None
        return self.judgement

    def has_lasted(self, now: float) -> bool:
        """Whether it is more than a spike."""
        return self.judgement is not None and now - self.raised > 6 * HOUR


def _judgement(reading: float, summary: Summary) -> Judgement:
    cause = "a loose wire, a flat battery, or the wrong unit or place"
    if summary.metric.unit == "°C" and abs((reading - 32) / 1.8 - summary.centre) < 3:
        cause = "it reports Fahrenheit"
    seen = f"read {reading:.6g} while the network read {summary.centre:.4g}"
    return Judgement(Verdict.WILD, f"{seen}; likely cause: {cause}")
