"""How the watched nodes' live estimates of one metric closed in during the last rounds."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from gossipd.daemon.core.views import Json
from gossipd.monitor.parts import progress_of

MAX_SAMPLES = 120
MAX_PARTS = 6


class Sample(NamedTuple):
    at: float
    parts: list[Json]


class Progress:
    def __init__(self) -> None:
        self.samples: deque[Sample] = deque(maxlen=MAX_SAMPLES)

    def note(self, now: float, parts: Sequence[Sequence[Json]]) -> None:
        """`parts` holds the estimates of each part's nodes, with the largest part first."""
        samples, sample = self.samples, Sample(now, list(map(progress_of, parts[:MAX_PARTS])))
        # A settled network stands still, and only the two ends of such a stretch are kept.
        if len(samples) > 1 and samples[-2].parts == samples[-1].parts == sample.parts:
            samples.pop()
        samples.append(sample)
