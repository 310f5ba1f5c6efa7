"""Carries the reports of a certified node, over encrypted links. This module loads PyNaCl."""

import secrets
from collections.abc import Iterable
from functools import partial
from time import monotonic

from gossipd.daemon.peers.client import LINK_PATH
from gossipd.daemon.peers.driver import Driver, Shell
from gossipd.protocol.certified.node import Call, CertifiedNode
from gossipd.protocol.certified.report import Report
from gossipd.protocol.certified.trust import Credential, Identity
from gossipd.protocol.messages import Cause, Failure
from gossipd.protocol.wire import reports
from gossipd.protocol.wire.sessions import Session, Sessions


class CertifiedDriver(Driver[CertifiedNode]):
    def __init__(self, node: CertifiedNode, shell: Shell, credential: Credential) -> None:
        super().__init__(node, shell)
        self._sessions = Sessions(credential, node.identity, secrets.token_bytes)
        self._by_address: dict[str, Session] = {}

    def set_peers(self, addresses: Iterable[str]) -> None:
        super().set_peers(addresses)
        for address in self._by_address.keys() - self.node.links.keys():
            del self._by_address[address]

    def answer(self, sealed: bytes) -> tuple[bytes, bool]:
        served = []

        def serve(peer: Identity, body: bytes) -> bytes:
            served.append(peer)
            return reports.encode(self.node.answer(monotonic(), peer, reports.decode(body)))

        return self._sessions.answer(sealed, serve), bool(served)

    async def _exchange(self, call: Call) -> tuple[Identity, Report] | Failure:
        address, body = call.link.address, reports.encode(call.request)
        longest = self.node.settings.longest_call
        post = partial(self._client.post, address, timeout=longest, path=LINK_PATH)
        session = self._by_address.get(address)
        if session and not session.is_spent:
            nonce, request = session.seal_request(body)
        else:
            handshake, knock = self._sessions.knock()
            if isinstance(answer := await post(knock), Failure):
                return answer
            nonce, (session, request) = 0, self._sessions.enter(handshake, answer, body)
            self._by_address[address] = session
        if not isinstance(answer := await post(request), Failure):
            return session.peer, reports.decode(session.open_reply(nonce, answer))
        if answer.cause is Cause.STRANGER and self._by_address.get(address) is session:
            del self._by_address[address]
        return answer
