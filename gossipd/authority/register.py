"""Whom an authority has invited and revoked. It keeps no member's private key."""

import secrets
import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Self

from gossipd.errors import InputError
from gossipd.protocol import limits
from gossipd.protocol.certified.trust import KEY_BYTES, Certificate, Charter, Credential, public_key
from gossipd.protocol.roster.cards import Position
from gossipd.protocol.settings import Terms
from gossipd.protocol.wire.fields import U32

_LATEST_CLOCK = U32 - 2**24  # however wrong the clock is, issues do not run out


@dataclass
class Authority:
    """Its methods take values that have been checked."""

    seed: bytes = field(repr=False)
    charter: Charter
    certificates: list[Certificate] = field(default_factory=list)
    """All that it has signed, in order."""

    @classmethod
    def new(cls, terms: Terms) -> Self:
        seed = secrets.token_bytes(KEY_BYTES)
        charter = Charter(1, terms.network, float(terms.alpha), float(terms.round_seconds))
        return cls(seed, charter.signed(seed))

    @property
    def key(self) -> bytes:
        return public_key(self.seed)

    def seats(self) -> dict[str, int]:
        """By id, for each member that is not revoked."""
        revoked = set(self.charter.revoked)
        return {each.name: each.seat for each in self.certificates if each.issue not in revoked}

    def invite(
        self,
        name: str,
        *,
        peers: Iterable[object] = (),
        position: Position | None = None,
        sensors: int = 1,
    ) -> Credential:
        """A member that is invited again keeps its seat, in which the later credential prevails."""
        seed = secrets.token_bytes(KEY_BYTES)
        certificate = Certificate(
            name, self._seat_for(name), self._next_issue(), sensors, public_key(seed)
        ).signed(self.seed)
        self.certificates.append(certificate)
        addresses = tuple(dict.fromkeys(map(str, peers)))
        place = None if position is None else (float(position[0]), float(position[1]))
        return Credential(self.key, certificate, self.charter, seed, addresses, place)

    def revoke(self, name: str) -> None:
        """Every credential that this id has had so far."""
        issues = [each.issue for each in self.certificates if each.name == name]
        if not issues:
            nearest = get_close_matches(name, self.seats(), n=1)
            hint = f"; did you mean {nearest[0]!r}?" if nearest else ""
            raise InputError(f"this authority has no record of inviting {name!r}{hint}")
        self._enact(self.charter._replace(revoked=self._revoked_with(issues)))

    def amend(self, *, alpha: float | None = None, round_seconds: float | None = None) -> None:
        now = self.charter
        self._enact(
            now._replace(
                alpha=now.alpha if alpha is None else float(alpha),
                round_seconds=now.round_seconds if round_seconds is None else float(round_seconds),
            )
        )

    def catch_up(self, held: Charter) -> bool:
        """Take in a charter of its own that it has forgotten, as a folder from a backup has.

        No revocation is ever dropped. The terms are those of the later. False if nothing was new.
        """
        ours = self.charter
        revoked = self._revoked_with(held.revoked)
        if held == ours or (held.version < ours.version and revoked == ours.revoked):
            return False
        later = held if held.version >= ours.version else ours
        self.charter = later._replace(version=later.version + 1, revoked=revoked).signed(self.seed)
        return True

    def _enact(self, draft: Charter) -> None:
        if draft != self.charter:
            self.charter = draft._replace(version=draft.version + 1).signed(self.seed)

    def _revoked_with(self, issues: Iterable[int]) -> tuple[int, ...]:
        revoked = tuple(sorted({*self.charter.revoked, *issues}))
        if len(revoked) > limits.MAX_REVOKED:
            raise InputError(
                f"a charter can revoke {limits.MAX_REVOKED:,} credentials, and this one is full; "
                "move the network to a new authority"
            )
        return revoked

    def _seat_for(self, name: str) -> int:
        seats = self.seats()
        if name in seats:
            return seats[name]
        free = set(range(limits.MAX_SEATS)).difference(seats.values())
        if not free:
            raise InputError(
                f"the network has {limits.MAX_SEATS:,} members, which is the most; "
                "`gossipd revoke` one that is retired"
            )
        return min(free)

    def _next_issue(self) -> int:
        """At least the time, so that a folder from a backup does not repeat what it has forgotten.

        To a node an issue is only a number.
        """
        used = [0, *self.charter.revoked, *(each.issue for each in self.certificates)]
        return max(max(used) + 1, min(int(time.time()), _LATEST_CLOCK))
