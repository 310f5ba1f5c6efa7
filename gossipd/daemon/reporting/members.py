"""What a node that speaks for all says of each member. The fields are those of /v1/members."""

from collections.abc import Iterable
from typing import NamedTuple

from gossipd.daemon.core.members import members_view
from gossipd.daemon.peers.driver import AnyNode
from gossipd.daemon.reporting.states import Json
from gossipd.mqtt.topics import sensor_key

_OF_A_NODE = "id", "last_seen_seconds", "version", "latitude", "longitude", "problems"
_OF_A_SENSOR = (
    *("id", "sensor", "reading", "unit", "rank"),
    *("deviation", "outlier", "verdict", "evidence"),
)


class MemberStates(NamedTuple):
    presence: Json
    sensors: dict[str, Json]
    """By METRIC or METRIC@SENSOR."""


def member_states(node: AnyNode, metrics: Iterable[str]) -> dict[str, MemberStates]:
    """By id, so of two clones one speaks for both. Presence goes by the first metric."""
    measured = {(card.name, sensor.metric) for _, card in node.members() for sensor in card.sensors}
    members: dict[str, MemberStates] = {}
    for metric in metrics:
        view, result = members_view(node, metric), node.results.newest.get(metric)
        witness = {
            "node": node.name,
            "round": view["round"],
            "majority": result and result.majority,
        }
        for each in view["members"]:
            name = each["id"]
            if name not in members:
                presence = witness | {field: each[field] for field in _OF_A_NODE}
                members[name] = MemberStates(presence | {"present": each["state"] == "present"}, {})
            if (name, metric) in measured:
                state = witness | {"metric": metric} | {key: each[key] for key in _OF_A_SENSOR}
                members[name].sensors[sensor_key(metric, each["sensor"])] = state
    return members
