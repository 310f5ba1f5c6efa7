"""Hosts with their own clocks, and a network that loses, delays, reorders and replays."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Container
from dataclasses import dataclass, field
from functools import partial
from heapq import heappop, heappush
from itertools import count
from math import inf
from random import Random
from typing import Any

from gossipd.lab.faults.actions import Action, Edge, Fault
from gossipd.lab.faults.scenario import INTERVAL, MAX_DRIFT, Scenario, Weather
from gossipd.lab.faults.standing import LONGEST_TRIP
from gossipd.protocol.events import Event, Published
from gossipd.protocol.messages import Cause, Failure, Refusal
from gossipd.protocol.settings import LONGEST_CALL

_TIMEOUT = Failure(Cause.TIMEOUT, "no answer", maybe_applied=True)
_NOT_LISTENING = Failure(Cause.UNREACHABLE, "connection refused", maybe_applied=False)


@dataclass(slots=True, eq=False)
class Host:
    index: int
    reading: float | None
    rate: float
    """Of its clock, which starts anywhere at each boot."""
    is_released: bool
    """It reads only the released wire, and behaves as that release does: with no roster."""
    offset: float = 0.0
    node: Any = None
    has_power: bool = False
    healthy_since: float = inf
    backlog: list[Callable[[], None]] | None = None
    """While it is frozen, what it will do when it thaws."""
    alarm: float = inf
    origins: set[int] = field(default_factory=set)


@dataclass(slots=True, eq=False)
class Attempt:
    host: Host
    node: Any
    call: Any
    began: float
    is_open: bool = True


class Network(ABC):
    def __init__(self, scenario: Scenario, on_published: Callable[[Host, Published], None]) -> None:
        self.now = 0.0
        self.exchanges = 0
        self.open_since: dict[Edge, float] = {}
        """For each directed edge that has ever been cut: when it was mended, or infinity."""
        self._latency: dict[Edge, float] = {}
        self._scenario = scenario
        self._neighbours = {host: list(scenario.graph[host]) for host in scenario.graph}
        self._on_published = on_published
        self._rng = rng = Random(f"world {scenario.seed}")
        self.hosts = [
            Host(index, reading, 1 + rng.uniform(-MAX_DRIFT, MAX_DRIFT), index in scenario.released)
            for index, reading in enumerate(scenario.readings)
        ]
        self._weather = scenario.weather
        self._uses_bytes = scenario.seed % 8 == 0  # encoding is slow, so only some runs do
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

    def joined_since(self, start: int, time: float, without: Container[int] = ()) -> frozenset[int]:
        """The hosts to which nothing has broken the way since then."""
        hosts, opened = self.hosts, self.open_since
        ahead = [start] if hosts[start].healthy_since <= time else []
        joined = set(ahead)
        while ahead:
            for b in self._neighbours[a := ahead.pop()]:
                if (
                    b not in joined
                    and b not in without
                    and time
                    >= max(
                        hosts[b].healthy_since, opened.get((a, b), time), opened.get((b, a), time)
                    )
                ):
                    joined.add(b)
                    ahead.append(b)
        return frozenset(joined)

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
        host.node = node = self._start(host, on_event)
        peers = [str(b) for a, b in self._scenario.listed if a == host.index]
        node.set_peers(self.clock(host), peers)
        self._stepped(host, node)

    # What depends on the kind of node

    @abstractmethod
    def _start(self, host: Host, on_event: Callable[[Event], None]) -> Any: ...

    @abstractmethod
    def _answer(self, host: Host, attempt: Attempt) -> Any:
        """The reply of the host's node, or a `Failure`."""

    @abstractmethod
    def _report(self, attempt: Attempt, outcome: Any) -> None:
        """Tell the caller how its call has ended."""

    def _sent(self, attempt: Attempt) -> None:  # noqa: B027 (it is optional)
        pass

    # What the daemon's shell does

    def _stepped(self, host: Host, node: Any) -> None:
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
            attempt = Attempt(host, node, call, self.now)
            callee = self.hosts[int(call.link.address)]
            self._sent(attempt)
            self._carry(host, callee, self._receive, callee, attempt, False)
            self._at(
                self.now + call.link.time_limit(node.settings), self._conclude, attempt, _TIMEOUT
            )
        self._stepped(host, node)

    def _receive(self, host: Host, attempt: Attempt, is_replay: bool) -> None:
        if host.backlog is not None:
            host.backlog.append(partial(self._receive, host, attempt, is_replay))
            return
        if not host.has_power:
            return
        outcome = _NOT_LISTENING
        if host.node:
            try:
                outcome = self._answer(host, attempt)
            except Refusal as refusal:
                outcome = Failure(refusal.cause, str(refusal), maybe_applied=False)
            self._stepped(host, host.node)
        if is_replay:
            return
        self._carry(host, attempt.host, self._conclude, attempt, outcome)
        if not isinstance(outcome, Failure) and self._rng.random() < self._weather.replay:
            later = self.now + INTERVAL * 10 ** self._rng.uniform(-2, 2.5)
            if later < self._scenario.healed_at:
                victim = host if self._rng.random() < 0.9 else self._rng.choice(self.hosts)
                self._at(later, self._receive, victim, attempt, True)

    def _conclude(self, attempt: Attempt, outcome: Any) -> None:
        host, node = attempt.host, attempt.node
        if host.node is not node:
            return
        if not attempt.is_open:
            if not isinstance(outcome, Failure) and self.now - attempt.began <= LONGEST_CALL:
                attempt.call.link.delay = self.now - attempt.began
            return
        if host.backlog is not None:
            host.backlog.append(partial(self._conclude, attempt, outcome))
            return
        attempt.is_open = False
        self.exchanges += not isinstance(outcome, Failure)
        self._report(attempt, outcome)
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
