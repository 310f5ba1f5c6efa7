"""The shape of the JSON that a node sends and takes, in JSON Schema.

Every field is required and no other is allowed, so that a test notices when a view drifts.
`openapi.published` lifts the second rule for clients.
"""

from collections.abc import Iterable
from sys import float_info
from typing import Any

from gossipd.daemon.api.pushed import QUOTED_NUMBER
from gossipd.daemon.core.advice import Trouble
from gossipd.protocol.estimate import Method, Unsettled
from gossipd.protocol.links import LinkState
from gossipd.protocol.messages import Cause
from gossipd.verdicts.verdict import Verdict

Schema = dict[str, Any]


def record(**fields: Schema) -> Schema:
    return {
        "type": "object",
        "properties": fields,
        "required": list(fields),
        "additionalProperties": False,
    }


def field(kind: str, description: str, **limits: object) -> Schema:
    return {"type": kind, "description": description, **limits}


def one_of(choices: Iterable[str], description: str) -> Schema:
    return field("string", description, enum=list(choices))


def list_of(items: Schema, description: str) -> Schema:
    return field("array", description, items=items)


def ref(name: str) -> Schema:
    return {"$ref": f"#/components/schemas/{name}"}


def nullable(schema: Schema) -> Schema:
    if "$ref" in schema or "enum" in schema:
        return {"anyOf": [schema, {"type": "null"}]}
    return schema | {"type": [schema["type"], "null"]}


def _figure(description: str, **limits: object) -> Schema:
    return nullable(field("number", description, **limits))


_NODE = field("string", "The id of the node that answers.")
_METRIC = field("string", "What is measured.")
_CURE = field("string", "What to do about it.")
_RELAY_REASON = nullable(field("string", "Why this node had no reading in the round."))
_LAST_SUCCESS = field("number", "Since the last exchange that worked.", minimum=0)

_FIGURES = {
    "reading": _figure("This node's reading in the round."),
    "rank": _figure("1 for the lowest reading, with mid-ranks for ties."),
    "nodes": nullable(field("integer", "The connected nodes that had a reading.", minimum=1)),
    "trimmed_mean": _figure("The mean of the readings kept."),
}
_RESULT = {
    "round": nullable(field("integer", "The round's number.", minimum=0)),
    "settled": field("boolean", "`nodes` and `rank` are exact, and the mean within the tolerance."),
    "unsettled_reason": nullable(one_of(Unsettled, "Why the result is not settled.")),
    "age_seconds": _figure("Since the result first appeared.", minimum=0),
    **_FIGURES,
    "method": nullable(one_of(Method, "Where `trimmed_mean` came from.")),
    "missing": nullable(field("integer", "Members that were not heard in the round.", minimum=0)),
    "majority": nullable(field("boolean", "False if half or more were not: this part is cut off.")),
    "sampled": field("boolean", "The network is too large to count exactly."),
    "trimmed": nullable(field("boolean", "The reading was cut, as many healthy ones are.")),
    "percentile": _figure("100 × rank / nodes."),
    "median": _figure("Of all readings."),
    "low_cut": _figure("The lowest reading kept."),
    "high_cut": _figure("The highest reading kept."),
    "winsorized_mean": _figure("The mean with each trimmed reading moved to its cut."),
    "mean": _figure("Of all readings, broken sensors included."),
    "spread": _figure("A standard deviation that broken sensors do not inflate.", minimum=0),
    "deviation": _figure("(reading − trimmed_mean) / spread."),
    "outlier": nullable(field("boolean", "The deviation is beyond the threshold in this round.")),
    "outlier_rounds": field("integer", "For how many rounds running.", minimum=0),
}
_SENSOR = nullable(field("string", "Its name, if its source is given as METRIC@SENSOR=SPEC."))
_UNIT = nullable(field("string", "Of the readings."))
_JUDGEMENT = {
    "verdict": nullable(one_of(Verdict, "Whether the sensor is broken, judged over time.")),
    "evidence": nullable(field("string", "What was seen, and the likely cause. Null if `ok`.")),
}
_FAILURE = {
    "cause": one_of(Cause, "Why the exchange failed."),
    "error": field("string", "The cause in words."),
    "cure": _CURE,
    "age_seconds": field("number", "Since it last happened.", minimum=0),
}
_VALUE = {
    "anyOf": [
        {"type": "number", "minimum": -float_info.max, "maximum": float_info.max},
        {"type": "string", "pattern": QUOTED_NUMBER},
    ]
}

