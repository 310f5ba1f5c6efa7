"""Brings two rolls level, with as few bytes as may be.

- A plain walker travels as a bit and its readings. A node *fetches* these: it sends a bitmap of
  those that it has, and the reply brings the rest. The request brings only those that are new since
  the last call, which the peer may well lack. All that it lacks are brought to a peer only if it
  cannot call, or has stalled because a walker is late.
- Any other entry is unexpected. It is brought to every peer, in full.
- A card is large, so it travels only to a node that asks. Until then that node does not take the
  entry, so whoever offers an entry can supply its card.

Digests catch what slips through, as when a reply is lost for good.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from gossipd.protocol.limits import MAX_WANTS
from gossipd.protocol.roster.cards import Card
from gossipd.protocol.roster.entries import Entry, Mark, Member
from gossipd.protocol.roster.news import News
from gossipd.protocol.roster.roll import Roll, each_slot

_REPAIRS = 3
"""For each peer and round, since rolls that are full may differ for good."""


@dataclass(slots=True)
class Peer:
    """What is known of a peer's roll."""

    shares_base: bool = True
    has: int = 0
    carried: int = 0
    """The slots whose present entry has passed between the two."""
    differs: bool = True
    calls_back: bool = False
    is_stalled: bool = False
    knows_of_stall: bool = False
    wants: tuple[tuple[int, int], ...] = ()
    repairs: int = 0


