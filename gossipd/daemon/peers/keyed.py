"""Carries the messages of a node with a shared key: in the clear, each with a tag."""

from time import monotonic

from gossipd.daemon.peers.driver import Driver, Shell
from gossipd.protocol import wire
from gossipd.protocol.auth import Keyring
from gossipd.protocol.links import Call
from gossipd.protocol.messages import Failure, Message
from gossipd.protocol.node import Node


class KeyedDriver(Driver[Node]):
    def __init__(self, node: Node, shell: Shell, keyring: Keyring) -> None:
        super().__init__(node, shell)
        self.keyring = keyring

    def answer(self, sealed: bytes) -> tuple[bytes, bool]:
        request = wire.decode(self.keyring.open(sealed, b"request"))
        reply = self.node.answer(monotonic(), request)
        return self.keyring.seal(wire.encode(reply), b"reply"), True

    async def _exchange(self, call: Call) -> tuple[Message] | Failure:
        sealed = self.keyring.seal(wire.encode(call.request), b"request")
        answer = await self._client.post(call.link.address, sealed, self.node.settings.longest_call)
        if isinstance(answer, Failure):
            return answer
        return (wire.decode(self.keyring.open(answer, b"reply")),)
