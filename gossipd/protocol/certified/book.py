"""The book: a page for each seat, with the member's latest walker.

A signature shows who wrote a walker, but not when, and no clock is trusted. So a node *believes* a
run only once it has echoed the node's own, which was drawn at random at its start. Every later
walker of that run is then later than that too. A walker that is not believed is passed on all the
same, since that is how a new run comes to be echoed.

A set of seats is one integer, with a bit for each.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from hashlib import blake2b
from math import inf

from gossipd.protocol.certified.trust import Identity
from gossipd.protocol.certified.walkers import CertifiedCard, Precedence, Signed, Walker
from gossipd.protocol.roster.roll import each_slot

DIGEST_BYTES = 12


@dataclass(slots=True)
class Page:
    latest: Signed
    """The one that is passed on."""
    latest_at: float
    believed: Signed | None = None
    believed_at: float = -inf
    counted: Signed | None = None
    """The believed one that belongs to this round."""
    floor: Precedence | None = None
    """Walkers up to this one are from before this round, whatever number they bear."""
    twin: Signed | None = None
    """It contradicts `counted`, and is passed on as the proof."""

    @property
    def is_believed(self) -> bool:
        return self.believed is not None and self.believed.card.run == self.latest.card.run


class Book:
    def __init__(self, authority: bytes, own: Identity) -> None:
        self.pages: dict[int, Page] = {}
        self.round = 0
        self.revoked: Collection[int] = ()
        self.everything = 0
        self.revised = 0
        """The seats that have had two walkers for one round, which a bitmap cannot tell apart."""
        self.new_cards = 0
        """Those whose latest walker came with a card that was new."""
        self.changes = 0
        """Counts what may have changed a result."""
        self.rival: Signed | None = None
        """The latest walker of another run with this node's seat."""
        self._authority = authority
        self._own = own
        self._by_round: dict[int, int] = {}

    def of_round(self, number: int) -> int:
        """The seats whose latest walker bears this number."""
        return self._by_round.get(number, 0)

    def digest(self, seats: int) -> bytes:
        signatures = [self.pages[seat].latest.walker.signature for seat in each_slot(seats)]
        return blake2b(b"".join(signatures), digest_size=DIGEST_BYTES).digest()

    def heard_since(self, since: float) -> Iterator[tuple[Signed, float]]:
        """Each believed member's last walker, and when it came."""
        for page in self.pages.values():
            if page.believed and page.believed_at >= since:
                yield page.believed, page.believed_at

    def begin_round(self, number: int, since: float, early: float) -> None:
        """A walker that came before `since` is no floor, and one before `early` does not count."""
        self.round = number
        for page in self.pages.values():
            last = page.believed if page.believed_at >= since else None
            bygone, page.twin, is_timely = page.counted, None, page.believed_at >= early
            page.counted = last if last and last.walker.round == number and is_timely else None
            if not page.counted:
                page.floor = page.believed.precedence if page.believed else None
            elif bygone and bygone.walker.round != number:
                page.floor = bygone.precedence

    def revoke(self, issues: Collection[int]) -> None:
        self.revoked = frozenset(issues)
        for seat, page in list(self.pages.items()):
            certificate = page.latest.card.certificate
            if certificate.issue in self.revoked and certificate != self._own.certificate:
                self._tear_out(seat)

    def verified(self, walker: Walker, card: CertifiedCard | None) -> Signed | None:
        """With no `card`, it is tried against the one that is held."""
        page = self.pages.get(walker.seat)
        if page and walker == page.latest.walker:
            return page.latest
        if card is None or (page and card == page.latest.card):
            card = page.latest.card if page else None
        elif card.certificate.issue in self.revoked or not card.is_allowed_by(self._authority):
            return None
        return signed if card and (signed := Signed(walker, card)).is_genuine() else None

    def take(self, now: float, signed: Signed) -> bool:
        """For a walker that is verified. Returns whether there is something new to pass on."""
        seat, issue = signed.walker.seat, signed.card.certificate.issue
        if seat == self._own.certificate.seat and signed.card.run != self._own.run:
            if self.rival is None or signed.precedence > self.rival.precedence:
                self.rival = signed
            return False
        page = self.pages.get(seat)
        if page and issue < page.latest.card.certificate.issue:
            return False
        is_later = page is None or signed.precedence > page.latest.precedence
        if page is None or issue > page.latest.card.certificate.issue:
            self._tear_out(seat)
            page = self.pages[seat] = Page(signed, now)
            self._file(seat, None, signed)
        elif is_later:
            self._file(seat, page.latest, signed)
            page.latest, page.latest_at = signed, now
        twin = page.twin
        if self._is_alive(page, signed):
            self._believe(now, page, signed)
        if page.twin is not twin:
            self.revised |= 1 << seat
        return is_later or page.twin is not twin

    def _is_alive(self, page: Page, signed: Signed) -> bool:
        run = signed.card.run
        is_known = page.believed is not None and page.believed.card.run == run
        return is_known or run == self._own.run or self._own.run in signed.walker.echoes

    def _believe(self, now: float, page: Page, signed: Signed) -> None:
        precedence = signed.precedence
        if page.believed is None or precedence > page.believed.precedence:
            page.believed, page.believed_at = signed, now
            self.changes += 1
        if signed.walker.round != self.round or (page.floor and precedence <= page.floor):
            return
        lower, higher = sorted([page.counted or signed, signed], key=_standing)
        page.counted, page.floor = higher, page.floor or precedence
        if page.twin is None and higher.contradicts(lower):
            page.twin = lower
            self.changes += 1

    def _file(self, seat: int, old: Signed | None, new: Signed) -> None:
        bit = 1 << seat
        self._unfile(bit, old)
        self.everything |= bit
        self._by_round[new.walker.round] = self.of_round(new.walker.round) | bit
        self.revised |= bit if old and old.walker.round == new.walker.round else 0
        self.new_cards |= bit if old is None or old.card is not new.card else 0

    def _unfile(self, bit: int, old: Signed | None) -> None:
        self.everything &= ~bit
        self.revised &= ~bit
        self.new_cards &= ~bit
        if old and (others := self._by_round.pop(old.walker.round) & ~bit):
            self._by_round[old.walker.round] = others

    def _tear_out(self, seat: int) -> None:
        if page := self.pages.pop(seat, None):
            self._unfile(1 << seat, page.latest)
            self.changes += 1


def _standing(signed: Signed) -> tuple[bool, Precedence]:
    """A restart within a round does not take back the readings given for it."""
    return bool(signed.walker.readings), signed.precedence
