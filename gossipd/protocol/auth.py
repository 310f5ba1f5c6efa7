"""Proves that a message came from a holder of the network's key, before anything decodes it."""

import hmac
from dataclasses import dataclass, field
from typing import Literal

from gossipd.protocol.messages import Cause, Refusal

TAG_BYTES = 16

Direction = Literal[b"request", b"reply", b"announcement"]
"""Signed with the body, so that a reply cannot be played back as a request."""


@dataclass(frozen=True, slots=True)
class Keyring:
    """The first key signs and all verify, which lets keys rotate with no outage.

    A node without a key signs with the empty one. The format is then the same everywhere, and a
    node with a key and one without refuse each other for the right reason.
    """

    keys: tuple[bytes, ...] = field(default=(b"",), repr=False)
    _keyed: list[hmac.HMAC] = field(default_factory=list, init=False, repr=False, compare=False)
    """Copying one of these is far cheaper than setting up a key."""

    def __post_init__(self) -> None:
        self._keyed.extend(hmac.new(key, b"gossipd ", "sha256") for key in self.keys)

    def seal(self, body: bytes, direction: Direction) -> bytes:
        return _tag(self._keyed[0], body, direction) + body

    def open(self, sealed: bytes, direction: Direction) -> bytes:
        tag, body = sealed[:TAG_BYTES], sealed[TAG_BYTES:]
        for keyed in self._keyed:
            if hmac.compare_digest(tag, _tag(keyed, body, direction)):
                return body
        raise Refusal(Cause.KEY, f"the {direction.decode()} is signed with another key")


def _tag(keyed: hmac.HMAC, body: bytes, direction: Direction) -> bytes:
    mac = keyed.copy()
    mac.update(direction + b"\0" + body)
    return mac.digest()[:TAG_BYTES]
