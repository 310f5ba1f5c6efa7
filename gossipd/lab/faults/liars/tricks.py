"""A lying member. It runs the real protocol, and doctors each report on its way out."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import StrEnum
from random import Random
from typing import Any

from gossipd.protocol.certified.clock import LAST_ROUND
from gossipd.protocol.certified.node import CertifiedNode
from gossipd.protocol.certified.report import AGE_STEPS, Report
from gossipd.protocol.certified.spread import Item, Peer
from gossipd.protocol.certified.trust import Charter, Credential
from gossipd.protocol.certified.walkers import Signed
from gossipd.protocol.origins import checksum


class Trick(StrEnum):
    """Besides a false reading, which takes none."""

    INVENT = "invents members"
    OVERCOUNT = "gives more readings than it may"
    ALTER = "alters walkers"
    WITHHOLD = "withholds walkers"
    REPLAY = "replays walkers of earlier rounds and runs"
    TWO_FACED = "gives each neighbour another reading"
    POISON = "poisons bitmaps and digests"
    FALSE_LINKS = "claims links, and denies them"
    FLOOD = "floods cards"
    FALSE_CHARTER = "serves old and forged charters"
    RUSH = "rushes the rounds"


@dataclass(slots=True)
class Gang:
    """What liars share. It outlasts any outage."""

    rng: Random
    tricks: frozenset[Trick]
    charters: list[Charter] = field(default_factory=list)
    tape: dict[int, dict[bytes, Signed]] = field(default_factory=dict)
    """Every walker that any of them has met, by round."""


class Liar(CertifiedNode):
    def __init__(self, gang: Gang, credential: Credential, *arguments: Any, **more: Any) -> None:
        self._gang, self._seed = gang, credential.seed
        super().__init__(credential, *arguments, **more)

    def _report(
        self, now: float, peer: Peer | None, *, calls_back: bool, knows_has: bool
    ) -> Report:
        report = super()._report(now, peer, calls_back=calls_back, knows_has=knows_has)
        rng, tricks, seat = self._gang.rng, self._gang.tricks, self.identity.certificate.seat
        own = self._book.pages[seat].latest
        items = list(report.walkers)
        if Trick.WITHHOLD in tricks:
            items = [item for item in items if item[0].seat == seat]
        if Trick.ALTER in tricks:
            items = [item if item[0].seat == seat else _altered(item) for item in items]
        if any(walker.seat == seat for walker, _ in items) or rng.random() < 0.1:
            items = [item for item in items if item[0].seat != seat]
            items.append(self._doctored(own, peer))
            if Trick.INVENT in tricks:
                items.append(self._invented(own))
        if Trick.REPLAY in tricks:
            items += self._replayed()
        return self._with_false_head(report._replace(walkers=tuple(items)))

    def _doctored(self, own: Signed, peer: Peer | None) -> Signed:
        (walker, certified), rng, tricks = own, self._gang.rng, self._gang.tricks
        card = certified.card
        if Trick.TWO_FACED in tricks and peer:
            shift = 1 + checksum(peer.name) / 2**32
            walker = walker._replace(readings=tuple(x and x * shift for x in walker.readings))
        if Trick.OVERCOUNT in tricks and rng.random() < 0.5:
            sensors = [each._replace(name=str(k)) for k in range(9) for each in card.sensors]
            card = card._replace(sensors=tuple(sensors))
            walker = walker._replace(readings=walker.readings * 9)
        if Trick.FALSE_LINKS in tricks:
            card = card._replace(links=("nobody", *card.links[::2]))
        if Trick.FLOOD in tricks:
            self._voice.serial = serial = self._voice.serial + 1
            card = card._replace(problems=(str(serial).ljust(200, "!"),) * 4)
            walker = walker._replace(serial=serial)
        if Trick.RUSH in tricks and rng.random() < 0.5:
            walker = walker._replace(round=self._ahead(), age=rng.choice([0, 99]))
        return Signed.by(self._seed, walker, replace(certified, card=card))

    def _invented(self, own: Signed) -> Signed:
        """Under a certificate that it has signed itself."""
        (walker, certified), seat = own, self._gang.rng.randrange(200, 220)
        name = f"ghost{seat}"
        certificate = certified.certificate._replace(name=name, seat=seat).signed(self._seed)
        card = certified.card._replace(origin=2 << 32 | checksum(name), name=name)
        runs = b"".join(page.latest.card.run for page in self._book.pages.values())
        walker = walker._replace(seat=seat, echoes=runs)
        return Signed.by(self._seed, walker, replace(certified, certificate=certificate, card=card))

    def _replayed(self) -> Iterator[Signed]:
        tape, rng = self._gang.tape, self._gang.rng
        for page in self._book.pages.values():
            walker = page.latest.walker
            tape.setdefault(walker.round, {})[walker.signature] = page.latest
        if rng.random() < 0.3:
            for number in self.round.number, rng.choice(list(tape)):
                recorded = list(tape.get(number, {}).values())
                yield from rng.sample(recorded, min(3, len(recorded)))

    def _with_false_head(self, report: Report) -> Report:
        rng, tricks = self._gang.rng, self._gang.tricks
        if Trick.POISON in tricks:
            has, wants = (rng.choice([0, 2**128 - 1, rng.getrandbits(32)]) for _ in range(2))
            digest = rng.randbytes(len(report.digest))
            report = report._replace(has=has, wants=wants & rng.getrandbits(8), digest=digest)
        if Trick.RUSH in tricks:
            ahead = report.age + rng.choice([AGE_STEPS // 12, AGE_STEPS // 2])
            near = report.round + ahead // AGE_STEPS, ahead % AGE_STEPS
            number, age = rng.choice([near, (self._ahead(), rng.choice([0, AGE_STEPS]))])
            report = report._replace(round=min(number, LAST_ROUND), age=age)
        if Trick.FALSE_CHARTER in tricks and rng.random() < 0.2:
            self._gang.charters += [self.charter] * (self.charter not in self._gang.charters)
            forged = self.charter._replace(version=99, alpha=0.0).signed(self._seed)
            report = report._replace(charter=rng.choice([forged, *self._gang.charters]))
        return report

    def _ahead(self) -> int:
        return min(self.round.number + self._gang.rng.choice([1, 1, 2, 1000]), LAST_ROUND)


def _altered(item: Item) -> Item:
    walker, card = item
    readings = tuple(1e9 for _ in walker.readings)
    return walker._replace(serial=walker.serial + 1, readings=readings), card


def describe(tricks: frozenset[Trick]) -> str:
    return ", ".join(sorted(tricks)) or "only a false reading"
