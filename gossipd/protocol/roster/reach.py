"""The check that a census is complete.

Start from this node's own links. Each leads to an id, whose walker must be on the roll and must be
sure of its card. That card's links lead on, except those that the walker has given up. If no link
is left that leads to an unheard id, there is nobody else to wait for.
"""

from collections.abc import Iterable

from gossipd.protocol.roster.entries import Mark
from gossipd.protocol.roster.roll import Roll


class Reach:
    """It stops at the first unheard id and resumes there, so a round costs one search."""

    def __init__(self, roll: Roll, own_links: Iterable[str]) -> None:
        self._roll = roll
        self._own_links = tuple(own_links)
        self._restart()

    def is_complete(self) -> bool:
        if self._upsets != self._roll.upsets:
            self._restart()
        while self._ahead:
            if not is_vouched_for(self._roll, self._ahead[-1]):
                return False
            for entry, card in self._roll.walkers_of(self._ahead.pop()):
                onward = [name for name in card.links if name not in self._reached]
                onward = [name for name in onward if name not in entry.given_up]
                self._reached.update(onward)
                self._ahead += onward
        return True

    def _restart(self) -> None:
        self._upsets = self._roll.upsets
        self._ahead = list(self._own_links)
        self._reached = set(self._own_links)


def is_vouched_for(roll: Roll, name: str) -> bool:
    walkers = roll.walkers_of(name)
    return bool(walkers) and all(walker.entry.mark is Mark.SURE for walker in walkers)


def awaits_clone(roll: Roll) -> bool:
    """A link leads to an id, so it cannot tell that one of two clones is still to come."""
    return any(
        roll.base[slot].entry.absence == 1 and roll.members[slot].entry.absence
        for name in roll.shared_names
        if len(inherited := [slot for slot in roll.by_name[name] if slot < len(roll.base)]) > 1
        for slot in inherited
    )


def may_count_twice(roll: Roll) -> bool:
    """Two walkers with one id may be one node that restarted, unless both were here before."""
    for name in roll.shared_names:
        counted = [
            entry.origin
            for entry, _ in roll.walkers_of(name)
            if any(reading is not None for reading in entry.readings)
        ]
        if len(counted) > 1 and any(roll.slots[origin] >= len(roll.base) for origin in counted):
            return True
    return False