SCHEMAS: dict[str, Schema] = {
    "Estimate": record(
        node=_NODE,
        metric=_METRIC,
        **_RESULT,
        unit=_UNIT,
        sensor=_SENSOR,
        **_JUDGEMENT,
        sensors=list_of(ref("Sensor"), "This node's that had a reading. `reading` is the first's."),
        alpha=field("number", "The share trimmed at each end.", minimum=0, exclusiveMaximum=0.5),
        relay_reason=_RELAY_REASON,
        advice=nullable(field("string", "What to change, when rounds keep ending unsettled.")),
        warnings=list_of({"type": "string"}, "For example, that another node has this id."),
        metrics=list_of(_METRIC, "What this node measures or relays, with the default first."),
        live=ref("Live"),
    ),
    "Sensor": record(
        sensor=_SENSOR,
        **{name: _RESULT[name] for name in ("reading", "rank", "deviation")},
        **{name: _RESULT[name] for name in ("outlier", "outlier_rounds")},
        **_JUDGEMENT,
    ),
    "Live": record(
        round=field("integer", "The round in progress, which promises nothing.", minimum=0),
        age_seconds=field("number", "Since it began.", minimum=0),
        round_seconds=field("number", "A round's length.", exclusiveMinimum=0),
        **_FIGURES,
        relay_reason=_RELAY_REASON,
    ),
    "Result": record(**_RESULT),
    "History": record(node=_NODE, metric=_METRIC, rounds=list_of(ref("Result"), "Oldest first.")),
    "Members": record(
        node=_NODE,
        metric=_METRIC,
        round=_RESULT["round"],
        members=list_of(ref("Member"), "Each sensor of the metric, and each node that has none."),
    ),
    "Member": record(
        id=field("string", "Its node's."),
        sensor=_SENSOR,
        state=one_of(["present", "missing"], "Whether it was heard in the round."),
        last_seen_seconds=_figure("Since the last round in which it was heard began.", minimum=0),
        reading=_figure("In the round."),
        unit=_UNIT,
        **{name: _RESULT[name] for name in ("rank", "deviation", "outlier")},
        verdict=nullable(field("string", "As in the estimate.", examples=list(Verdict))),
        evidence=_JUDGEMENT["evidence"],
        latitude=_figure("In degrees."),
        longitude=_figure("In degrees."),
        version=nullable(field("string", "Of its software.")),
        links=list_of({"type": "string"}, "The ids of its neighbours."),
        problems=list_of({"type": "string"}, "What is wrong with it, mostly by its own word."),
        two_faced=field("boolean", "It has lately signed two different readings for one round."),
    ),
    "Charter": record(
        version=field("integer", "Of the charter that the node now holds.", minimum=0),
        charter=field("string", "That charter, as msgpack in base64."),
        holders=field("integer", "The members that have signed for it.", minimum=0),
        members=field("integer", "All that the node knows.", minimum=1),
    ),
    "Forgotten": record(forgotten=field("string", "The member's id.")),
    "Peers": record(
        node=_NODE,
        peers=list_of(ref("Link"), "The links that this node lists or has discovered."),
        callers=list_of(
            record(id=field("string", "The caller's id."), last_success_age_seconds=_LAST_SUCCESS),
            "Nodes that have called of late.",
        ),
        refused=list_of(
            record(host=field("string", "Where the requests came from."), **_FAILURE),
            "Hosts whose requests were refused of late.",
        ),
    ),
    "Link": record(
        address=field("string", "As given in --peer, or as discovered."),
        discovered=field("boolean", "Whether --discover chose it. Such a link may be replaced."),
        id=nullable(field("string", "The peer's id, once it has answered.")),
        state=one_of(LinkState, "`down` takes three failures in a row."),
        last_success_age_seconds=nullable(_LAST_SUCCESS),
        last_error=nullable(ref("Failure")),
    ),
    "Failure": record(**_FAILURE),
    "Sources": record(node=_NODE, sources=list_of(ref("Source"), "One for each --source.")),
    "Source": record(
        metric=_METRIC,
        sensor=_SENSOR,
        source=field("string", "Names the source, without its secrets."),
        reading=_figure("What it gave last, unless it fails."),
        error=nullable(field("string", "Why it gives no reading.")),
    ),
    "Health": record(
        node=_NODE,
        healthy=field("boolean", "There are no problems."),
        problems=list_of(ref("Finding"), "What keeps the node from doing its work."),
        warnings=list_of(ref("Finding"), "What is worth a look, though the node works."),
    ),
    "Finding": record(
        cause=one_of([*Cause, *Trouble], "The kind of thing that is wrong."),
        subject=field("string", "The peer's address, caller's host, metric or node concerned."),
        error=field("string", "What is wrong, in words."),
        cure=_CURE,
    ),
    "NewReading": {
        "anyOf": [_VALUE, record(value=_VALUE, metric=_METRIC) | {"required": ["value"]}],
        "examples": [{"value": 21.5}],
    },
    "Reading": record(metric=_METRIC, value=field("number", "As it was understood.")),
    "Liveness": record(status=one_of(["ok"], "The process answers.")),
    "Error": record(
        error=field("string", "What was wrong."), cause=one_of(Cause, "For a peer that calls.")
    )
    | {"required": ["error"]},
}
