"""GoRank: the walkers that a node has met, and which of them it hands to whom.

The paper's node holds one walker and counts every meeting, so its rank closes in like 1/√t. Here
a walker carries its origin, is counted once, and leaves a copy behind, so the rank becomes exact.

Past its capacity the census keeps the walkers with the lowest origins. Origins are random, so
that is a uniform sample, the same one on every node, and the highest origin in it tells how many
readings it stands for.
"""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Collection, Iterable
from heapq import heappush, heapreplace
from typing import NamedTuple

from gossipd.protocol.limits import MAX_COUNT, MAX_WALKERS
from gossipd.protocol.messages import Walker
from gossipd.protocol.origins import SPAN, fingerprint


class Standing(NamedTuple):
    """How many readings lie below, at and above a node's own."""

    below: float
    equal: float
    above: float

    @property
    def rank(self) -> float:
        return self.below + (self.equal + 1) / 2


class Census:
    def __init__(self, max_origins: int) -> None:
        self.readings: list[float] = []
        """In ascending order."""
        self.digest = 0
        self._capacity = max_origins + 1  # one more, so that a full census is always a sample
        self._walkers: list[Walker] = []
        self._slots: dict[int, int] = {}  # origin → index in _walkers
        self._highest: list[int] = []  # a heap of negated origins
        self._carried: dict[int, int] = {}  # peer → one bit for each slot that it has
        self._enrolled = 0  # one bit for each slot that the roll brought, and will pass on

    @property
    def count(self) -> int:
        """How many readings the walkers stand for."""
        if len(self._walkers) < self._capacity:
            return len(self._walkers)
        estimate = (self._capacity - 1) * SPAN // -self._highest[0]
        return min(max(estimate, self._capacity), MAX_COUNT)

    @property
    def is_enrolled(self) -> bool:
        return self._enrolled.bit_count() == len(self._walkers)

    def strays(self) -> dict[int, float]:
        """The walkers that are not on the roll."""
        if self.is_enrolled:
            return {}
        return dict(each for k, each in enumerate(self._walkers) if not self._enrolled >> k & 1)

    def origins(self) -> Collection[int]:
        return self._slots.keys()

    def standing(self, reading: float) -> Standing:
        low, high = bisect_left(self.readings, reading), bisect_right(self.readings, reading)
        size = len(self.readings)
        scale = self.count / size
        # A sample need not include the node itself.
        return Standing(low * scale, max(1.0, (high - low) * scale), (size - high) * scale)

    def meet(self, peer: int, walkers: Iterable[Walker]) -> int:
        """Count the walkers that `peer` handed over, and return how many were new."""
        new, slots = self._count(walkers)
        self._carried[peer] = self._carried.get(peer, 0) | slots
        return new

    def enrol(self, walkers: Iterable[Walker]) -> int:
        """The same for walkers that came by the roll."""
        new, slots = self._count(walkers)
        self._enrolled |= slots
        return new

    def hand_over(self, peer: int, *, has_news: bool) -> tuple[Walker, ...]:
        """The policy: the newest walkers that have not yet passed between this node and `peer`.

        If the message `has_news`, that takes care of those on the roll.
        """
        carried = self._carried.get(peer, 0)
        due = ((1 << len(self._walkers)) - 1) & ~carried & ~(self._enrolled if has_news else 0)
        unsent = due
        batch: list[Walker] = []
        while unsent and len(batch) < MAX_WALKERS:
            slot = unsent.bit_length() - 1
            unsent ^= 1 << slot
            batch.append(self._walkers[slot])
        self._carried[peer] = carried | (due ^ unsent)
        return tuple(batch)

    def assume_has_all(self, peer: int) -> None:
        self._carried[peer] = (1 << len(self._walkers)) - 1

    def assume_has_none(self, peer: int) -> None:
        self._carried.pop(peer, None)

    def _count(self, walkers: Iterable[Walker]) -> tuple[int, int]:
        """How many were new, and the slots of all that were kept."""
        new = slots = 0
        for walker in walkers:
            slot = self._slots.get(walker[0])
            if slot is None:
                slot = self._admit(walker)
                if slot is None:
                    continue
                new += 1
            slots |= 1 << slot
        return new, slots

    def _admit(self, walker: Walker) -> int | None:
        origin, reading = walker
        if len(self._walkers) < self._capacity:
            slot = len(self._walkers)
            self._walkers.append(walker)
            heappush(self._highest, -origin)
        elif origin < -self._highest[0]:
            slot = self._evict(-heapreplace(self._highest, -origin))
            self._walkers[slot] = walker
        else:
            return None
        self._slots[origin] = slot
        insort(self.readings, reading)
        self.digest ^= fingerprint(origin)
        return slot

    def _evict(self, origin: int) -> int:
        slot = self._slots.pop(origin)
        del self.readings[bisect_left(self.readings, self._walkers[slot][1])]
        self.digest ^= fingerprint(origin)
        self._enrolled &= ~(1 << slot)
        for peer in self._carried:
            self._carried[peer] &= ~(1 << slot)
        return slot
