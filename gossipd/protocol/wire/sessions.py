"""The encrypted links of certified nodes: a Noise handshake, framed as requests and replies.

    request                                 reply
    1, first message                        ticket, second message with the callee's identity
    2, ticket, third message with the       the answer, sealed under nonce 0
       caller's identity and its request
    3, ticket, nonce, the request sealed    the answer, sealed under the same nonce

Nonces must rise, so a recorded request is refused. The authority's key is the prologue, and a
certificate holds only with the static key that it names.
"""

from collections.abc import Callable
from dataclasses import dataclass

import msgpack

from gossipd.protocol import limits
from gossipd.protocol.certified.noise import Cipher, Handshake
from gossipd.protocol.certified.trust import (
    KEY_BYTES,
    RUN_BYTES,
    Credential,
    Identity,
    link_key,
    link_secret,
)
from gossipd.protocol.messages import Cause, Refusal
from gossipd.protocol.wire.fields import blob, malformed, row, unpack
from gossipd.protocol.wire.trust import certificate_from

_KNOCK, _ENTER, _CALL = b"\1", b"\2", b"\3"
_TICKET = _NONCE = 4
_LAST_NONCE = (1 << 8 * _NONCE) - 1
_MAX_KNOCKS = 256
_MAX_SESSIONS_OF_ONE = 16


@dataclass(slots=True)
class Session:
    peer: Identity
    ticket: bytes
    requests: Cipher
    replies: Cipher
    nonce: int = 0

    @property
    def is_spent(self) -> bool:
        return self.nonce >= _LAST_NONCE

    def seal_request(self, body: bytes) -> tuple[int, bytes]:
        self.nonce += 1
        head = _CALL + self.ticket + self.nonce.to_bytes(_NONCE)
        return self.nonce, head + self.requests.seal(self.nonce, body)

    def open_reply(self, nonce: int, sealed: bytes) -> bytes:
        try:
            return self.replies.open(nonce, sealed)
        except ValueError:
            raise Refusal(Cause.BROKEN, "the reply does not decrypt") from None


class Sessions:
    """One node's end of every link. `entropy` returns so many unpredictable bytes."""

    def __init__(
        self, credential: Credential, own: Identity, entropy: Callable[[int], bytes]
    ) -> None:
        self._authority = credential.authority
        self._static = link_secret(credential.seed)
        self._own = own
        self._entropy = entropy
        self._knocks: dict[bytes, Handshake] = {}
        self._answered: dict[bytes, Session] = {}  # the one last used comes last

    # Calling

    def knock(self) -> tuple[Handshake, bytes]:
        handshake = self._handshake()
        return handshake, _KNOCK + handshake.first()

    def enter(self, handshake: Handshake, reply: bytes, body: bytes) -> tuple[Session, bytes]:
        """The session, and the request that opens it and carries `body`. Raises `Refusal`."""
        ticket, peer = reply[:_TICKET], self._introduced(handshake, handshake.read_second, reply)[0]
        third = handshake.third(msgpack.packb([*self._own, body]))
        return Session(peer, ticket, *handshake.split()), _ENTER + ticket + third

    # Answering

    def answer(self, request: bytes, serve: Callable[[Identity, bytes], bytes]) -> bytes:
        """`serve` is called only with a request that a member has sealed. Raises `Refusal`."""
        kind, rest = request[:1], request[1:]
        if kind == _KNOCK:
            return self._answer_knock(rest)
        if kind not in (_ENTER, _CALL):
            raise malformed("frame")
        session, body = self._admit(rest) if kind == _ENTER else self._open_request(rest)
        return session.replies.seal(session.nonce, serve(session.peer, body))

    def _answer_knock(self, message: bytes) -> bytes:
        handshake = self._handshake()
        try:
            handshake.read_first(blob(message, KEY_BYTES, "handshake"))
            second = handshake.second(msgpack.packb([*self._own, b""]))
        except ValueError:
            raise malformed("handshake") from None
        while (ticket := self._entropy(_TICKET)) in self._knocks or ticket in self._answered:
            pass
        if len(self._knocks) >= _MAX_KNOCKS:
            del self._knocks[next(iter(self._knocks))]
        self._knocks[ticket] = handshake
        return ticket + second

    def _admit(self, message: bytes) -> tuple[Session, bytes]:
        ticket = message[:_TICKET]
        if (handshake := self._knocks.pop(ticket, None)) is None:
            raise Refusal(Cause.STRANGER, "shake hands first")
        peer, body = self._introduced(handshake, handshake.read_third, message)
        theirs = [key for key, each in self._answered.items() if each.peer[0] == peer.certificate]
        if len(theirs) >= _MAX_SESSIONS_OF_ONE:
            del self._answered[theirs[0]]
        elif len(self._answered) >= 2 * limits.MAX_CALLERS:
            del self._answered[next(iter(self._answered))]
        session = self._answered[ticket] = Session(peer, ticket, *handshake.split())
        return session, body

    def _open_request(self, message: bytes) -> tuple[Session, bytes]:
        ticket, nonce = message[:_TICKET], int.from_bytes(message[_TICKET : _TICKET + _NONCE])
        try:
            session = self._answered[ticket]
            body = session.requests.open(nonce, message[_TICKET + _NONCE :])
        except (KeyError, ValueError):
            raise Refusal(Cause.STRANGER, "shake hands first") from None
        if nonce <= session.nonce:
            raise Refusal(Cause.STALE, "a later request has been answered")
        session.nonce, self._answered[ticket] = nonce, self._answered.pop(ticket)
        return session, body

    # Either side

    def _handshake(self) -> Handshake:
        prologue = b"gossipd link 1" + self._authority
        return Handshake(prologue, self._static, self._entropy(KEY_BYTES))

    def _introduced(
        self, handshake: Handshake, read: Callable[[bytes], bytes], message: bytes
    ) -> tuple[Identity, bytes]:
        stranger = Refusal(Cause.AUTHORITY, "the credential is from another network's authority")
        try:
            payload = read(message[_TICKET:])
        except ValueError:
            raise stranger from None
        packed, run, body = row(unpack(payload, 6), 3, "identity")
        certificate = certificate_from(packed)
        is_own_key = certificate.is_from(self._authority) and (
            link_key(certificate.key) == handshake.remote_static
        )
        if not is_own_key:
            raise stranger
        if type(body) is not bytes:
            raise malformed("request")
        return Identity(certificate, blob(run, RUN_BYTES, "run")), body
