"""Hosts with their own clocks, and a network that loses, delays, reorders and replays."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from heapq import heappop, heappush
from itertools import count
from math import inf
from random import Random
from typing import Any

from gossipd.lab.faults.actions import Action, Edge, Fault
from gossipd.lab.faults.ledger import Ledger
from gossipd.lab.faults.scenario import INTERVAL, MAX_DRIFT, Scenario, Weather
from gossipd.lab.faults.standing import LONGEST_TRIP
from gossipd.lab.virtual import METRIC
from gossipd.protocol import wire
from gossipd.protocol.events import Event, Published
from gossipd.protocol.links import Call
from gossipd.protocol.messages import Cause, Failure, Message, Refusal
from gossipd.protocol.node import Node
from gossipd.protocol.settings import LONGEST_CALL
from gossipd.protocol.tally import Tally

_TIMEOUT = Failure(Cause.TIMEOUT, "no answer", maybe_applied=True)
_NOT_LISTENING = Failure(Cause.UNREACHABLE, "connection refused", maybe_applied=False)
_TOO_NEW = Failure(Cause.VERSION, "protocol version 2 met version 1", maybe_applied=False)


@dataclass(slots=True, eq=False)
class Host:
    index: int
    reading: float | None
    rate: float
    """Of its clock, which starts anywhere at each boot."""
    is_released: bool
    """It reads only the released wire, and behaves as that release does: with no roster."""
    offset: float = 0.0
    node: Node | None = None
    has_power: bool = False
    healthy_since: float = inf
    backlog: list[Callable[[], None]] | None = None
    """While it is frozen, what it will do when it thaws."""
    alarm: float = inf
    origins: set[int] = field(default_factory=set)


@dataclass(slots=True, eq=False)
class _Attempt:
    host: Host
    node: Node
    call: Call
    began: float
    is_open: bool = True


class World:
    def __init__(self, scenario: Scenario, on_published: Callable[[Host, Published], None]) -> None:
        self.now = 0.0
        self.exchanges = 0
        self.ledger = Ledger(scenario.settings.terms.alpha)
        self.open_since: dict[Edge, float] = {}
        """For each directed edge that has ever been cut: when it was mended, or infinity."""
        self.worked: dict[int, dict[int, tuple[float, Host]]] = defaultdict(dict)
        """For each two origins that keep a roster: when an exchange between them first ended."""
        self._latency: dict[Edge, float] = {}
        self._scenario = scenario
        self._on_published = on_published
        self._rng = rng = Random(f"world {scenario.seed}")
        self.hosts = [
            Host(index, reading, 1 + rng.uniform(-MAX_DRIFT, MAX_DRIFT), index in scenario.released)
            for index, reading in enumerate(scenario.readings)
        ]
        self._weather = scenario.weather
        self._uses_bytes = scenario.seed % 8 == 0  # encoding is slow, so only some runs do
        self._uncertain: set[tuple[int, int, int]] = set()
        self._queue: list[tuple[float, int, Callable[..., None], tuple[Any, ...]]] = []
        self._order = count()
        for fault in scenario.faults:
            self._at(fault.at, self._inflict, fault)
        self._at(scenario.healed_at, setattr, self, "_weather", Weather())

    def run(self, until: float) -> None:
        while self._queue and self._queue[0][0] <= until:
            self.now, _, step, arguments = heappop(self._queue)
            step(*arguments)
        self.now = until

    def clock(self, host: Host) -> float:
        return host.offset + self.now * host.rate

    def _at(self, time: float, step: Callable[..., None], *arguments: Any) -> None:
        heappush(self._queue, (time, next(self._order), step, arguments))

    # Faults

    def _inflict(self, fault: Fault) -> None:
        for target in fault.targets:
            if isinstance(target, int):
                self._affect(self.hosts[target], fault.action)
            elif fault.action is Action.SLOW:
                self._latency.setdefault(target, LONGEST_TRIP / 2 * self._rng.uniform(0.25, 1))
            elif fault.action is Action.CUT:
                self.open_since[target] = inf
            elif self.open_since.get(target) == inf:
                self.open_since[target] = self.now

    def _affect(self, host: Host, action: Action) -> None:
        if action is Action.BOOT and host.node is None:
            self._boot(host)
        elif action in (Action.CRASH, Action.POWER_OFF):
            host.node, host.backlog, host.healthy_since = None, None, inf
            host.has_power = action is Action.CRASH
        elif action is Action.FREEZE and host.node and host.backlog is None:
            host.backlog, host.healthy_since = [], inf
        elif action is Action.THAW and host.backlog is not None:
            backlog, host.backlog, host.healthy_since = host.backlog, None, self.now
            self._rng.shuffle(backlog)
            for step in backlog:
                step()
        elif action is Action.SWAP_RELEASE:
            host.is_released = not host.is_released
        elif action is Action.NEW_READING:
            host.reading = self._rng.choice([None, self._rng.gauss(0, 3), self._rng.gauss(0, 3)])

    def _boot(self, host: Host) -> None:
        def on_event(event: Event) -> None:
            if isinstance(event, Published):
                self._on_published(host, event)

        host.offset = self._rng.uniform(-1e6, 1e6)
        host.has_power, host.healthy_since, host.alarm = True, self.now, inf
        host.node = node = Node(
            f"n{host.index}",
            replace(self._scenario.settings, anonymous=host.is_released),
            now=self.clock(host),
            rng=self._rng,
            readings=lambda: {METRIC: host.reading},
            on_event=on_event,
        )
        host.origins.add(node.origin)
        peers = [str(b) for a, b in self._scenario.listed if a == host.index]
        node.set_peers(self.clock(host), peers)
        self._stepped(host, node)

    # What the daemon's shell does

    def _stepped(self, host: Host, node: Node) -> None:
        tally = node.round.tallies[METRIC]
        assert isinstance(tally, Tally)
        self.ledger.tallies[node.round.number][node.origin] = tally
        alarm = max((node.deadline - host.offset) / host.rate, self.now) + 1e-6
        if alarm < host.alarm:
            host.alarm = alarm
            self._at(alarm, self._ring, host, alarm)

    def _ring(self, host: Host, alarm: float) -> None:
        if (node := host.node) is None or alarm != host.alarm:
            return
        if host.backlog is not None:
            host.backlog.append(partial(self._ring, host, alarm))
            return
        host.alarm = inf
        for call in node.poll(self.clock(host)):
            attempt = _Attempt(host, node, call, self.now)
            callee = self.hosts[int(call.link.address)]
            self.ledger.send(call.request, is_reply=False)
            self._carry(host, callee, self._receive, callee, call.request, attempt)
            self._at(
                self.now + call.link.time_limit(node.settings), self._conclude, attempt, _TIMEOUT
            )
        self._stepped(host, node)

    def _receive(self, host: Host, request: Message, attempt: _Attempt | None) -> None:
        """`attempt` is None for a replay, whose reply goes nowhere."""
        if host.backlog is not None:
            host.backlog.append(partial(self._receive, host, request, attempt))
            return
        if not host.has_power:
            return
        outcome = self._answer(host, host.node, request) if host.node else _NOT_LISTENING
        if attempt is None:
            return
        self._carry(host, attempt.host, self._conclude, attempt, outcome)
        if isinstance(outcome, Message) and self._rng.random() < self._weather.replay:
            later = self.now + INTERVAL * 10 ** self._rng.uniform(-2, 2.5)
            if later < self._scenario.healed_at:
                victim = host if self._rng.random() < 0.9 else self._rng.choice(self.hosts)
                self._at(later, self._receive, victim, request, None)

    def _answer(self, host: Host, node: Node, request: Message) -> Message | Failure:
        if host.is_released and request.news is not None:
            return _TOO_NEW
        try:
            reply = node.answer(self.clock(host), self._over_the_wire(request))
        except Refusal as refusal:
            return Failure(refusal.cause, str(refusal), maybe_applied=False)
        finally:
            self._stepped(host, node)
        if reply.round == request.round:
            self.ledger.settle(request, is_reply=False)
        self.ledger.send(reply, is_reply=True)
        return reply

    def _conclude(self, attempt: _Attempt, outcome: Message | Failure) -> None:
        host, node, request = attempt.host, attempt.node, attempt.call.request
        if host.node is not node:
            return
        if not attempt.is_open:
            if isinstance(outcome, Message) and self.now - attempt.began <= LONGEST_CALL:
                attempt.call.link.delay = self.now - attempt.began
            return
        if host.backlog is not None:
            host.backlog.append(partial(self._conclude, attempt, outcome))
            return
        attempt.is_open = False
        if isinstance(outcome, Message):
            self.exchanges += 1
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
        self._stepped(host, node)

    # The network

    def _carry(self, source: Host, to: Host, step: Callable[..., None], *arguments: Any) -> None:
        chance = self._rng.random
        if self.open_since.get((source.index, to.index)) == inf or chance() < self._weather.loss:
            return
        delay = INTERVAL * 0.2 * chance()
        if chance() < self._weather.delay:
            delay = 2 * self._scenario.settings.call_timeout * chance() ** 2
        delay += self._latency.get((source.index, to.index), 0.0)
        self._at(self.now + delay, step, *arguments)

    def _over_the_wire(self, message: Message) -> Message:
        return wire.decode(wire.encode(message)) if self._uses_bytes else message
