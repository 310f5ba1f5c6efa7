"""Brings the books at the two ends of each link level, in every round.

A signed walker is large, so each should arrive once. A request therefore brings only a bitmap, the
reply brings what that shows to be lacking, and a second request at once returns the favour. Any
walker that a bitmap cannot describe crosses every link once. So does the proof against a member
that signed two, and a digest finds the links at which those two meet.

What a peer claims to have decides only what is sent to that peer, so a liar starves only itself.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from math import inf

from gossipd.protocol.certified.book import Book
from gossipd.protocol.certified.report import Report
from gossipd.protocol.certified.trust import Identity
from gossipd.protocol.certified.walkers import CertifiedCard, Signed, Walker
from gossipd.protocol.roster.roll import each_slot

_REPAIRS = 2  # for each peer and round, since a liar's digest is always wrong
_RUNS_PER_SEAT = 16

Item = tuple[Walker, CertifiedCard | None]


@dataclass(slots=True, eq=False)
class Peer:
    """What is known of one run of a neighbour."""

    name: str
    round: int
    charter: int
    last_exchange: float
    last_heard: float = -inf
    """When it last called."""
    calls_back: bool = False
    has_more: bool = False
    has: int = 0
    carried: int = 0
    """The seats whose latest walker it is known to hold."""
    disputed: int = 0
    """Those that it must be sent whatever it claims."""
    wants: int = 0
    """Those whose card it has asked for."""
    wanted: dict[int, Walker] = field(default_factory=dict)
    """Walkers of its bringing whose cards this node lacks."""
    waiting: int = 0
    """Those that did not fit, and go before any that have come due since."""
    last_reply: int = 0
    last_request: tuple[int, int] = (0, 0)
    """Its round and age."""
    repairs: int = 0


class Spread:
    def __init__(self, book: Book) -> None:
        self.book = book
        self.peers: dict[Identity, Peer] = {}

    def meet(self, now: float, identity: Identity, charter: int) -> Peer:
        if (peer := self.peers.get(identity)) is None:
            runs = [key for key in self.peers if key.certificate.seat == identity.certificate.seat]
            if len(runs) >= _RUNS_PER_SEAT:
                del self.peers[min(runs, key=lambda key: self.peers[key].last_exchange)]
            peer = Peer(identity.certificate.name, self.book.round, charter, now)
        peer.last_exchange = now
        return self.peers.setdefault(identity, peer)

    def begin_round(self, last: int, since: float) -> None:
        """Peers with no exchange `since` are forgotten, and the others taken to be in step."""
        book = self.book
        self.peers = {key: peer for key, peer in self.peers.items() if peer.last_exchange >= since}
        for peer in self.peers.values():
            if peer.round == last != book.round:
                peer.carried |= book.of_round(last)
            peer.round, peer.has, peer.disputed, peer.repairs = book.round, 0, 0, 0

    def add(self, now: float, signed: Signed) -> None:
        if self.book.take(now, signed):
            for peer in self.peers.values():
                peer.carried &= ~(1 << signed.walker.seat)

    def is_level_with(self, peer: Peer) -> bool:
        return not (self._due(peer) or self._wanted(peer) or peer.has_more)

    # Sending

    def offer(self, head: Report, peer: Peer | None, room: int, *, knows_has: bool) -> Report:
        """`knows_has`: the peer's bitmap has only just come, and so can be gone by."""
        book = self.book
        has = book.of_round(book.round)
        head = head._replace(has=has, digest=book.digest(has))
        if peer is None:
            return head
        plain = self._plain(peer)
        due = self._due(peer) & (book.everything if knows_has else ~plain | peer.disputed)
        with_card = peer.wants | book.new_cards & plain & ~peer.disputed
        parcels = {seat: self._parcel(seat, with_card, room) for seat in each_slot(due)}
        waiting = peer.waiting & due or due
        walkers: list[Item] = []
        # The small ones go first, so that no flood of large cards holds them up.
        for _, size, seat in sorted((~waiting >> k & 1, _size(parcels[k]), k) for k in parcels):
            if size > room:
                break
            room -= size
            walkers += parcels[seat]
        sent = seats_of(walkers)
        due &= ~sent
        peer.waiting = waiting & due
        peer.carried |= sent
        peer.disputed &= ~sent
        peer.wants &= ~sent
        wants, peer.wanted = self._wanted(peer), {}
        return head._replace(has_more=bool(due), wants=wants, walkers=tuple(walkers))

    def note_reply(self, peer: Peer, request: Report, reply: Report) -> None:
        """If a later request has overtaken this one, the peer no longer waits for the reply."""
        before, peer.last_request = peer.last_request, (request.round, request.age)
        if peer.last_request < before:
            self.take_back(peer, reply)
        else:
            peer.last_reply = seats_of(reply.walkers)

    def take_back(self, peer: Peer, report: Report) -> None:
        peer.carried &= ~seats_of(report.walkers)
        peer.has_more = True

    def _parcel(self, seat: int, with_card: int, room: int) -> list[Item]:
        page = self.book.pages[seat]
        latest = page.latest.walker, page.latest.card if with_card >> seat & 1 else None
        if not (page.twin and page.counted):
            return [latest]
        proof: list[Item] = [page.counted, page.twin]
        is_enough = page.latest is page.counted or _size([*proof, latest]) > room
        return proof if is_enough else [*proof, latest]

    def _plain(self, peer: Peer) -> int:
        """The seats of which the peer's bitmap tells."""
        return self.book.of_round(peer.round) & ~self.book.revised

    def _due(self, peer: Peer) -> int:
        lacking = ~peer.carried & ~(self._plain(peer) & peer.has)
        return self.book.everything & (lacking | peer.disputed | peer.wants)

    def _wanted(self, peer: Peer) -> int:
        pages = self.book.pages
        return sum(
            1 << seat
            for seat, walker in peer.wanted.items()
            if seat not in pages or pages[seat].latest.walker != walker
        )

    # Receiving

    def hear(self, now: float, peer: Peer, report: Report) -> None:
        book = self.book
        if report.is_retry:
            peer.carried &= ~peer.last_reply
        for walker, card in report.walkers:
            if signed := book.verified(walker, card):
                self.add(now, signed)
                page = book.pages.get(walker.seat)
                if page and page.latest.walker == walker and not page.twin:
                    peer.carried |= 1 << walker.seat
            elif card is None:
                peer.wanted[walker.seat] = walker
        peer.round, peer.has, peer.charter = report.round, report.has, report.charter_version
        peer.calls_back, peer.has_more = report.calls_back, report.has_more
        peer.wants |= report.wants
        peer.carried |= self._plain(peer) & peer.has
        if self._differs(peer, report):
            peer.repairs += 1
            peer.disputed = peer.has

    def _differs(self, peer: Peer, report: Report) -> bool:
        """In a way that nothing on its way would explain."""
        book = self.book
        is_comparable = not peer.has & ~book.of_round(peer.round) and peer.repairs < _REPAIRS
        is_explained = report.has_more or peer.wanted or self._due(peer) & peer.has
        return is_comparable and not is_explained and report.digest != book.digest(peer.has)


def seats_of(items: Iterable[Item]) -> int:
    return sum({1 << walker.seat for walker, _ in items})


def _size(items: list[Item]) -> int:
    """No less than their bytes on the wire."""
    return sum(
        112
        + 9 * len(walker.readings)
        + walker.believes.bit_length() // 8
        + len(walker.echoes)
        + (160 + 4 * len(card.card.name) + card.card.size if card else 0)
        for walker, card in items
    )
