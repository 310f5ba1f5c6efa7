"""Holds a node's JSON to its schema, so that one odd node cannot break the view of the others.

A node may be older or newer than the monitor. Fields that the schema lacks are dropped, and one
that may be null is null when it is missing or makes no sense.
"""

import operator
from contextlib import suppress
from sys import float_info
from typing import Any

from gossipd.daemon.api.schemas import SCHEMAS, Schema
from gossipd.protocol.limits import MAX_CALLERS

MAX_TEXT = 1000
MAX_ITEMS = MAX_CALLERS

_TYPES: dict[type, set[str]] = {
    dict: {"object"},
    list: {"array"},
    str: {"string"},
    bool: {"boolean"},
    int: {"integer", "number"},
    float: {"number"},
}
_BOUNDS = {"minimum": operator.ge, "exclusiveMinimum": operator.gt, "exclusiveMaximum": operator.lt}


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
            return [conform(item, schema["items"]) for item in value[:MAX_ITEMS]]
        case "string":
            return value[:MAX_TEXT]
    bounds = (holds(value, schema[key]) for key, holds in _BOUNDS.items() if key in schema)
    if not (abs(value) <= float_info.max and all(bounds)):
        raise ValueError
    return value


def _unless_null(schema: Schema) -> Schema | None:
    """Undoes `schemas.nullable`."""
    if "anyOf" in schema:
        inner: Schema = schema["anyOf"][0]
        return inner
    return schema | {"type": schema["type"][0]} if isinstance(schema["type"], list) else None
