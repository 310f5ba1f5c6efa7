"""Noise_XX_25519_ChaChaPoly_SHA256, as revision 34 of the Noise Protocol Framework specifies it.

    -> e
    <- e, ee, s, es
    -> s, se

Each side proves its static key, which an onlooker does not see. Past traffic stays secret even if
a static key is stolen later. Anything that does not decrypt raises ValueError.
"""

import hmac
from hashlib import sha256
from typing import NamedTuple

from nacl import bindings as sodium
from nacl.exceptions import CryptoError

_NAME = b"Noise_XX_25519_ChaChaPoly_SHA256"  # 32 bytes, so it is its own first hash
_KEY, _TAG = 32, 16


class Cipher(NamedTuple):
    """One direction. Whoever seals must never use a nonce twice."""

    key: bytes

    def seal(self, nonce: int, plain: bytes, bound: bytes = b"") -> bytes:
        return sodium.crypto_aead_chacha20poly1305_ietf_encrypt(plain, bound, _iv(nonce), self.key)

    def open(self, nonce: int, sealed: bytes, bound: bytes = b"") -> bytes:
        if len(sealed) < _TAG:
            raise ValueError("it is too short")
        try:
            return sodium.crypto_aead_chacha20poly1305_ietf_decrypt(
                sealed, bound, _iv(nonce), self.key
            )
        except CryptoError:
            raise ValueError("it does not decrypt") from None


class Handshake:
    """Either side's. The initiator calls `first`, `read_second` and `third`, in that order."""

    def __init__(self, prologue: bytes, static: bytes, ephemeral: bytes) -> None:
        """The two private keys. `ephemeral` is 32 random bytes."""
        self.remote_static = b""
        self._remote_ephemeral = b""
        self._static, self._ephemeral = static, ephemeral
        self._chain = self._hash = _NAME
        self._cipher, self._nonce = Cipher(b""), 0
        self._mix_hash(prologue)

    def first(self) -> bytes:
        message = self._write_ephemeral()
        self._mix_hash(b"")
        return message

    def read_first(self, message: bytes) -> None:
        self._mix_hash(self._read_ephemeral(message))

    def second(self, payload: bytes) -> bytes:
        message = self._write_ephemeral()
        self._mix_key(self._ephemeral, self._remote_ephemeral)
        return message + self._write_static(payload)

    def read_second(self, message: bytes) -> bytes:
        rest = self._read_ephemeral(message)
        self._mix_key(self._ephemeral, self._remote_ephemeral)
        return self._read_static(rest)

    def third(self, payload: bytes) -> bytes:
        return self._write_static(payload)

    def read_third(self, message: bytes) -> bytes:
        return self._read_static(message)

    def split(self) -> tuple[Cipher, Cipher]:
        """For what the initiator sends from then on, and for what the responder does."""
        initiators, responders = _derive(self._chain, b"")
        return Cipher(initiators), Cipher(responders)

    def _write_ephemeral(self) -> bytes:
        public = sodium.crypto_scalarmult_base(self._ephemeral)
        self._mix_hash(public)
        return public

    def _read_ephemeral(self, message: bytes) -> bytes:
        if len(message) < _KEY:
            raise ValueError("it is too short")
        self._remote_ephemeral = message[:_KEY]
        self._mix_hash(self._remote_ephemeral)
        return message[_KEY:]

    def _write_static(self, payload: bytes) -> bytes:
        sealed = self._encrypt(sodium.crypto_scalarmult_base(self._static))
        self._mix_key(self._static, self._remote_ephemeral)
        return sealed + self._encrypt(payload)

    def _read_static(self, message: bytes) -> bytes:
        self.remote_static = self._decrypt(message[: _KEY + _TAG])
        if len(self.remote_static) != _KEY:
            raise ValueError("it is too short")
        self._mix_key(self._ephemeral, self.remote_static)
        return self._decrypt(message[_KEY + _TAG :])

    def _encrypt(self, plain: bytes) -> bytes:
        sealed = self._cipher.seal(self._nonce, plain, self._hash)
        self._nonce += 1
        self._mix_hash(sealed)
        return sealed

    def _decrypt(self, sealed: bytes) -> bytes:
        plain = self._cipher.open(self._nonce, sealed, self._hash)
        self._nonce += 1
        self._mix_hash(sealed)
        return plain

    def _mix_hash(self, data: bytes) -> None:
        self._hash = sha256(self._hash + data).digest()

    def _mix_key(self, private: bytes, public: bytes) -> None:
        try:
            secret = sodium.crypto_scalarmult(private, public)
        except CryptoError:
            raise ValueError("it has a weak key") from None
        self._chain, key = _derive(self._chain, secret)
        self._cipher, self._nonce = Cipher(key), 0


def _derive(chain: bytes, secret: bytes) -> tuple[bytes, bytes]:
    """HKDF, with two outputs."""
    key = hmac.digest(chain, secret, "sha256")
    first = hmac.digest(key, b"\1", "sha256")
    return first, hmac.digest(key, first + b"\2", "sha256")


def _iv(nonce: int) -> bytes:
    return bytes(4) + nonce.to_bytes(8, "little")
