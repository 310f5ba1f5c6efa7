"""What a member signs: one walker in each round, which vouches for its card as well."""

from collections import Counter
from dataclasses import dataclass, field
from hashlib import blake2b
from typing import NamedTuple

import msgpack

from gossipd.protocol.certified.trust import Certificate, is_signed, sign
from gossipd.protocol.roster.cards import Card

LAST_EPOCH = 2**62
LARGEST_CARD = 4096
"""Two walkers with their cards must fit in one message, as the proof against a member."""

Precedence = tuple[int, int, int, bytes]


@dataclass(frozen=True, slots=True)
class CertifiedCard:
    certificate: Certificate
    epoch: int
    """Orders a member's runs. A run that meets a later one of its own key outbids it."""
    run: bytes
    card: Card
    """Its version is the certificate's issue."""
    digest: bytes = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        packed = msgpack.packb([self.certificate, self.epoch, self.run, self.card])
        object.__setattr__(self, "digest", blake2b(packed, digest_size=32).digest())

    def is_allowed_by(self, authority: bytes) -> bool:
        certificate, card = self.certificate, self.card
        sensors = Counter(sensor.metric for sensor in card.sensors)
        return (
            (card.name, card.version) == (certificate.name, certificate.issue)
            and max(sensors.values(), default=0) <= certificate.sensors
            and certificate.is_from(authority)
        )


class Walker(NamedTuple):
    seat: int
    serial: int
    """Counts the walkers of a run."""
    round: int
    age: int
    """Of the round when this was signed, in hundredths."""
    charter: int
    readings: tuple[float | None, ...] = ()
    """One for each sensor on the card, or none at all from a node that has only just started."""
    believes: int = 0
    """The seats whose echo this run has heard, and so need not hear again."""
    echoes: bytes = b""
    """The runs of other members, end to end. To each, that proves this walker to be no replay."""
    signature: bytes = b""


class Signed(NamedTuple):
    """A walker with the card that it was signed for."""

    walker: Walker
    card: CertifiedCard

    @classmethod
    def by(cls, seed: bytes, walker: Walker, card: CertifiedCard) -> "Signed":
        return cls(walker._replace(signature=sign(seed, "walker", _fields(walker, card))), card)

    @property
    def precedence(self) -> Precedence:
        walker, card = self
        return card.certificate.issue, card.epoch, walker.serial, walker.signature

    def is_genuine(self) -> bool:
        walker, card = self
        return (
            walker.seat == card.certificate.seat
            and len(walker.readings) in (0, len(card.card.sensors))
            and is_signed(card.certificate.key, "walker", _fields(walker, card), walker.signature)
        )

    def contradicts(self, other: "Signed") -> bool:
        """For two of one member and round."""
        ours, theirs = self.walker.readings, other.walker.readings
        return bool(ours and theirs) and ours != theirs


def _fields(walker: Walker, card: CertifiedCard) -> list[object]:
    readings = [None if each is None else each + 0.0 for each in walker.readings]  # never −0
    return [card.digest, *walker[1:5], readings, hex(walker.believes), walker.echoes]