class Spread:
    def __init__(self, roll: Roll, own_origin: int, capacity: int, callers: Iterable[int]) -> None:
        """`callers` are the peers that are known to call back."""
        self.roll = roll
        self.is_stalled = False
        self._heard_at_last_call = 0
        self._own_origin = own_origin
        self._capacity = capacity
        self._peers = {origin: Peer(calls_back=True) for origin in callers}
        self._wanted: dict[int, tuple[Entry, int]] = {}  # by origin, with the peer that offered it

    def peer(self, origin: int) -> Peer:
        return self._peers.get(origin) or self._peers.setdefault(origin, Peer())

    @property
    def is_expecting(self) -> bool:
        return bool(self.roll.expected & ~self.roll.heard)

    def callers(self, origins: Iterable[int]) -> list[int]:
        return [origin for origin in origins if self.peer(origin).calls_back]

    def add(self, member: Member) -> None:
        """An entry of this node's own making."""
        self._outdate(self.roll.take(member))

    def is_level_with(self, origin: int) -> bool:
        """Whether a call would bring neither side anything, as far as is known."""
        peer = self.peer(origin)
        if self._to_bring(peer) or (self.is_expecting and not peer.knows_of_stall):
            return False
        if not peer.calls_back and peer.differs and peer.repairs < _REPAIRS:
            return False
        return all(provider != origin for _, provider in self._wanted.values())

    # Sending

    def offer(self, origin: int, room: int, *, calls_back: bool, is_reply: bool) -> News:
        """What the peer lacks, in at most `room` bytes."""
        roll, peer = self.roll, self.peer(origin)
        has = roll.heard & ((1 << len(roll.base)) - 1)
        wants = self._wants(origin)
        room -= 64 + len(roll.base) // 4 + 16 * len(wants)
        # A peer that can call has asked others since, so its wants are stale by now.
        asked = peer.wants if is_reply or not peer.calls_back else ()
        peer.wants = ()
        cards: list[Card] = []
        entries: list[Entry] = []
        for wanted, version in asked:
            member = roll.get(wanted)
            if member and member.card.version >= version:
                if (size := member.card.size + _size(member.entry)) > room:
                    break
                room -= size
                cards.append(member.card)
                entries.append(member.entry)
                peer.carried |= 1 << roll.slots[wanted]
        lacking, plain = self._lacking(peer), 0
        if not is_reply:
            lacking &= self._to_bring(peer) | ~self._heard_at_last_call
            self._heard_at_last_call = roll.heard
        readings: list[tuple[float | None, ...]] = []
        briefly = roll.plain if peer.shares_base else 0
        for slot in each_slot(lacking):
            entry, bit = roll.members[slot].entry, 1 << slot
            if (size := 3 + 9 * len(entry.readings) if briefly & bit else _size(entry)) > room:
                break
            room -= size
            peer.carried |= bit
            if briefly & bit:
                plain |= bit
                readings.append(entry.readings)
            else:
                entries.append(entry)
        peer.knows_of_stall = self.is_stalled
        head = roll.base_digest, roll.digest >> 32, calls_back, self.is_stalled, has, plain
        return News(*head, tuple(readings), tuple(entries), tuple(cards), wants)

    def take_back(self, origin: int) -> None:
        peer = self.peer(origin)
        peer.carried, peer.knows_of_stall = 0, False

    def _to_bring(self, peer: Peer) -> int:
        will_fetch = peer.calls_back and peer.shares_base and not peer.is_stalled
        return self._lacking(peer) & ~(self.roll.plain if will_fetch else 0)

    def _lacking(self, peer: Peer) -> int:
        roll = self.roll
        due = roll.changed & ~(roll.plain & peer.has) if peer.shares_base else roll.everything
        return due & ~peer.carried

    def _wants(self, origin: int) -> tuple[tuple[int, int], ...]:
        """Any peer may have them, but the one that offered them surely does."""
        by_chance = sorted(self._wanted.values(), key=lambda want: want[1] != origin)
        return tuple((entry.origin, entry.card_version) for entry, _ in by_chance[:MAX_WANTS])

    # Receiving

    def hear(self, origin: int, news: News) -> list[Member]:
        """Returns the walkers that are new."""
        roll, peer = self.roll, self.peer(origin)
        shares_base = news.base == roll.base_digest
        if peer.shares_base and not shares_base:
            peer.carried = 0
        cards = {card.origin: card for card in news.cards}
        heard_before, changed, carried = roll.heard, 0, 0
        for entry in (*self._plain_walkers(news), *news.entries) if shares_base else news.entries:
            if roll.would_take(entry) and (member := self._with_card(entry, cards, origin)):
                changed |= roll.take(member)
            if (slot := roll.slots.get(entry.origin)) is not None:
                carried |= (roll.members[slot].entry == entry) << slot
        self._outdate(changed)
        self._wanted = {
            key: want
            for key, want in self._wanted.items()
            if roll.would_take(want[0]) and (want[1] != origin or news.digest != roll.digest >> 32)
        }
        peer.shares_base, peer.calls_back = shares_base, news.calls_back
        peer.is_stalled = news.is_stalled
        peer.has, peer.wants = news.has if shares_base else 0, news.wants
        peer.carried = (peer.carried & ~roll.plain if shares_base else peer.carried) | carried
        self._compare(peer, news)
        return [roll.members[slot] for slot in each_slot(roll.heard & ~heard_before)]

    def _plain_walkers(self, news: News) -> list[Entry]:
        base, heard = self.roll.base, self.roll.heard
        return [
            Entry(base[slot].card.origin, base[slot].card.version, Mark.SURE, 0, 0, readings)
            for slot, readings in zip(each_slot(news.plain), news.readings, strict=True)
            if slot < len(base) and not heard >> slot & 1
        ]

    def _with_card(self, entry: Entry, cards: dict[int, Card], provider: int) -> Member | None:
        if entry.origin == self._own_origin and not entry.absence:
            return None
        held = self.roll.get(entry.origin)
        card = cards.get(entry.origin)
        if held and held.card.version == entry.card_version:
            card = held.card
        if card is None or card.version != entry.card_version:
            if len(self._wanted) < self._capacity:
                self._wanted[entry.origin] = entry, provider
            return None
        fits = entry.absence or len(entry.readings) == len(card.sensors)
        if fits and (held is None or held.card.name == card.name):
            return Member(entry, card)
        self._wanted.pop(entry.origin, None)
        return None

    def _compare(self, peer: Peer, news: News) -> None:
        roll = self.roll
        peer.differs = news.digest != roll.digest >> 32
        if not peer.differs:
            peer.carried = roll.everything
        elif news.is_empty and not (self._wanted or self._lacking(peer) or peer.has & ~roll.heard):
            peer.repairs += 1
            if peer.repairs <= _REPAIRS:
                peer.carried = 0

    def _outdate(self, slots: int) -> None:
        if slots:
            for peer in self._peers.values():
                peer.carried &= ~slots


def _size(entry: Entry) -> int:
    return 36 + 9 * len(entry.readings) + sum(len(name.encode()) + 3 for name in entry.given_up)
