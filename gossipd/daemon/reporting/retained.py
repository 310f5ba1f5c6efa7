"""Keeps a broker's retained messages the same as what a node has to say.

It remembers what each topic should hold, and sends all of that with each connection. So a broker
that is down builds no backlog, and one that lost its memory is right again at once.

What a broker has kept from an earlier run is a *leftover*. Its figures are blanked at once. It is
removed only after a while, since a node that has just started does not know every metric yet.
"""

import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from time import monotonic
from typing import Any

Json = dict[str, Any]

_NAMES = "node", "id", "sensor", "metric"
_MAX_LEFTOVERS = 20_000
_MAX_STUBS = 256  # of one device


class Retained:
    def __init__(self, retain: Callable[[str, str], None], grace_seconds: float) -> None:
        self._retain = retain
        self._grace_seconds = grace_seconds
        self._devices: Mapping[str, Json] = {}
        self._states: Mapping[str, Json] = {}
        self._leftovers: dict[str, tuple[Json, float]] = {}
        """By topic, with when each is to go."""
        self._platforms: dict[str, dict[str, str]] = {}
        """Of each component that a device has had, by the device's topic."""
        self._sent: dict[str, str] = {}

    def show(self, devices: Mapping[str, Json], states: Mapping[str, Json]) -> None:
        """Home Assistant's discovery messages and the states, by their topics."""
        for topic in self._states.keys() - states.keys():
            self._keep_blank(topic, self._states[topic])
        self._devices, self._states = devices, states
        self._send_changes()

    def found(self, topic: str, payload: bytes) -> None:
        """Takes note of a message that the broker had kept."""
        with suppress(ValueError, LookupError, TypeError, AttributeError, RecursionError):
            message = json.loads(payload)
            _text(message).encode()  # what could not be sent again is not ours
            if "components" not in message:
                self._keep_blank(topic, message)
            elif message["origin"]["name"] == "gossipd":
                self._keep_device(topic, message)

    def send_all(self) -> None:
        self._sent = {}
        self._send_changes()

    def _keep_device(self, topic: str, message: Json) -> None:
        whole = message["components"].items()
        components = {key: each for key, each in whole if each["platform"] and len(each) > 1}
        self._keep(topic, message | {"components": components}, self._grace_seconds)

    def _keep_blank(self, topic: str, state: Json) -> None:
        """It outlasts its entities, which would complain of an empty message."""
        blank = {key: value if key in _NAMES else None for key, value in state.items()}
        if state["node"]:
            self._keep(topic, blank, 2 * self._grace_seconds)

    def _keep(self, topic: str, message: Json, seconds: float) -> None:
        if len(self._leftovers) < _MAX_LEFTOVERS:
            self._leftovers.setdefault(topic, (message, monotonic() + seconds))

    def _send_changes(self) -> None:
        now = monotonic()
        kept = {topic: message for topic, (message, end) in self._leftovers.items() if end > now}
        gone = self._leftovers.keys() - kept.keys()
        self._leftovers = {topic: self._leftovers[topic] for topic in kept}
        devices = {topic: _merged(kept.get(topic), new) for topic, new in self._devices.items()}
        wanted = {
            topic: _text(self._with_stubs(topic, message) if "components" in message else message)
            for topic, message in (kept | devices | dict(self._states)).items()
        }
        for topic, payload in wanted.items():
            if self._sent.get(topic) != payload:
                self._retain(topic, payload)
        for topic in (self._sent.keys() | gone) - wanted.keys():
            self._retain(topic, "")
            self._platforms.pop(topic, None)
        self._sent = wanted

    def _with_stubs(self, topic: str, device: Json) -> Json:
        """Home Assistant drops a component only for a stub that holds just its platform."""
        components, had = device["components"], self._platforms.get(topic, {})
        lost = [key for key in had if key not in components][-_MAX_STUBS:]
        components = {key: {"platform": had[key]} for key in lost} | components
        self._platforms[topic] = {key: each["platform"] for key, each in components.items()}
        return device | {"components": components}


def _merged(leftover: Json | None, device: Json) -> Json:
    old = leftover.get("components", {}) if leftover else {}
    return device | {"components": old | device["components"]}


def _text(message: Json) -> str:
    return json.dumps(message, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
