"""The network with nodes that share a key, and the books that are kept on them."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from gossipd.lab.faults.ledger import Ledger
from gossipd.lab.faults.network import Attempt, Host, Network
from gossipd.lab.faults.scenario import Scenario
from gossipd.lab.virtual import METRIC
from gossipd.protocol import wire
from gossipd.protocol.events import Event, Published
from gossipd.protocol.messages import Cause, Failure, Message
from gossipd.protocol.node import Node
from gossipd.protocol.tally import Tally

_TOO_NEW = Failure(Cause.VERSION, "protocol version 2 met version 1", maybe_applied=False)


class World(Network):
    def __init__(self, scenario: Scenario, on_published: Callable[[Host, Published], None]) -> None:
        super().__init__(scenario, on_published)
        self.ledger = Ledger(scenario.settings.terms.alpha)
        self.worked: dict[int, dict[int, tuple[float, Host]]] = defaultdict(dict)
        """For each two origins that keep a roster: when an exchange between them first ended."""
        self._uncertain: set[tuple[int, int, int]] = set()

    def _start(self, host: Host, on_event: Callable[[Event], None]) -> Node:
        node = Node(
            f"n{host.index}",
            replace(self._scenario.settings, anonymous=host.is_released),
            now=self.clock(host),
            rng=self._rng,
            readings=lambda: {METRIC: host.reading},
            on_event=on_event,
        )
        host.origins.add(node.origin)
        return node

    def enter(self, node: Node) -> None:
        """Put its round in the books."""
        tally = node.round.tallies[METRIC]
        assert isinstance(tally, Tally)
        self.ledger.tallies[node.round.number][node.origin] = tally

    def _stepped(self, host: Host, node: Node) -> None:
        self.enter(node)
        super()._stepped(host, node)

    def _sent(self, attempt: Attempt) -> None:
        self.ledger.send(attempt.call.request, is_reply=False)

    def _answer(self, host: Host, attempt: Attempt) -> Message | Failure:
        request: Message = attempt.call.request
        if host.is_released and request.news is not None:
            return _TOO_NEW
        reply: Message = host.node.answer(self.clock(host), self._over_the_wire(request))
        if reply.round == request.round:
            self.ledger.settle(request, is_reply=False)
        self.ledger.send(reply, is_reply=True)
        return reply

    def _report(self, attempt: Attempt, outcome: Message | Failure) -> None:
        host, node, request = attempt.host, attempt.node, attempt.call.request
        if isinstance(outcome, Message):
            node.on_reply(self.clock(host), attempt.call, self._over_the_wire(outcome))
            if node.round.number == outcome.round:
                self.ledger.settle(outcome, is_reply=True)
                if outcome.parcels and outcome.news:
                    callee = self.hosts[int(attempt.call.link.address)]
                    self.worked[node.origin].setdefault(outcome.sender, (self.now, callee))
                    self.worked[outcome.sender].setdefault(node.origin, (self.now, host))
        else:
            node.on_failure(self.clock(host), attempt.call, outcome)
            key = request.sender, request.link, request.sequence
            if outcome.maybe_applied:
                self._uncertain.add(key)
            elif key not in self._uncertain and node.round.number == request.round:
                self.ledger.settle(request, is_reply=False)

    def _over_the_wire(self, message: Message) -> Message:
        return wire.decode(wire.encode(message)) if self._uses_bytes else message
