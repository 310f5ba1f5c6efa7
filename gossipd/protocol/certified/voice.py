"""A node's own walkers: what it signs, and when it signs again."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from random import Random

from gossipd.protocol.certified.book import Book, Page
from gossipd.protocol.certified.trust import RUN_BYTES, Credential, Identity
from gossipd.protocol.certified.walkers import (
    LARGEST_CARD,
    LAST_EPOCH,
    CertifiedCard,
    Signed,
    Walker,
)
from gossipd.protocol.origins import checksum
from gossipd.protocol.roster.cards import Card, Description, describe, with_links
from gossipd.protocol.settings import Settings

EARLY = 0.5
"""In rounds: by how much a walker may come before its round, and count in it."""

_BIDS = 3  # in each round, since two copies of a credential would go on for ever


class Voice:
    def __init__(self, credential: Credential, epoch: int, rng: Random) -> None:
        certificate = credential.certificate
        self.identity = Identity(certificate, rng.randbytes(RUN_BYTES))
        origin = rng.randrange(2, 2**32) << 32 | checksum(certificate.name)
        card = Card(origin, certificate.issue, certificate.name)
        self.card = CertifiedCard(certificate, min(epoch, LAST_EPOCH), self.identity.run, card)
        self.readings: Mapping[str, float | None] = {}
        self.rivalled_rounds = 0
        """For how many rounds running another run has used this credential."""
        self._seed = credential.seed
        self._rng = rng
        self.serial = self._bids = 0
        self._is_ready = self._abstains = False
        self._given: dict[int, tuple[float, Mapping[str, float | None]]] = {}
        self._echoes: set[bytes] = set()
        self._echoed: set[bytes] = set()

    def begin_round(
        self,
        now: float,
        number: int,
        readings: Mapping[str, float | None],
        about: Description,
        links: Iterable[str],
        settings: Settings,
        *,
        is_ready: bool,
        is_spoken_for: bool,
    ) -> None:
        """Two readings for one round would look like a lie.

        So a round that comes again soon keeps its readings, and one that an earlier run has spoken
        for gets none.
        """
        self.rivalled_rounds = self.rivalled_rounds + 1 if self._bids else 0
        self._is_ready, self._bids, self._echoes = is_ready, 0, set()
        self._abstains = is_spoken_for
        if is_ready and not is_spoken_for:
            since = now - (1 + EARLY) * settings.terms.round_seconds
            self._given = {key: given for key, given in self._given.items() if given[0] >= since}
            self.readings = self._given.setdefault(number, (now, dict(readings)))[1]
        else:
            self.readings = dict.fromkeys(readings)
        card = describe(self.card.card, self.readings, about, settings)
        card = with_links(card, links, LARGEST_CARD)
        if card != self.card.card:
            self.card = replace(self.card, card=card)

    def outbids(self, rival: Signed | None) -> bool:
        """Whether the card has been raised above that of another run, and must be signed anew.

        After a restart that run is an earlier one, which others hold on to or a liar replays.
        """
        issue, epoch = self.card.certificate.issue, self.card.epoch
        if rival is None or rival.precedence[:2] < (issue, epoch) or self._bids >= _BIDS:
            return False
        self._bids += 1
        if rival.card.certificate.issue > issue:
            return False
        epoch = min(rival.card.epoch + self._rng.randrange(1, 2**16), LAST_EPOCH)
        self.card, self._echoed = replace(self.card, epoch=epoch), set()
        return True

    def sign(self, book: Book, age: float, charter: int, since: float) -> Signed:
        """It echoes the runs heard `since` that may not believe this one yet."""
        self.serial += 1
        seat = self.card.certificate.seat
        walker = Walker(seat, self.serial, book.round, min(int(100 * age), 100), charter)
        believes = sum(page.is_believed << each for each, page in book.pages.items())
        if self._is_ready:
            heard = [page for page in book.pages.values() if page.latest_at >= since]
            self._echoes |= {page.latest.card.run for page in heard if self._owes_echo(page)}
            self._echoed = {page.latest.card.run for page in heard}
            self._echoes &= self._echoed
            echoes = b"".join(sorted(self._echoes - {self.identity.run}))
            readings = () if self._abstains else tuple(self.readings.values())
            walker = walker._replace(readings=readings, echoes=echoes)
        return Signed.by(self._seed, walker._replace(believes=believes), self.card)

    def _owes_echo(self, page: Page) -> bool:
        walker, card = page.latest
        return card.run not in self._echoed or not walker.believes >> self.card.certificate.seat & 1
