"""Finds the reading in an MQTT message, as Zigbee2MQTT, Tasmota, ESPHome and rtl_433 send it."""

import json
import re
from collections.abc import Iterator

from gossipd.errors import InputError
from gossipd.formats.table import excerpt
from gossipd.formats.units import celsius
from gossipd.sources.base import NoReading
from gossipd.sources.files import text_of
from gossipd.sources.number import parse_reading

MAX_BYTES = 64 * 1024
_NO_PROBE = -127  # from Arduino's DallasTemperature library
_TASMOTA_TEMPERATURE = re.compile(r"(?:Temperature|DewPoint|HeatIndex)\d*(?:\.\d+)?$")


class Unrelated(NoReading):
    """The message is about something else, so the last reading stands."""


class Selector:
    """`path` is keys and indexes joined by dots. `where` is `PATH:VALUE`, separated by commas."""

    def __init__(self, path: str | None, where: str | None) -> None:
        self._path = path and _dotted(path)
        conditions = [part.partition(":") for part in where.split(",")] if where else []
        if not all(key and colon for key, colon, _ in conditions) or (where and not path):
            raise InputError("option where needs a path too, and is as in where=id:17,channel:A")
        self._where = {_dotted(key): value for key, _, value in conditions}

    def reading_in(self, payload: bytes) -> float:
        if len(payload) > MAX_BYTES:
            raise Unrelated(f"a message has more than {MAX_BYTES:,} bytes")
        value = self._select(self._path, payload) if self._path else _whole(payload)
        if value == _NO_PROBE:
            raise NoReading("it reports −127 °C, which means that the probe is missing")
        return value

    def _select(self, path: str, payload: bytes) -> float:
        fields = _fields(payload)
        if any(fields.get(key) != value for key, value in self._where.items()):
            raise Unrelated("no message has met option where")
        if path not in fields:
            raise Unrelated(f"no message has had {excerpt(path)}; {_suggestion(fields)}")
        value = parse_reading(fields[path])
        # Tasmota's one TempUnit stands beside humidities and voltages too.
        is_tasmota_f = fields.get("TempUnit") == "F" and _TASMOTA_TEMPERATURE.search(path)
        return celsius(value) if is_tasmota_f or path.endswith("temperature_F") else value


def _whole(payload: bytes) -> float:
    if payload.lstrip().startswith((b"{", b"[")):
        raise NoReading(
            f"its messages are JSON, so it needs ?path=; {_suggestion(_fields(payload))}"
        )
    return parse_reading(text_of(payload).strip().strip('"'))


def _fields(payload: bytes) -> dict[str, str]:
    """Each plain value by its path, as the sender wrote it."""
    try:
        return dict(_leaves("", json.loads(payload, parse_float=str, parse_int=str)))
    except (ValueError, RecursionError):
        raise Unrelated("no message has been JSON") from None


def _leaves(path: str, value: object) -> Iterator[tuple[str, str]]:
    if len(path) > 256:  # or each of many leaves would copy a long key
        return
    if isinstance(value, dict | list):
        for key, child in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(f"{path}.{key}" if path else str(key), child)
    elif path:
        yield path, value if isinstance(value, str) else json.dumps(value)


def _dotted(path: str) -> str:
    """`$.probes[0].t` is `probes.0.t`."""
    return re.sub(r"\[(\d+)\]", r".\1", path).removeprefix("$.").removeprefix(".")


def _suggestion(fields: dict[str, str]) -> str:
    paths = [excerpt(path) for path, text in fields.items() if re.fullmatch(r"-?[\d.]+", text)]
    return (
        f"the last had numbers at {', '.join(paths[:12])}"
        if paths
        else "the last had no field with a number"
    )
