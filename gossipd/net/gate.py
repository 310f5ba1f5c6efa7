"""Bounds open connections in such a way that slow or idle clients cannot keep a peer out.

A connection is a guest until a peer gossips over it. When there are too many guests, the one
that has been silent longest is sent 429 and closed. The newcomer is always let in.
"""

import asyncio
import json
from collections.abc import Callable
from typing import cast

from gossipd.protocol.limits import MAX_CALLERS
from gossipd.protocol.messages import Cause

MAX_GUESTS = 128

_BODY = json.dumps({"error": "too many open connections", "cause": Cause.LIMIT}).encode()
_TOO_MANY = (
    b"HTTP/1.1 429 Too Many Requests\r\nConnection: close\r\nContent-Type: application/json\r\n"
    b"Content-Length: %d\r\n\r\n%s" % (len(_BODY), _BODY)
)


class Gate:
    def __init__(self) -> None:
        # Ordered sets, with the longest silent first.
        self._guests: dict[asyncio.Transport, None] = {}
        self._peers: dict[asyncio.Transport, None] = {}

    def __len__(self) -> int:
        return len(self._guests) + len(self._peers)

    def __contains__(self, transport: object) -> bool:
        return transport in self._peers or transport in self._guests

    def guard(self, serve: Callable[[], asyncio.Protocol]) -> Callable[[], asyncio.Protocol]:
        return lambda: _Guarded(self, serve())

    def enter(self, transport: asyncio.Transport) -> None:
        self._guests[transport] = None
        if len(self._guests) > MAX_GUESTS:
            self._expel(next(iter(self._guests)), _TOO_MANY)

    def heard(self, transport: asyncio.Transport) -> None:
        if transport in self._guests:
            self._guests[transport] = self._guests.pop(transport)

    def trust(self, transport: asyncio.Transport) -> None:
        self.leave(transport)
        self._peers[transport] = None
        if len(self._peers) > MAX_CALLERS:
            # Its last request may have been applied, so it must not be told otherwise.
            self._expel(next(iter(self._peers)), b"")

    def leave(self, transport: asyncio.Transport) -> None:
        self._guests.pop(transport, None)
        self._peers.pop(transport, None)

    def _expel(self, transport: asyncio.Transport, last_words: bytes) -> None:
        self.leave(transport)
        transport.write(last_words)
        transport.abort()  # `close` would wait for a client that does not read


class _Guarded(asyncio.Protocol):
    """Passes everything on to the HTTP protocol, and tells the gate."""

    def __init__(self, gate: Gate, inner: asyncio.Protocol) -> None:
        self._gate = gate
        self._inner = inner

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._inner.connection_made(transport)
        self._gate.enter(self._transport)

    def connection_lost(self, exc: Exception | None) -> None:
        self._gate.leave(self._transport)
        self._inner.connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._gate.heard(self._transport)
        self._inner.data_received(data)

    def eof_received(self) -> bool | None:
        return self._inner.eof_received()

    def pause_writing(self) -> None:
        self._inner.pause_writing()

    def resume_writing(self) -> None:
        self._inner.resume_writing()
