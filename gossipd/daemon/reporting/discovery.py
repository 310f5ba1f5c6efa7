"""The message from which Home Assistant makes a device of a node, with entities for each metric."""

from collections.abc import Iterator, Mapping
from math import ceil
from typing import Any

from gossipd import __version__
from gossipd.mqtt.topics import Outlet, identifier
from gossipd.protocol.metrics import Metric
from gossipd.protocol.settings import Settings

Json = dict[str, Any]

EXPIRY_ROUNDS = 3
"""A broker that lost power with the node says `online` for ever, so each state expires too."""

_SHORTEST_EXPIRY_SECONDS = 5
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
    outlet: Outlet, node: str, metrics: Mapping[str, bool], settings: Settings
) -> Json:
    """`metrics` says of each whether this node has a sensor for it."""
    expiry = max(ceil(EXPIRY_ROUNDS * settings.terms.round_seconds), _SHORTEST_EXPIRY_SECONDS)
    device = outlet.device_id(node)
    components = {}
    for metric, is_measured in metrics.items():
        for field, entity in _entities(_quantity(metric, settings.metric(metric)), is_measured):
            key = identifier(metric, field.replace("_", "-"))
            components[key] = entity | {
                "unique_id": f"{device}__{key}",
                "name": f"{metric[0].upper()}{metric[1:]} {field.replace('_', ' ')}",
                "state_topic": outlet.state_topic(node, metric),
                "expire_after": expiry,
            }
    return {
        "device": {
            "identifiers": [device],
            "name": node,
            "model": "gossipd",
            "sw_version": __version__,
        },
        "origin": {"name": "gossipd", "sw_version": __version__},
        "availability_topic": outlet.availability_topic(node),
        "components": components,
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


def _entities(quantity: Json, is_measured: bool) -> Iterator[tuple[str, Json]]:
    diagnostic = {"entity_category": "diagnostic"}
    yield _number("trimmed_mean", quantity)
    yield _number("median", quantity)
    yield _number("nodes", diagnostic)
    yield _flag("settled", diagnostic)
    if is_measured:
        yield _number("reading", quantity)
        yield _number("rank", diagnostic)
        yield _number("deviation", diagnostic | {"suggested_display_precision": 1})
        yield _flag("outlier", {"device_class": "problem"})


def _number(field: str, more: Json) -> tuple[str, Json]:
    """A null renders as `None`, which Home Assistant shows as unknown. So too for a flag."""
    template = f"{{{{ value_json.{field} }}}}"
    entity = {"platform": "sensor", "state_class": "measurement", "value_template": template}
    return field, entity | more


def _flag(field: str, more: Json) -> tuple[str, Json]:
    template = f"{{{{ value_json.{field} }}}}"
    entity = {"platform": "binary_sensor", "payload_on": "True", "payload_off": "False"}
    return field, entity | {"value_template": template} | more
