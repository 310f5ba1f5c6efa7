"""An entry: the latest word of a member. One from this round is its *walker*.

Of two entries, every node prefers the same one, so rolls merge in any order to the same result.
"""

from enum import IntEnum
from typing import NamedTuple

from gossipd.protocol.origins import stand_in
from gossipd.protocol.roster.cards import Card

_ODD = 0x9E3779B97F4A7C15


class Mark(IntEnum):
    # On a walker:
    SURE = 0
    """Its card has every link that it knows of."""
    UNSURE = 1
    """It has just started, or is still trying a peer. A revision will follow."""
    BLIND = 2
    """It has a neighbour without a card, so nobody can check the census."""
    # On any other entry:
    ABSENT = 3
    RECALLED = 4
    """From a node's disk, so the absence may be far longer than it says."""
    FORGOTTEN = 5
    """By an operator. It outranks older entries with its id, which keeps them from coming back."""


class Entry(NamedTuple):
    origin: int
    card_version: int
    mark: Mark = Mark.SURE
    absence: int = 0
    """Rounds since it was heard or forgotten. Round numbers would not outlast a total outage."""
    revision: int = 0
    readings: tuple[float | None, ...] = ()
    """One for each sensor on the card. No revision changes them."""
    given_up: tuple[str, ...] = ()
    """Links on the card that have failed in this round."""

    @property
    def precedence(self) -> tuple[bool, int, bool, int, int]:
        is_known, is_forgotten = self.mark is not Mark.RECALLED, self.mark is Mark.FORGOTTEN
        return is_known, -self.absence, is_forgotten, self.revision, self.card_version

    @property
    def fingerprint(self) -> int:
        """64 bits, which differ for any two entries that nodes would tell apart."""
        state = ((self.card_version << 24 | self.absence) << 12 | self.revision) << 3 | self.mark
        return self.origin * (2 * state + 1) * _ODD % 2**65 >> 1

    def aged(self, rounds: int) -> "Entry":
        mark = max(self.mark, Mark.ABSENT)
        return Entry(self.origin, self.card_version, mark, self.absence + rounds)


class Member(NamedTuple):
    entry: Entry
    card: Card
    """The version that the entry names."""


def bare(name: str, mark: Mark) -> Member:
    """A member of which only the id is known."""
    origin = stand_in(name)
    return Member(Entry(origin, 0, mark, absence=1), Card(origin, 0, name))
