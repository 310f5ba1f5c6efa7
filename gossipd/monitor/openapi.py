"""The monitor's routes in OpenAPI, built from the node's schemas."""

from gossipd.daemon.api.openapi import COMMON_PATHS, TEXT, document, operation, parameter
from gossipd.daemon.api.schemas import SCHEMAS, Schema, field, list_of, nullable, record, ref
from gossipd.monitor.parts import SHARED_FIELDS

_ESTIMATE = SCHEMAS["Estimate"]["properties"]
_LINK = SCHEMAS["Link"]["properties"]


def _of_estimate(*names: str) -> Schema:
    return {name: _ESTIMATE[name] for name in names}


def _entries(part: Schema, description: str) -> Schema:
    entry = record(
        age_seconds=field("number", "Since the monitor saw this.", minimum=0),
        parts=list_of(part, "The largest parts at that time, largest first."),
    )
    return list_of(entry, description)


_SCHEMAS = {
    "Node": record(
        id=field("string", "The ID of its --node, or else its own, or else its address."),
        reachable=field("boolean", "It answers the monitor. If not, its figures are null."),
        error=nullable(field("string", "Why it is unreachable.")),
        last_success_age_seconds=nullable(field("number", "Since it last answered.", minimum=0)),
        address=field("string", "As given in --node."),
        latitude=nullable(field("number", "Degrees north.")),
        longitude=nullable(field("number", "Degrees east.")),
        **_ESTIMATE | {name: nullable(_ESTIMATE[name]) for name in ("alpha", "live")},
    ),
    "Part": record(
        **_of_estimate(*SHARED_FIELDS),
        lowest=nullable(field("number", "The lowest trimmed mean that a member gave.")),
        highest=nullable(field("number", "The highest.")),
        members=list_of(TEXT, "The ids of the watched nodes in it."),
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
    ),
    "NetworkHistory": record(
        metric=_ESTIMATE["metric"],
        rounds=_entries(
            record(**_of_estimate("round", "nodes", "trimmed_mean", "mean")),
            "One for each round since the monitor started, oldest first.",
        ),
    ),
}


def monitor_document() -> Schema:
    metric = parameter("metric", "query", "By default the first of the network's `metrics`.")

    def get(name: str, summary: str, schema: Schema, *path: Schema) -> Schema:
        errors = {404: f"There is no such {'node or ' if path else ''}metric."}
        return {"get": operation(name, summary, schema, parameters=[*path, metric], errors=errors)}

    nodes = list_of(ref("Node"), "In the order of --node.")
    id = parameter("id", "path", "As in /v1/nodes.")
    paths = {
        "/v1/nodes": get("nodes", "Every node's estimate.", nodes),
        "/v1/nodes/{id}/estimate": get("estimate", "One node's estimate.", ref("Node"), id),
        "/v1/network": get("network", "The links, and each part's answer.", ref("Network")),
        "/v1/history": get("history", "Each part's recent results.", ref("NetworkHistory")),
    }
    return document("gossipd monitor", paths | COMMON_PATHS, _SCHEMAS)
