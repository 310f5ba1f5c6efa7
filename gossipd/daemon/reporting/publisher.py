"""`--mqtt`: keeps a node's newest results on a broker, as retained messages."""

import asyncio
import logging
from collections.abc import Collection
from typing import Any

from paho.mqtt.client import MQTTMessage

from gossipd.daemon.reporting.discovery import EXPIRY_ROUNDS, discovery_message
from gossipd.daemon.reporting.retained import Retained
from gossipd.mqtt.session import Handlers, Session
from gossipd.mqtt.topics import Outlet
from gossipd.protocol.estimate import Estimate, Unsettled
from gossipd.protocol.events import Event, Published, RoundBegan
from gossipd.protocol.limits import MAX_METRICS
from gossipd.protocol.node import Node
from gossipd.protocol.results import Result

log = logging.getLogger(__name__)

_UNKNOWN = Estimate(None, None, None, None, None, Unsettled.COUNTING)


class Publisher:
    def __init__(self, outlet: Outlet, node: Node, measured: Collection[str]) -> None:
        """`measured` is a live view of the metrics that this node has sensors for."""
        self._outlet = outlet
        self._node = node
        self._measured = measured
        self._availability = outlet.availability_topic(node.name)
        self._metrics: list[str] = []
        self._logged_problem: str | None = None
        handlers = Handlers(self._on_message, self._on_problem, self._on_ready)
        will, peek = (self._availability, "offline"), outlet.filters(node.name)
        self._session = Session(outlet.broker, self._availability, handlers, will, peek)
        self._is_ready = False
        self._retained = Retained(self._retain, EXPIRY_ROUNDS * node.settings.terms.round_seconds)
        self._update()

    def note(self, event: Event) -> None:
        if isinstance(event, Published | RoundBegan):
            asyncio.get_running_loop().call_soon(self._update)

    async def close(self) -> None:
        await self._session.close()

    def _update(self) -> None:
        outlet, name, results = self._outlet, self._node.name, self._node.results.newest
        # A metric whose sensors have all failed becomes unknown, and keeps its entities.
        current = list(dict.fromkeys([*self._measured, *results]))
        gone = [metric for metric in self._metrics if metric not in current]
        self._metrics = sorted(current + gone[:MAX_METRICS])
        devices, states = {}, {}
        if outlet.discovery_prefix and self._metrics:
            metrics = {metric: metric in self._measured for metric in self._metrics}
            device = discovery_message(outlet, name, metrics, self._node.settings)
            devices[outlet.discovery_topic(name)] = device
        for metric in self._metrics:
            state = {"node": name, "metric": metric} | _state(results.get(metric))
            states[outlet.state_topic(name, metric)] = state
        self._retained.show(devices, states)

    def _retain(self, topic: str, payload: str) -> None:
        if self._is_ready:  # until then it would cover up what the broker has kept
            self._session.retain(topic, payload)

    def _on_ready(self) -> None:
        log.info("publishing to %s/%s", self._outlet.broker, self._outlet.prefix)
        self._logged_problem, self._is_ready = None, True
        self._retained.send_all()
        self._retain(self._availability, "online")  # last, so it vouches for nothing old

    def _on_message(self, message: MQTTMessage) -> None:
        if message.topic != self._availability:
            if message.retain:
                self._retained.found(message.topic, bytes(message.payload))
        elif message.payload == b"offline" and not message.retain:
            # After a power cut, the broker may publish the last life's will when this one is up.
            self._retain(self._availability, "online")

    def _on_problem(self, problem: str) -> None:
        if problem != self._logged_problem:
            log.warning("not publishing to %s: %s", self._outlet.broker, problem)
        self._logged_problem, self._is_ready = problem, False


def _state(result: Result | None) -> dict[str, Any]:
    """These mean what they do in /v1/estimate."""
    estimate = result.estimate if result else _UNKNOWN
    summary, deviation = estimate.summary, result.deviation if result else None
    outlier_rounds = result.outlier_rounds if result else 0
    return {
        "round": result.round if result else None,
        "settled": estimate.settled,
        "reading": estimate.reading,
        "rank": estimate.rank,
        "nodes": estimate.nodes,
        "trimmed_mean": estimate.trimmed_mean,
        "median": summary.median if summary else None,
        "mean": summary.mean if summary else None,
        "deviation": deviation,
        "outlier": None if deviation is None else outlier_rounds > 0,
        "outlier_rounds": outlier_rounds,
    }
