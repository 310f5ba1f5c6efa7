"""The message from which Home Assistant makes a device of a node, with entities for each metric."""

from collections.abc import Iterator, Mapping
from typing import Any

from gossipd import __version__
from gossipd.mqtt.topics import Outlet, identifier

Json = dict[str, Any]

# Nodes exchange bare numbers, so only the name says what a metric is.
_UNITS = {"temperature": "°C", "humidity": "%"}


def discovery_topic(outlet: Outlet, node: str) -> str:
    return f"{outlet.discovery_prefix}/device/{outlet.device_id(node)}/config"


def discovery_message(outlet: Outlet, node: str, metrics: Mapping[str, bool]) -> Json:
    """`metrics` says of each whether this node has a sensor for it."""
    device = outlet.device_id(node)
    components = {}
    for metric, is_measured in metrics.items():
        for field, entity in _entities(metric, is_measured):
            key = identifier(metric, field.replace("_", "-"))
            components[key] = entity | {
                "unique_id": f"{device}__{key}",
                "name": f"{metric[0].upper()}{metric[1:]} {field.replace('_', ' ')}",
                "state_topic": outlet.state_topic(node, metric),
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


def _entities(metric: str, is_measured: bool) -> Iterator[tuple[str, Json]]:
    quantity: Json = {"suggested_display_precision": 2}
    if metric in _UNITS:
        quantity |= {"device_class": metric, "unit_of_measurement": _UNITS[metric]}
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
