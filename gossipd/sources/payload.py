"""Finds the reading in an MQTT message, as Zigbee2MQTT, Tasmota, ESPHome and rtl_433 send it."""

import re
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from gossipd.errors import InputError
from gossipd.formats.numbers import unit_of
from gossipd.formats.query import Query
from gossipd.formats.table import excerpt
from gossipd.formats.units import celsius
from gossipd.sources.base import NoReading
from gossipd.sources.fields import (
    FieldPath,
    Fields,
    Unrelated,
    dotted,
    fields_of,
    nearest,
    suggestion,
)
from gossipd.sources.files import decoded
from gossipd.sources.names import is_fahrenheit, may_be_temperature, name_of
from gossipd.sources.number import Hexadecimal, parse_reading

MAX_BYTES = 64 * 1024
_NO_PROBE = -127  # from Arduino's DallasTemperature library
_UNIX_MILLISECONDS = 1e11  # as seconds, this is past the year 5000


class Found(NamedTuple):
    value: float
    measured: float | None
    """In Unix seconds, if the message says."""


class Selector:
    def __init__(self, query: Query, scale: float) -> None:
        path, where, time = query.text("path"), query.text("where"), query.text("time_path")
        conditions = [part.partition(":") for part in where.split(",")] if where else []
        if not all(key and colon for key, colon, _ in conditions) or (where and not path):
            raise InputError("option where needs a path too, and is as in where=id:17,channel:A")
        self._path = FieldPath(path) if path else None
        self._where = {dotted(key): value for key, _, value in conditions}
        self._is_dated = time != "off"
        self._time = FieldPath(time) if time and self._is_dated else None
        if self._time and not path:
            raise InputError("option time_path needs a path too")
        self._is_fahrenheit = query.choice("degrees", {"c": False, "f": True})
        if self._is_fahrenheit is None and abs(scale - 5 / 9) < 0.006:
            self._is_fahrenheit = False  # the user converts it, and twice would be wrong
        self._has_been_hex = False

    def reading_in(self, topic: str, payload: bytes) -> Found:
        if len(payload) > MAX_BYTES:
            raise Unrelated(f"a message has more than {MAX_BYTES:,} bytes")
        if self._path is None:
            return Found(self._value(_bare(payload), topic, "", {}), None)
        try:
            fields = fields_of(decoded(payload))
        except NoReading:  # a name in some code page leaves the numbers as they are
            fields = fields_of(payload.decode("latin-1").partition("\0")[0])
        if any(fields.get(key) != value for key, value in self._where.items()):
            raise Unrelated("no message has met option where")
        path = self._path.find(fields)
        return Found(self._value(fields[path], topic, path, fields), self._date(path, fields))

    def _value(self, text: str, topic: str, path: str, fields: Fields) -> float:
        value = self._number(text)
        name = name_of(topic, path)
        if not unit_of(text):
            is_marked = is_fahrenheit(name, path, fields)
            if is_marked if self._is_fahrenheit is None else self._is_fahrenheit:
                value = celsius(value)
        is_degrees = unit_of(text) in ("", "c", "f") and may_be_temperature(name, path)
        if value == _NO_PROBE and is_degrees:
            raise NoReading("it reports −127 °C, which means that the probe is missing")
        return value

    def _number(self, text: str) -> float:
        """A sender of `00cf` means hexadecimal by `0105` too."""
        if self._has_been_hex and re.fullmatch(r"[08]\d{3}", text):
            raise Hexadecimal(text)
        try:
            return parse_reading(text)
        except Hexadecimal:
            self._has_been_hex = True
            raise

    def _date(self, path: str, fields: Fields) -> float | None:
        if self._time is None:
            last_seen = nearest(fields, path, "last_seen") if self._is_dated else None
            return _moment(last_seen or "")
        text = fields[self._time.find(fields)]
        if (moment := _moment(text)) is None:
            raise NoReading(f"its time is {excerpt(text)}, which is neither ISO 8601 nor Unix time")
        return moment


def _bare(payload: bytes) -> str:
    text = decoded(payload).strip()
    if text.startswith(("{", "[")):
        raise NoReading(f"its messages are JSON, so it needs ?path=; {suggestion(fields_of(text))}")
    return text.strip('"')


def _moment(text: str) -> float | None:
    """A time without a zone is local, as Tasmota and rtl_433 write it."""
    if re.fullmatch(r"\d{9,13}(?:\.\d+)?", text):
        return float(text) / (1000 if float(text) > _UNIX_MILLISECONDS else 1)
    with suppress(ValueError, OverflowError, OSError):
        return datetime.fromisoformat(text).timestamp()
    return None
