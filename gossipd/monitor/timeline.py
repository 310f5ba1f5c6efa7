"""One metric's past, in bounded memory: a result for each round, and the last rounds in detail."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from gossipd.daemon.core.views import Json
from gossipd.monitor.parts import answer_of, progress_of

MAX_ROUNDS = 1440  # a day of the default rounds
MAX_SAMPLES = 120
MAX_PARTS = 6

_RESULT_FIELDS = "round", "nodes", "trimmed_mean", "mean"


class Entry(NamedTuple):
    at: float
    parts: list[Json]


class Timeline:
    def __init__(self) -> None:
        self.rounds: deque[Entry] = deque(maxlen=MAX_ROUNDS)
        self.samples: deque[Entry] = deque(maxlen=MAX_SAMPLES)

    def note(self, now: float, parts: Sequence[Sequence[Json]]) -> None:
        """`parts` holds the estimates of each part's nodes, with the largest part first."""
        self._note_sample(Entry(now, [progress_of(part) for part in parts[:MAX_PARTS]]))
        answers = [answer_of(part) for part in parts[:MAX_PARTS]]
        if any(answer["round"] is not None for answer in answers):
            results = [{name: answer[name] for name in _RESULT_FIELDS} for answer in answers]
            self._note_round(Entry(now, results))

    def _note_sample(self, entry: Entry) -> None:
        # A settled network stands still, and only the two ends of such a stretch are kept.
        if (
            len(self.samples) > 1
            and self.samples[-2].parts == self.samples[-1].parts == entry.parts
        ):
            self.samples.pop()
        self.samples.append(entry)

    def _note_round(self, entry: Entry) -> None:
        if self.rounds and _round_of(self.rounds[-1]) == _round_of(entry):
            entry = entry._replace(at=self.rounds.pop().at)
        self.rounds.append(entry)


def _round_of(entry: Entry) -> int:
    return int(next(part["round"] for part in entry.parts if part["round"] is not None))
