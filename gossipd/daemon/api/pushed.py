"""Finds the reading in what was sent to `PUT /v1/reading`.

The Content-Type is ignored, since `curl -d` calls everything a form. A field that is not known is
refused, or a misspelt `metric` would file a humidity under temperature.
"""

import json
import re
from collections.abc import Iterable
from math import isfinite
from typing import Any
from urllib.parse import parse_qsl

from gossipd.errors import InputError
from gossipd.formats.text import decode
from gossipd.sources.base import NoReading
from gossipd.sources.number import parse_reading

QUOTED_NUMBER = r"^[+-]?[0-9]{1,20}([.,][0-9]{1,20})?$"
"""What JSON may hold in place of a number, as shell scripts tend to quote everything."""

_FORMS = 'send 21.5, value=21.5 or {"value": 21.5, "metric": "temperature"}'


def parse_pushed(body: bytes) -> tuple[str | None, float]:
    """The metric, if the body names one, and the value. Raises InputError."""
    try:
        text = decode(body).strip()
    except UnicodeDecodeError:
        raise InputError(f"the body is not text; {_FORMS}") from None
    try:
        sent = json.loads(text, parse_int=float, object_pairs_hook=_fields)
    except (json.JSONDecodeError, RecursionError):
        if text.startswith(("{", "[")):
            raise InputError(f"the body is not valid JSON; {_FORMS}") from None
        if "Content-Disposition" in text:
            raise InputError(f"the body is multipart, as from `curl -F`; {_FORMS}") from None
        # `curl -d` does not escape, so a plus is the number's own and no space.
        pairs = parse_qsl(text.replace("+", "%2B"), keep_blank_values=True)
        form = _fields(pairs) if "=" in text else {"value": text}
        return form.get("metric"), _from_text(form["value"])
    fields = sent if isinstance(sent, dict) else {"value": sent}
    if not isinstance(fields.get("metric", ""), str):
        raise InputError(f"the metric is not a name; {_FORMS}")
    return fields.get("metric"), _from_json(fields["value"])


def _fields(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    fields = {}
    for name, given in pairs:
        if name not in ("value", "metric"):
            raise InputError(f"the field {name[:40]!r} is unknown; {_FORMS}")
        if name in fields:
            raise InputError(f"the field {name!r} is given twice; send one reading at a time")
        fields[name] = given
    if "value" not in fields:
        raise InputError(f"the body has no value; {_FORMS}")
    return fields


def _from_text(text: str) -> float:
    try:
        return parse_reading(text)
    except NoReading as why:
        raise InputError(f"the body holds no reading: {why}; {_FORMS}") from None


def _from_json(value: object) -> float:
    if isinstance(value, str) and re.fullmatch(QUOTED_NUMBER, value):
        return float(value.replace(",", "."))
    if isinstance(value, float) and isfinite(value):
        return value
    shown = "a list or an object" if isinstance(value, list | dict) else json.dumps(value)[:40]
    raise InputError(f"the value is {shown}; it must be a finite number")
