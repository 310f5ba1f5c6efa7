"""`--mqtt`: keeps a node's newest results on a broker, as retained messages."""

import asyncio
import logging

from paho.mqtt.client import MQTTMessage

from gossipd.daemon.core.service import Service
from gossipd.daemon.core.views import estimate_view, metrics
from gossipd.daemon.peers.driver import AnyNode
from gossipd.daemon.reporting.discovery import (
    EXPIRY_ROUNDS,
    discovery_message,
    member_discovery_message,
)
from gossipd.daemon.reporting.members import member_states
from gossipd.daemon.reporting.retained import Retained
from gossipd.daemon.reporting.states import Json, own_sensors, own_state
from gossipd.mqtt.session import Handlers, Session
from gossipd.mqtt.topics import Outlet, sensor_key
from gossipd.protocol.events import Event, Published, RoundBegan
from gossipd.protocol.limits import MAX_METRICS

log = logging.getLogger(__name__)


class Publisher:
    def __init__(self, outlet: Outlet, service: Service) -> None:
        self._outlet = outlet
        self._service = service
        node = service.gossip.node
        self._availability = outlet.availability_topic(node.name)
        self._metrics: list[str] = []
        handlers = Handlers(self._on_message, self._on_problem, self._on_ready)
        will, peek = (self._availability, "offline"), outlet.filters(node.name)
        self._session = Session(outlet.broker, self._availability, handlers, will, peek)
        self._is_ready = self._is_due = False
        self._retained = Retained(self._retain, EXPIRY_ROUNDS * node.settings.terms.round_seconds)
        self._update()

    @property
    def _node(self) -> AnyNode:
        return self._service.gossip.node

    def note(self, event: Event) -> None:
        if isinstance(event, Published | RoundBegan) and not self._is_due:
            self._is_due = True
            asyncio.get_running_loop().call_soon(self._update)

    async def close(self) -> None:
        await self._session.close()

    def _update(self) -> None:
        self._is_due = False
        devices: dict[str, Json] = {}
        states: dict[str, Json] = {}
        self._add_own(devices, states)
        if self._outlet.speaks_for_members:
            self._add_members(devices, states)
        self._retained.show(devices, states)

    def _add_own(self, devices: dict[str, Json], states: dict[str, Json]) -> None:
        outlet, name, results = self._outlet, self._node.name, self._node.results.newest
        # A metric whose sensors have all failed becomes unknown, and keeps its entities.
        measured = [sensor.metric for sensor in self._service.sensors.by_key.values()]
        current = list(dict.fromkeys([*measured, *results]))
        gone = [metric for metric in self._metrics if metric not in current]
        self._metrics = sorted(current + gone[:MAX_METRICS])
        sensors = {metric: own_sensors(self._service, metric) for metric in self._metrics}
        if outlet.discovery_prefix and sensors:
            device = discovery_message(outlet, name, sensors, self._node.settings)
            devices[outlet.discovery_topic(name)] = device
        for metric, names in sensors.items():
            estimate = estimate_view(self._service, metric)
            for sensor in {None, *names}:
                topic = outlet.state_topic(name, sensor_key(metric, sensor))
                states[topic] = own_state(estimate, sensor)

    def _add_members(self, devices: dict[str, Json], states: dict[str, Json]) -> None:
        outlet, node = self._outlet, self._node
        for name, member in member_states(node, metrics(self._service)).items():
            if name == node.name:
                continue
            if outlet.discovery_prefix:
                device = member_discovery_message(outlet, node.name, member, node.settings)
                devices[outlet.member_discovery_topic(node.name, name)] = device
            del member.presence["last_seen_seconds"]  # a retained message cannot grow older
            states[outlet.member_topic(node.name, name)] = member.presence
            for key, state in member.sensors.items():
                states[outlet.member_topic(node.name, name, key)] = state

    def _retain(self, topic: str, payload: str) -> None:
        if self._is_ready:  # until then it would cover up what the broker has kept
            self._session.retain(topic, payload)

    def _on_ready(self) -> None:
        log.info("publishing to %s/%s", self._outlet.broker, self._outlet.prefix)
        self._service.broker_error, self._is_ready = None, True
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
        if problem != self._service.broker_error:
            log.warning("not publishing to %s: %s", self._outlet.broker, problem)
        self._service.broker_error, self._is_ready = problem, False
