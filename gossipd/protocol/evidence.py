"""Decides when a node may believe that it has met every reading, where no roster can tell it.

If every two neighbours have met the same walkers, then everyone has met them all. A node can
check that only for its own links, so the rest travels as *doubt*: a counter that a node raises
whenever it meets a new walker, and on every tick while a neighbour's census differs from its own.
Nodes pass on the highest doubt that they know. While anyone is still counting, the doubt keeps
rising everywhere, however far away.

The count is taken as complete once the doubt has stood still for a while and each neighbour has
reported that same doubt. No finite wait is a proof on a network that may delay anything, so the
fault simulator measures how often this is wrong.
"""

from collections.abc import Set
from typing import NamedTuple

from gossipd.protocol.census import Census
from gossipd.protocol.limits import MAX_COUNT
from gossipd.protocol.origins import has_clones
from gossipd.protocol.settings import Settings

# In ticks. Finding as many readings as the last round settled on is good evidence by itself.
_CALM_IF_EXPECTED = 6


class Precedent(NamedTuple):
    """How the last round ended."""

    settled_count: int | None = None
    digest: int | None = None


class Evidence:
    def __init__(self, settings: Settings, precedent: Precedent) -> None:
        self._calm_if_surprised = settings.boot_patience / settings.interval
        self.doubt = 0
        self._precedent = precedent
        self._calm_ticks = 0
        self._agreeing: set[int] = set()  # neighbours whose census equals ours
        self._witnesses: set[int] = set()  # those of them that reported our doubt

    def census_grew(self) -> None:
        self._agreeing.clear()
        self._raise_doubt(self.doubt + 1)

    def hear(self, peer: int, doubt: int, *, agrees: bool) -> None:
        if doubt > self.doubt:
            self._raise_doubt(doubt)
        elif doubt == self.doubt and agrees:
            self._witnesses.add(peer)
        if agrees:
            self._agreeing.add(peer)
        else:
            self._agreeing.discard(peer)

    def tick(self, neighbours: Set[int]) -> None:
        if neighbours <= self._agreeing:
            self._calm_ticks += 1
        else:
            self._raise_doubt(self.doubt + 1)

    def is_complete(self, census: Census, neighbours: Set[int]) -> bool:
        if not neighbours <= self._witnesses:
            return False
        if census.count == self._precedent.settled_count:
            return self._calm_ticks >= _CALM_IF_EXPECTED
        if self._calm_ticks < self._calm_if_surprised:
            return False
        # Two origins with one id may be one node that restarted, unless both were here before.
        return census.digest == self._precedent.digest or not has_clones(census.origins())

    def _raise_doubt(self, doubt: int) -> None:
        self.doubt = min(doubt, MAX_COUNT)
        self._calm_ticks = 0
        self._witnesses.clear()
