"""The daemon's own protocol code on virtual time, over a network that never fails."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from heapq import heappop, heappush
from random import Random

from gossipd.protocol.events import Event
from gossipd.protocol.messages import Failure, Message, Refusal
from gossipd.protocol.node import Node, Readings
from gossipd.protocol.settings import Settings

METRIC = "temperature"


class VirtualNetwork:
    """Nodes 0…n−1, which all start at time 0. Each edge is listed on both of its ends.

    `readings[k]` maps node k's metrics to their values, and may be changed between runs. An
    exchange takes no time. `on_exchange` sees each request and its reply, hellos included.
    """

    def __init__(
        self,
        edges: Iterable[tuple[int, int]],
        readings: Sequence[Mapping[str, float | None]],
        settings: Settings,
        seed: int,
        *,
        on_exchange: Callable[[Message, Message], None] | None = None,
        on_event: Callable[[int, Event], None] = lambda index, event: None,
    ) -> None:
        self.now = 0.0
        self.exchanges = 0
        """Those that carried parcels, which is what the paper calls a step."""
        self.readings = [dict(own) for own in readings]
        self._on_exchange = on_exchange
        rng = Random(seed)

        def boot(index: int) -> Node:
            own: Readings = lambda: self.readings[index]  # noqa: E731
            return Node(
                f"n{index}",
                settings,
                now=0.0,
                rng=rng,
                readings=own,
                on_event=lambda event: on_event(index, event),
            )

        self.nodes = [boot(index) for index in range(len(readings))]
        peers: list[list[str]] = [[] for _ in self.nodes]
        for one, other in edges:
            peers[one].append(str(other))
            peers[other].append(str(one))
        for node, addresses in zip(self.nodes, peers, strict=True):
            rng.shuffle(addresses)
            node.set_peers(0.0, addresses)
        self._alarms = [node.deadline for node in self.nodes]
        self._queue = sorted((alarm, index) for index, alarm in enumerate(self._alarms))

    def run(self, *, until: float, exchanges: int | None = None) -> None:
        """Run up to the time `until`, or stop early once `self.exchanges` reaches `exchanges`."""
        while self._queue[0][0] <= until:
            if exchanges is not None and self.exchanges >= exchanges:
                return
            alarm, index = heappop(self._queue)
            if alarm == self._alarms[index]:
                self.now = max(self.now, alarm)
                self._wake(index)
        self.now = until

    def _wake(self, index: int) -> None:
        node = self.nodes[index]
        for call in node.poll(self.now):
            callee = int(call.link.address)
            try:
                reply = self.nodes[callee].answer(self.now, call.request)
            except Refusal as refusal:
                node.on_failure(self.now, call, Failure(refusal.cause, str(refusal), False))
                continue
            node.on_reply(self.now, call, reply)
            self.exchanges += call.request.hello is None
            if self._on_exchange:
                self._on_exchange(call.request, reply)
            if self.nodes[callee].deadline < self._alarms[callee]:
                self._set_alarm(callee)
        self._set_alarm(index)

    def _set_alarm(self, index: int) -> None:
        self._alarms[index] = self.nodes[index].deadline
        heappush(self._queue, (self._alarms[index], index))
