"""`erratic`: readings that jump away and straight back. Weather comes and stays a while."""

from collections.abc import Sequence
from dataclasses import dataclass

from gossipd.protocol.metrics import Metric
from gossipd.verdicts.habits import Habits, Sample
from gossipd.verdicts.verdict import HOUR, Judgement, Verdict, amount, strictness

# In usual jumps. Each adds its excess over 1 to a score, so a few spikes or much noise raise it.
_LARGE = 2.0
_LARGEST = 5.0  # so that no single jump is enough
_RAISED = 5.0
_MEMORY = 48  # samples
_HELD = 39  # samples


@dataclass(slots=True)
class Erratic:
    judgement: Judgement | None = None
    score: float = 0.0
    last_large: float = 0.0
    largest: float = 0.0
    """The highest in this run of large jumps."""

    def judge(
        self, samples: Sequence[Sample], hours: float, habits: Habits, metric: Metric
    ) -> Judgement | None:
        if len(samples) < 5:
            return self.judgement
        first, before, top, after, last = samples[-5:]
        height = _height(
            first.residual, before.residual, top.residual, after.residual, last.residual
        )
        usual = habits.usual_jump(max(before.spread, top.spread, after.spread), metric)
        jump = height / usual / strictness(metric)
        self.score *= 1 - 1 / _MEMORY
        if jump > 1:
            self.score = min(self.score + min(jump, _LARGEST) - 1, 1.3 * _RAISED)
        if after.time - self.last_large > _HELD * hours * HOUR:
            self.judgement, self.largest = None, 0.0
        if jump > _LARGE:
            self.last_large = after.time
            self.largest = max(self.largest, height)
            if self.score > _RAISED and not self.judgement:
                self.judgement = Judgement(
                    Verdict.ERRATIC,
                    f"keeps jumping away from the network and back, by up to "
                    f"{amount(self.largest, metric)} where {amount(usual / 2, metric)} is usual; "
                    "likely cause: a bad contact, moisture or interference",
                )
        return self.judgement


def _height(first: float, before: float, top: float, after: float, last: float) -> float:
    """How far `top` juts out from both its neighbours. The crest of a smooth hill does not."""
    side = 1 if top > before else -1
    height = min(side * (top - before), side * (top - after))
    shoulders = min(side * (before - first), side * (after - last))
    return height if height > max(shoulders / 2, 0) else 0.0
