"""Rounds that no minority can rush.

A node with a shared key joins any later round that it hears of, so one liar could end each round
before it has begun. Here a round ends by the node's own clock, with three exceptions:

- A neighbour that is slightly ahead draws it on, by at most `SLACK` of each round.
- As a round ends, a node that is far from the median member goes to the median, ahead or back.
- A node that has just started, or slept, follows anyone for a while. It counts nothing meanwhile.

Places in time are in rounds. A *lead* is how far another is ahead of this node.
"""

from collections.abc import Iterable
from math import floor

from gossipd.protocol.rounds import SLACK
from gossipd.protocol.settings import Settings

LAST_ROUND = 2**31
"""Round 0 follows it, since a liar can send a network there as it starts."""

_NEAR = 0.6
_FAR_BEHIND = SLACK
_FAR_AHEAD = 0.45  # more, since a walker takes time to come, and so makes its member look late


def median_high(values: list[float]) -> float:
    """As in `statistics`, which would cost a node 0.4 MB."""
    return sorted(values)[len(values) // 2]


class Clock:
    def __init__(self, settings: Settings, now: float) -> None:
        self.length = settings.terms.round_seconds
        self.number = 0
        self.started = now - max(0.0, self.length - settings.boot_patience)
        self._warm_up = settings.boot_patience / 2
        self._ready_at = now + self._warm_up
        self._has_company = self._has_jumped = False
        self._slack = SLACK

    @property
    def ends(self) -> float:
        return self.started + self.length

    def age(self, now: float) -> float:
        return (now - self.started) / self.length

    def lead(self, now: float, number: int, age: float) -> float:
        return number - self.number + age - self.age(now)

    def is_ready(self, now: float) -> bool:
        return now >= self._ready_at

    def hear(self, now: float, number: int, age: float) -> bool:
        """A neighbour's word. Returns whether it took this node into another round at once."""
        if not self._has_company:
            self._has_company, self._ready_at = True, now + self._warm_up
        lead = self.lead(now, number, age)
        if lead > 0 and not self.is_ready(now):
            was, self.number, self.started = self.number, number, now - age * self.length
            return number != was
        if 0 < lead < _NEAR:
            step = min(lead, self._slack)
            self._slack -= step
            self.started -= step * self.length
        return False

    def step(self, now: float, leads: Iterable[float]) -> bool:
        """Once the round has ended. Returns False if the node slept through that.

        `leads` are those of the other members that it has heard of late.
        """
        overshoot = max(0.0, self.age(now) - 1)
        was_awake = overshoot <= 2 * SLACK
        if not was_awake:
            self._ready_at = now + self._warm_up
        lead = median_high([0.0, *leads])
        # Not twice running, so that even a majority leaves every other round whole.
        self._has_jumped = not (self._has_jumped or -_FAR_AHEAD <= lead <= _FAR_BEHIND)
        place = 1 + overshoot + (lead if self._has_jumped else 0.0)
        self.number = max(self.number + floor(place), 0) % (LAST_ROUND + 1)
        self.started = now - place % 1 * self.length
        self._slack = max(0.0, SLACK - overshoot)
        return was_awake

    def set_length(self, now: float, seconds: float) -> None:
        """It holds for the round in progress too, or the nodes would wait for the slowest."""
        self.length = seconds
        self.started = max(self.started, now - seconds)
