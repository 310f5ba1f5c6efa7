"""The monitor's routes in OpenAPI, built from the node's schemas."""

from gossipd.daemon.api.openapi import COMMON_PATHS, TEXT, document, operation, parameter
from gossipd.daemon.api.schemas import (
    SCHEMAS,
    Schema,
    field,
    list_of,
    nullable,
    one_of,
    record,
    ref,
)
from gossipd.monitor.history.query import DEFAULT_POINTS, FORMATS, MAX_POINTS
from gossipd.monitor.history.rounds import PART_FIELDS
from gossipd.monitor.parts import SHARED_FIELDS
from gossipd.monitor.picture import MISSING, PRESENT, UNKNOWN
from gossipd.monitor.replies import ESTIMATE, MEMBER

_ESTIMATE = ESTIMATE["properties"]
_LINK = SCHEMAS["Link"]["properties"]


def _of_estimate(*names: str) -> Schema:
    return {name: _ESTIMATE[name] for name in names}


def _entries(part: Schema, description: str, **more: Schema) -> Schema:
    entry = record(
        age_seconds=field("number", "Since the monitor saw this.", minimum=0),
        parts=list_of(part, "The largest parts at that time, largest first."),
        **more,
    )
    return list_of(entry, description)


_STATE = one_of([PRESENT, MISSING, UNKNOWN], "`unknown` while no node that lists it answers.")
_STATION = record(
    state=one_of([PRESENT, MISSING], "Whether it was heard."),
    reading=nullable(field("number", "What it read.")),
    verdict=nullable(field("string", "`outlier` from a node that gives no verdicts.")),
)
_TIME = "ISO 8601 (UTC if it has no zone), Unix seconds, or an age such as 24h or 7d."

_SCHEMAS = {
    "Node": record(
        id=field("string", "The ID of its --node, or else its own, or else its address."),
        reachable=field(
            "boolean", "It answers, or `via` has it present. If not, its figures are null."
        ),
        error=nullable(field("string", "Why it is unreachable.")),
        last_success_age_seconds=nullable(field("number", "Since it last answered.", minimum=0)),
        address=nullable(field("string", "As given in --node.")),
        via=nullable(field("string", "If it has no address: the node whose word this is.")),
        latitude=nullable(field("number", "Degrees north.")),
        longitude=nullable(field("number", "Degrees east.")),
        **_ESTIMATE | {name: nullable(_ESTIMATE[name]) for name in ("alpha", "live")},
    ),
    "NetworkMembers": record(
        **_of_estimate("metric", "round"),
        members=list_of(
            record(**MEMBER["properties"] | {"state": _STATE}), "One for each sensor, as on a node."
        ),
    ),
    "Part": record(
        **_of_estimate(*SHARED_FIELDS),
        lowest=nullable(field("number", "The lowest trimmed mean that a member gave.")),
        highest=nullable(field("number", "The highest.")),
        members=list_of(TEXT, "The ids of the nodes in it."),
    ),
    "Network": record(
        metric=_ESTIMATE["metric"],
        metrics=list_of(TEXT, "What the nodes measure, with the default first."),
        parts=list_of(ref("Part"), "Nodes that reach each other, with the largest part first."),
        links=list_of(
            record(
                ends=list_of(TEXT, "The ids of two watched nodes.")
                | {"minItems": 2, "maxItems": 2},
                state=_LINK["state"],
                last_error=_LINK["last_error"],
            ),
            "The links that reachable nodes list. One is up if either end says so.",
        ),
        progress=_entries(
            record(
                round=SCHEMAS["Live"]["properties"]["round"],
                quartiles=nullable(
                    list_of({"type": "number"}, "Of the live trimmed means: five, lowest first.")
                ),
            ),
            "The live estimates of the last rounds, oldest first.",
        ),
        problems=list_of(TEXT, "The monitor's own, such as a full disk."),
    ),
    "NetworkHistory": record(
        metric=_ESTIMATE["metric"],
        step_seconds=nullable(field("number", "If thinned: there is one round for each step.")),
        rounds=_entries(
            record(**_of_estimate(*PART_FIELDS)),
            "Oldest first.",
            time=field("string", "When the result appeared.", format="date-time"),
            station=nullable(_STATION),
        ),
    ),
}


_METRIC = parameter("metric", "query", "By default the first of the network's `metrics`.")


def monitor_document() -> Schema:
    id = parameter("id", "path", "As in /v1/nodes.")
    only = parameter("only", "query", "`watched` leaves out those that have no address.")
    nodes = list_of(ref("Node"), "Those of --node in their order, and then the other members.")
    paths = {
        "/v1/members": _get("members", "Every member.", ref("NetworkMembers")),
        "/v1/nodes": _get("nodes", "Every node's estimate.", nodes, only),
        "/v1/nodes/{id}/estimate": _get("estimate", "One node's estimate.", ref("Node"), id),
        "/v1/network": _get("network", "The links, and each part's answer.", ref("Network")),
        "/v1/history": {"get": _history()},
    }
    return document("gossipd monitor", paths | COMMON_PATHS, _SCHEMAS)


def _get(name: str, summary: str, schema: Schema, *more: Schema) -> Schema:
    errors = {404: "There is no such node or metric."}
    return {"get": operation(name, summary, schema, parameters=[*more, _METRIC], errors=errors)}


def _history() -> Schema:
    points = {"type": "integer", "minimum": 2, "maximum": MAX_POINTS, "default": DEFAULT_POINTS}
    history = operation(
        "history",
        "Each part's result in past rounds, and one station's readings.",
        ref("NetworkHistory"),
        parameters=[
            _METRIC,
            parameter("from", "query", f"{_TIME} Without it, JSON has the newest rounds."),
            parameter("to", "query", f"{_TIME} It is not itself in the range."),
            parameter("station", "query", "A member's id, or ID@SENSOR."),
            parameter("points", "query", "The most rounds in JSON.") | {"schema": points},
            parameter("format", "query", "CSV has every round in the range.")
            | {"schema": TEXT | {"enum": list(FORMATS)}},
        ],
        errors={
            400: "A parameter makes no sense.",
            404: "There is no such metric or station.",
            503: "The database cannot be read.",
        },
    )
    history["responses"]["200"]["content"]["text/csv"] = {"schema": TEXT}
    return history
