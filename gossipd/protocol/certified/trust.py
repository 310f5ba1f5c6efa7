"""What the authority signs, and how anything is signed: Ed25519 over a purpose and its fields."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import msgpack
from nacl.bindings import (
    crypto_sign,
    crypto_sign_ed25519_pk_to_curve25519,
    crypto_sign_ed25519_sk_to_curve25519,
    crypto_sign_open,
    crypto_sign_seed_keypair,
)
from nacl.exceptions import BadSignatureError

from gossipd.protocol.roster.cards import Position
from gossipd.protocol.settings import Terms

KEY_BYTES = 32
SIGNATURE_BYTES = 64
RUN_BYTES = 6


def public_key(seed: bytes) -> bytes:
    return _key_pair(seed)[0]


def link_secret(seed: bytes) -> bytes:
    """The same key as X25519 takes it."""
    return crypto_sign_ed25519_sk_to_curve25519(_key_pair(seed)[1])


def link_key(key: bytes) -> bytes:
    return crypto_sign_ed25519_pk_to_curve25519(key)


def sign(seed: bytes, purpose: str, fields: object) -> bytes:
    return crypto_sign(_statement(purpose, fields), _key_pair(seed)[1])[:SIGNATURE_BYTES]


def is_signed(key: bytes, purpose: str, fields: object, signature: bytes) -> bool:
    return _verifies(key, signature + _statement(purpose, fields))


def _statement(purpose: str, fields: object) -> bytes:
    statement: bytes = msgpack.packb([f"gossipd {purpose} 1", fields])
    return statement


_key_pair = lru_cache(128)(crypto_sign_seed_keypair)


@lru_cache(256)  # the same statement comes by many links
def _verifies(key: bytes, signed: bytes) -> bool:
    try:
        crypto_sign_open(signed, key)
    except BadSignatureError:
        return False
    return True


class Certificate(NamedTuple):
    """The public part of a credential."""

    name: str
    seat: int
    """A small number that stands for the id. It passes to another only once this one is revoked."""
    issue: int
    """Counts the authority's certificates. Of two for one seat, the later holds."""
    sensors: int
    """The most readings of any one metric."""
    key: bytes
    signature: bytes = b""

    def signed(self, authority_seed: bytes) -> "Certificate":
        return self._replace(signature=sign(authority_seed, "certificate", self[:-1]))

    def is_from(self, authority: bytes) -> bool:
        return is_signed(authority, "certificate", self[:-1], self.signature)


class Charter(NamedTuple):
    """What holds for the whole network. The highest version wins."""

    version: int
    network: str
    alpha: float
    round_seconds: float
    revoked: tuple[int, ...] = ()
    """The issues of certificates, in ascending order."""
    signature: bytes = b""

    @property
    def terms(self) -> Terms:
        return Terms(self.network, self.alpha, "exact", self.round_seconds)

    def signed(self, authority_seed: bytes) -> "Charter":
        return self._replace(signature=sign(authority_seed, "charter", self[:-1]))

    def is_from(self, authority: bytes) -> bool:
        return is_signed(authority, "charter", self[:-1], self.signature)


@dataclass(frozen=True, slots=True)
class Credential:
    """All that one member needs."""

    authority: bytes
    """Its public key."""
    certificate: Certificate
    charter: Charter
    """As it stood at the invitation."""
    seed: bytes = field(repr=False)
    """The member's private key."""
    peers: tuple[str, ...] = ()
    position: Position | None = None


class Identity(NamedTuple):
    """Who is at the other end of a link, as its handshake has proved."""

    certificate: Certificate
    run: bytes
    """Drawn at random when the node started."""
