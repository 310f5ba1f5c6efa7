"""Holds a node's JSON to its schema, so that one odd node cannot break the view of the others.

A node may be older or newer than the monitor. Fields that the schema lacks are dropped, and one
that may be null is null when it is missing or makes no sense.
"""

import operator
from contextlib import suppress
from sys import float_info
from typing import Any

from gossipd.daemon.api.schemas import SCHEMAS, Schema, field, nullable, record
from gossipd.protocol.limits import MAX_CALLERS, MAX_ORIGINS

MAX_TEXT = 1000
MAX_ITEMS = MAX_CALLERS
MAX_MEMBERS = 4 * MAX_ORIGINS  # a node has an entry for each of its sensors

_TYPES: dict[type, set[str]] = {
    dict: {"object"},
    list: {"array"},
    str: {"string"},
    bool: {"boolean"},
    int: {"integer", "number"},
    float: {"number"},
}
_BOUNDS = {
    "minimum": operator.ge,
    "maximum": operator.le,
    "exclusiveMinimum": operator.gt,
    "exclusiveMaximum": operator.lt,
}
_MAX_INTEGER = 2**63 - 1  # SQLite's


def conform(value: Any, schema: Schema) -> Any:
    """The value as the schema has it, and of bounded size. Raises ValueError."""
    if "$ref" in schema:
        return conform(value, SCHEMAS[schema["$ref"].rpartition("/")[2]])
    if (inner := _unless_null(schema)) is not None:
        with suppress(ValueError):
            return None if value is None else conform(value, inner)
        return None
    if schema["type"] not in _TYPES.get(type(value), ()) or value not in schema.get(
        "enum", [value]
    ):
        raise ValueError
    match schema["type"]:
        case "object":
            return {
                key: conform(value.get(key), each) for key, each in schema["properties"].items()
            }
        case "array":
            most = schema.get("maxItems", MAX_ITEMS)
            return [conform(item, schema["items"]) for item in value[:most]]
        case "string":
            # JSON can spell half a surrogate pair, which neither SQLite nor a CSV file takes.
            return value[:MAX_TEXT].encode(errors="replace").decode()
    bounds = (holds(value, schema[key]) for key, holds in _BOUNDS.items() if key in schema)
    largest = _MAX_INTEGER if type(value) is int else float_info.max
    if not (abs(value) <= largest and all(bounds)):
        raise ValueError
    return value


def _unless_null(schema: Schema) -> Schema | None:
    """Undoes `schemas.nullable`."""
    if "anyOf" in schema:
        inner: Schema = schema["anyOf"][0]
        return inner
    return schema | {"type": schema["type"][0]} if isinstance(schema["type"], list) else None


def _lenient(fields: dict[str, Schema], *needed: str) -> Schema:
    """A record in which all but the `needed` fields may be null."""
    return record(
        **{
            name: each if name in needed or _may_be_null(each) else nullable(each)
            for name, each in fields.items()
        }
    )


def _may_be_null(schema: Schema) -> bool:
    return "$ref" not in schema and _unless_null(schema) is not None


ESTIMATE = _lenient(
    SCHEMAS["Estimate"]["properties"],
    *("node", "metric", "settled", "sampled", "outlier_rounds", "alpha"),
    *("warnings", "metrics", "live"),
)
MEMBER = _lenient(
    {
        **SCHEMAS["Member"]["properties"],
        "latitude": field("number", "In degrees.", minimum=-90, maximum=90),
        "longitude": field("number", "In degrees.", minimum=-180, maximum=180),
    },
    *("id", "state", "links", "problems"),
)
ROSTER = record(
    round=ESTIMATE["properties"]["round"],
    members={"type": "array", "items": nullable(MEMBER), "maxItems": MAX_MEMBERS},
)
"""A member that makes no sense is null, and costs the others nothing."""
