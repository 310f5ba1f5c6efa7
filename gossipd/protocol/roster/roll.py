"""The roll: the best entry that a node holds for each origin, during one round.

It begins as last round's roll, one round older. That is its *base*. Nodes that ended the last round
alike have the same base, so a position in it, a *slot*, can stand for an origin and its card. A
set of slots is one integer, with a bit for each.
"""

from collections.abc import Iterable, Iterator

from gossipd.protocol.roster.entries import Entry, Mark, Member


class Roll:
    def __init__(self, base: Iterable[Member], capacity: int) -> None:
        self.base = sorted(base)
        self.members = list(self.base)
        self.slots = {member.entry.origin: slot for slot, member in enumerate(self.base)}
        self.digest = 0
        self.expected = 0
        """The slots that were heard in the last round."""
        self.heard = 0
        """The slots that hold a walker."""
        self.changed = 0
        """Those that differ from the base."""
        self.plain = 0
        """Those whose walker was expected, and adds nothing to the base but its readings."""
        self.blind = 0
        self.upsets = 0
        """How often a walker has replaced or doubled another, which may change what is reached."""
        self.by_name: dict[str, list[int]] = {}
        self._capacity = capacity
        for slot, (entry, card) in enumerate(self.base):
            self.digest ^= entry.fingerprint
            self.expected |= (entry.absence == 1 and entry.mark is Mark.ABSENT) << slot
            self.by_name.setdefault(card.name, []).append(slot)
        self.base_digest = self.digest
        self.shared_names = {name for name, slots in self.by_name.items() if len(slots) > 1}

    @property
    def everything(self) -> int:
        return (1 << len(self.members)) - 1

    @property
    def is_crowded(self) -> bool:
        return self.heard.bit_count() > self._capacity

    def get(self, origin: int) -> Member | None:
        slot = self.slots.get(origin)
        return None if slot is None else self.members[slot]

    def walkers_of(self, name: str) -> list[Member]:
        """More than one if the id has clones."""
        named = (self.members[slot] for slot in self.by_name.get(name, ()))
        return [member for member in named if not member.entry.absence]

    def latest_of(self, name: str) -> list[Member]:
        """The id's walkers, or else the one entry that outranks its others."""
        if walkers := self.walkers_of(name):
            return walkers
        named = [self.members[slot] for slot in self.by_name.get(name, ())]
        return [max(named, key=_rank)] if named else []

    def latest(self) -> Iterator[Member]:
        for name, slots in self.by_name.items():
            if len(slots) == 1:
                yield self.members[slots[0]]
            else:
                yield from self.latest_of(name)

    def is_forgotten(self, name: str) -> bool:
        return any(member.entry.mark is Mark.FORGOTTEN for member in self.latest_of(name))

    def would_take(self, entry: Entry) -> bool:
        if held := self.get(entry.origin):
            return entry.precedence > held.entry.precedence
        return len(self.members) < self._capacity if entry.absence else not self.is_crowded

    def take(self, member: Member) -> int:
        """For an entry that `would_take`. Returns the bit of its slot."""
        entry, name = member.entry, member.card.name
        self.upsets += name in self.by_name and bool(self.walkers_of(name))
        slot = self.slots.setdefault(entry.origin, len(self.members))
        if slot == len(self.members):
            self.members.append(member)
            if name in self.by_name:
                self.shared_names.add(name)
            self.by_name.setdefault(name, []).append(slot)
        else:
            self.digest ^= self.members[slot].entry.fingerprint
            self.members[slot] = member
        self.digest ^= entry.fingerprint
        bit = 1 << slot
        self.changed |= bit
        if not entry.absence:
            self.heard |= bit
        self.plain = self.plain | bit if self._is_plain(slot, entry) else self.plain & ~bit
        self.blind = self.blind | bit if entry.mark is Mark.BLIND else self.blind & ~bit
        return bit

    def bequeath(self, rounds: int, retention: int) -> list[Member]:
        """The next base, `rounds` later. Those absent for over `retention` rounds drop out."""
        kept = [
            Member(entry.aged(rounds), card)
            for entry, card in self.latest()
            if entry.absence + rounds <= retention
        ]
        if len(kept) > self._capacity:
            kept = sorted(kept, key=_rank)[-self._capacity :]
        return kept

    def _is_plain(self, slot: int, entry: Entry) -> bool:
        return (
            entry.mark is Mark.SURE
            and not (entry.revision or entry.given_up)
            and bool(self.expected >> slot & 1)
            and entry.card_version == self.base[slot].card.version
        )


def _rank(member: Member) -> tuple[object, ...]:
    return member.entry.precedence, member.entry.origin


def each_slot(slots: int) -> Iterator[int]:
    """In ascending order."""
    while slots:
        lowest = slots & -slots
        slots ^= lowest
        yield lowest.bit_length() - 1
