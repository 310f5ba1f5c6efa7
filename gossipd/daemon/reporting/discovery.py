"""Messages from which Home Assistant makes a device of a node, with entities for each metric."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import ceil
from typing import Any

from gossipd import __version__
from gossipd.daemon.reporting.members import MemberStates
from gossipd.mqtt.topics import Outlet, identifier, sensor_key
from gossipd.protocol.metrics import Metric
from gossipd.protocol.settings import Settings

Json = dict[str, Any]
_Entity = tuple[str, Json]
"""The field of a state, and how to show it."""

EXPIRY_ROUNDS = 3
"""A broker that lost power with the node says `online` for ever, so each state expires too."""

_SHORTEST_EXPIRY_SECONDS = 5
_DIAGNOSTIC = {"entity_category": "diagnostic"}
# Home Assistant refuses a class with a unit that it does not know for it.
_CLASSES = {
    ("temperature", "°C"): "temperature",
    ("temperature", "°F"): "temperature",
    ("humidity", "%"): "humidity",
    ("pressure", "hPa"): "atmospheric_pressure",
    ("pressure", "kPa"): "atmospheric_pressure",
    ("co2", "ppm"): "carbon_dioxide",
}


def discovery_message(
    outlet: Outlet, node: str, metrics: Mapping[str, Sequence[str | None]], settings: Settings
) -> Json:
    """`metrics` has the names of this node's sensors for each."""
    device = _Device(outlet.device_id(node), settings)
    for metric, sensors in metrics.items():
        quantity = _quantity(metric, settings.metric(metric))
        for entity in _of_the_network(quantity):
            device.add(metric, outlet.state_topic(node, metric), *entity)
        for key in (sensor_key(metric, sensor) for sensor in sensors):
            for entity in _of_a_sensor(quantity):
                device.add(key, outlet.state_topic(node, key), *entity)
    return device.message(
        {"name": node, "sw_version": __version__}, outlet.availability_topic(node)
    )


def member_discovery_message(
    outlet: Outlet, node: str, member: MemberStates, settings: Settings
) -> Json:
    """Another node, as `node` hears it. Its names and words never become part of a template."""
    name, version = member.presence["id"], member.presence["version"]
    device = _Device(identifier(outlet.prefix, node, name), settings)
    # With a latitude and a longitude, an entity shows on Home Assistant's map.
    about = _attributes("problems", "latitude", "longitude", "majority")
    presence = _flag({"device_class": "connectivity"} | about)
    device.add("", outlet.member_topic(node, name), "present", presence)
    for key, state in member.sensors.items():
        metric = replace(settings.metric(state["metric"]), unit=state["unit"])
        for entity in _of_a_sensor(_quantity(state["metric"], metric)):
            device.add(key, outlet.member_topic(node, name, key), *entity)
    named = {"name": name} | ({"sw_version": version} if version else {})
    return device.message(named, outlet.availability_topic(node))


class _Device:
    def __init__(self, id_: str, settings: Settings) -> None:
        self._id = id_
        length = settings.terms.round_seconds
        self._expiry = max(ceil(EXPIRY_ROUNDS * length), _SHORTEST_EXPIRY_SECONDS)
        self._components: dict[str, Json] = {}

    def add(self, subject: str, topic: str, field: str, entity: Json) -> None:
        key = identifier(subject, field.replace("_", "-"))
        name = f"{subject} {field.replace('_', ' ')}".strip()
        self._components[key] = {
            "unique_id": f"{self._id}__{key}",
            "name": name[0].upper() + name[1:],
            "state_topic": topic,
            # A null renders as `None`, which Home Assistant shows as unknown.
            "value_template": f"{{{{ value_json.{field} }}}}",
            "expire_after": self._expiry,
            **({"json_attributes_topic": topic} if "json_attributes_template" in entity else {}),
            **entity,
        }

    def message(self, about: Json, availability_topic: str) -> Json:
        return {
            "device": {"identifiers": [self._id], "model": "gossipd", **about},
            "origin": {"name": "gossipd", "sw_version": __version__},
            "availability_topic": availability_topic,
            "components": self._components,
        }


def _quantity(name: str, metric: Metric) -> Json:
    quantity: Json = {"suggested_display_precision": 2}
    if metric.unit:
        quantity["unit_of_measurement"] = metric.unit
        if device_class := _CLASSES.get((name, metric.unit)):
            quantity["device_class"] = device_class
    if metric.period:
        quantity["state_class"] = None  # or its statistics average 359° and 1° to 180°
    return quantity


def _of_the_network(quantity: Json) -> Iterator[_Entity]:
    basis = _attributes("majority", "missing", "method")
    yield "trimmed_mean", _number(quantity | basis)
    yield "median", _number(quantity | basis)
    yield "nodes", _number(_DIAGNOSTIC)
    yield "missing", _number(_DIAGNOSTIC)
    cut_off = {"value_template": "{{ value_json.majority }}", "device_class": "problem"}
    yield "cut_off", _flag(cut_off | {"payload_on": "False", "payload_off": "True"})
    yield "settled", _flag(_DIAGNOSTIC)


def _of_a_sensor(quantity: Json) -> Iterator[_Entity]:
    yield "reading", _number(quantity)
    relative = _DIAGNOSTIC | _attributes("majority")
    yield "rank", _number(relative)
    yield "deviation", _number(relative | {"suggested_display_precision": 1})
    yield "outlier", _flag({"device_class": "problem"})
    yield "verdict", {"platform": "sensor"} | _attributes("evidence")


def _number(more: Json) -> Json:
    return {"platform": "sensor", "state_class": "measurement"} | more


def _flag(more: Json) -> Json:
    return {"platform": "binary_sensor", "payload_on": "True", "payload_off": "False"} | more


def _attributes(*fields: str) -> Json:
    pairs = ", ".join(f"'{field}': value_json.{field}" for field in fields)
    return {"json_attributes_template": f"{{{{ {{{pairs}}} | tojson }}}}"}
