"""The roster's part of a message."""

from typing import NamedTuple

from gossipd.protocol.roster.cards import Card
from gossipd.protocol.roster.entries import Entry


class News(NamedTuple):
    base: int = 0
    """The digest of the sender's base. `has` and `plain` mean nothing to a node with another."""
    digest: int = 0
    """Equal on two nodes that hold the same entries."""
    calls_back: bool = False
    """The sender has a working link to the receiver, and so need not be polled."""
    is_stalled: bool = False
    """It has stopped fetching plain walkers, so any that turn up must be brought to it."""
    has: int = 0
    """The slots for which the sender holds a walker."""
    plain: int = 0
    """The slots whose walkers `readings` brings, in ascending order."""
    readings: tuple[tuple[float | None, ...], ...] = ()
    entries: tuple[Entry, ...] = ()
    """All other entries, in full."""
    cards: tuple[Card, ...] = ()
    """Those that were asked for, each with its entry among `entries`."""
    wants: tuple[tuple[int, int], ...] = ()
    """The origin and version of each card that the sender lacks."""

    @property
    def is_empty(self) -> bool:
        return not (self.plain or self.entries or self.wants)
