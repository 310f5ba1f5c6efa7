"""A JSON message as plain values by their paths, and the paths that pick one of them."""

import json
import logging
import re
from collections.abc import Iterator
from contextlib import suppress

from gossipd.errors import InputError
from gossipd.formats.table import excerpt
from gossipd.sources.base import NoReading

log = logging.getLogger(__name__)

Fields = dict[str, str]
"""Each value as the sender wrote it, by its keys and indexes joined with dots."""

_LABEL = re.compile(r"\.?\[([^\[\]=]+)=([^\[\]]+)\]")
_LABEL_KEYS = "value_type", "Id", "name", "type"
_POSITION = re.compile(r"(?:[^.]+-)?\d+")  # an index, or Tasmota's DS18B20-2
_PRINTF_WORD = re.compile(r"(?<=[:,\[])\s*(-?(?:nan|inf|ovf))(?=\s*[,}\]])")


class Unrelated(NoReading):
    """The message is about something else, so the last reading stands."""


def fields_of(text: str) -> Fields:
    # One failed sensor makes printf write a bare `nan`, and the others must not go down with it.
    for form in text, _PRINTF_WORD.sub(r'"\1"', text):
        with suppress(ValueError, RecursionError):
            return dict(_leaves("", json.loads(form, parse_float=str, parse_int=str, strict=False)))
    raise Unrelated("no message has been JSON")


def _leaves(path: str, value: object) -> Iterator[tuple[str, str]]:
    if len(path) > 256:  # or each of many leaves would copy a long key
        return
    if isinstance(value, dict | list):
        for key, child in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(f"{path}.{key}" if path else str(key), child)
    elif path:
        yield path, value if isinstance(value, str) else json.dumps(value)


def dotted(path: str) -> str:
    """`$.probes[0].t` is `probes.0.t`."""
    return re.sub(r"\[(\d+)\]", r".\1", path).removeprefix("$.").removeprefix(".")


def nearest(fields: Fields, path: str, key: str) -> str | None:
    """The value of `key` beside the one at `path`, or else beside one of its parents."""
    while path:
        path = path.rpartition(".")[0]
        if (value := fields.get(f"{path}.{key}" if path else key)) is not None:
            return value
    return None


def suggestion(fields: Fields) -> str:
    numbers = [path for path, text in fields.items() if re.fullmatch(r"-?[\d.]+", text)]
    paths = [_quoted(_labelled(fields, path)) for path in numbers[:12]]
    if not paths:
        return "the last had no field with a number"
    return f"the last had numbers at {', '.join(paths)}"


class FieldPath:
    """Keys and indexes joined by dots, in which `[KEY=TEXT]` is the entry that has that label.

    Positions shift when a sensor drops out. So a path by position keeps to the label that it
    first found there.
    """

    def __init__(self, text: str) -> None:
        self._text = dotted(text)
        if "[" in (rest := _LABEL.sub("", self._text)) and "=" in rest:
            raise InputError("a label in a path is as in path=values[type=PM10].value")

    def find(self, fields: Fields) -> str:
        """The plain path that this one means in the message. Raises NoReading."""
        path, *rest = _LABEL.split(self._text)
        for key, label, tail in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
            path = self._entry(fields, path, key, label) + tail
        if path not in fields:
            raise self._absent(fields)
        if not rest and (labelled := _labelled(fields, path)) != path:
            log.warning(
                "path=%s goes by position, which shifts when a sensor drops out; this run keeps "
                "to %s, so write that as the path",
                *(self._text, _quoted(labelled)),
            )
            self._text = labelled
        return path

    def _entry(self, fields: Fields, parent: str, key: str, label: str) -> str:
        start = f"{parent}." if parent else ""
        named = re.compile(rf"({re.escape(start)}[^.]+)\.{re.escape(key)}")
        matches = (named.fullmatch(path) for path, text in fields.items() if text == label)
        entries = [match[1] for match in matches if match]
        if not entries:
            raise self._absent(fields)
        if len(entries) > 1:
            raise NoReading(f"{len(entries)} entries of the message have {key} {excerpt(label)}")
        return entries[0]

    def _absent(self, fields: Fields) -> Unrelated:
        return Unrelated(f"no message has had {_quoted(self._text)}; {suggestion(fields)}")


def _labelled(fields: Fields, path: str) -> str:
    """The path with a label in place of its last position, if one tells that entry apart."""
    entry, _, leaf = path.rpartition(".")
    parent, _, position = entry.rpartition(".")
    if not _POSITION.fullmatch(position):
        return path
    for key in _LABEL_KEYS:
        label = fields.get(f"{entry}.{key}", "")
        alike = sum(text == label and each.endswith(f".{key}") for each, text in fields.items())
        if alike == 1 and key != leaf and _LABEL.fullmatch(step := f"[{key}={label}]"):
            return f"{parent}{step}.{leaf}"
    return path


def _quoted(path: str) -> str:
    """Longer than an excerpt, since the user is to copy it."""
    return repr(path[:100])
