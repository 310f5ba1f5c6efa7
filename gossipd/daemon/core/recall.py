"""Keeps the roster in the state folder, so that a node knows who should be there after a cut."""

from collections.abc import Iterable
from functools import partial

from gossipd.daemon.core.state import StateFolder
from gossipd.protocol.roster.entries import Mark, Member
from gossipd.protocol.roster.roll import Roll
from gossipd.protocol.wire.stored import pack_roster, roster_from

FILE = "roster"


class Recall:
    def __init__(self, folder: StateFolder, network: str, file: str = FILE) -> None:
        self._file = file
        self._folder = folder
        self._network = network
        self._gist = self._digest = 0

    def load(self) -> list[Member]:
        members = self._folder.load(self._file, partial(roster_from, self._network)) or []
        self._gist = _gist(members)
        return members

    def note(self, roll: Roll) -> None:
        """Write the roster if it has changed."""
        if self._folder.path is None or roll.digest == self._digest:
            return
        self._digest = roll.digest
        self.keep(roll.latest())

    def keep(self, latest: Iterable[Member]) -> None:
        members = [Member(entry.aged(1), card) for entry, card in latest]
        if members and (gist := _gist(members)) != self._gist:
            self._gist = gist
            self._folder.save(self._file, pack_roster(self._network, members))


def _gist(members: Iterable[Member]) -> int:
    """Leaves out what a restart or a sick sensor changes, since an SD card wears out."""
    return hash(
        frozenset(
            (
                entry.mark is Mark.FORGOTTEN,
                (card.name, card.software, card.position, card.links),
                tuple(sensor[:4] for sensor in card.sensors),
            )
            for entry, card in members
        )
    )
