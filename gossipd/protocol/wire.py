"""Messages as msgpack. docs/reference/wire.md is the specification.

`decode` is the one door through which a peer's data enters. It returns a message whose every
field has its type and range, with no NaN or infinity, or it raises `Refusal`.
"""

import re
import struct
from collections.abc import Mapping
from functools import lru_cache
from math import isfinite
from typing import Any

import msgpack

from gossipd.protocol import limits
from gossipd.protocol.messages import (
    AnyParcel,
    Cause,
    Hello,
    Message,
    PaperParcel,
    Parcel,
    Refusal,
)
from gossipd.protocol.origins import NOBODY, SPAN
from gossipd.protocol.settings import Terms
from gossipd.protocol.sums import Sums

VERSION = 1

_ORIGIN_BYTES = 8
_METRIC = re.compile(rf"[A-Za-z_][A-Za-z0-9_.-]{{0,{limits.MAX_METRIC_LENGTH - 1}}}")
_EXACT, _PAPER = 0, 1
_I32, _U32, _I64 = 2**31 - 1, 2**32 - 1, 2**63 - 1


@lru_cache(limits.MAX_METRICS)  # every message asks about the same few
def is_metric(text: str) -> bool:
    return _METRIC.fullmatch(text) is not None


def is_name(text: str) -> bool:
    """Whether this may be a node's id or a network's name."""
    return 0 < len(text) <= limits.MAX_NAME_LENGTH and text.isprintable()


def encode(message: Message) -> bytes:
    greeting = message.hello and _pack_hello(message.hello)
    body: bytes = msgpack.packb([VERSION, *message[:6], greeting, _pack_parcels(message.parcels)])
    return body


def _pack_hello(hello: Hello) -> list[object]:
    network, alpha, profile, round_seconds = hello.terms
    return [hello.name, network, float(alpha), profile, float(round_seconds)]


def _pack_parcels(parcels: Mapping[str, AnyParcel]) -> list[list[object]]:
    """A node's metrics mostly travel together, so a list of origins is not repeated."""
    rows: list[list[object]] = []
    previous: list[int] = []
    for metric, parcel in parcels.items():
        if isinstance(parcel, PaperParcel):
            rows.append([metric, _PAPER, *parcel])
            continue
        origins = [origin for origin, _ in parcel.walkers]
        packed = None if origins == previous else struct.pack(f">{len(origins)}Q", *origins)
        readings = [_pack_reading(reading) for _, reading in parcel.walkers]
        rows.append([metric, _EXACT, *parcel[:4], packed, readings, parcel.sums])
        previous = origins
    return rows


def _pack_reading(reading: float) -> int | float:
    """Most sensors count in thousandths, which take three bytes where a float takes nine."""
    if abs(reading) <= _I32 / 1000 and (thousandths := round(reading * 1000)) / 1000 == reading:
        return thousandths
    return float(reading)


def decode(body: bytes) -> Message:
    if len(body) > limits.MAX_MESSAGE_BYTES:
        raise Refusal(Cause.LIMIT, f"a message may have at most {limits.MAX_MESSAGE_BYTES} bytes")
    try:
        # A header cannot claim more elements than these, so it cannot claim memory either.
        fields = msgpack.unpackb(body, max_array_len=256, max_map_len=0, max_ext_len=0)
    except (ValueError, TypeError, RecursionError, msgpack.UnpackException) as error:
        raise Refusal(Cause.MALFORMED, "the body is not a msgpack message") from error
    if type(fields) is not list or not fields:
        raise _malformed("message")
    if _integer(fields[0], _U32, "version") != VERSION:
        raise Refusal(Cause.VERSION, f"protocol version {fields[0]} met version {VERSION}")
    _, sender, receiver, link, sequence, round_, age_ms, hello, parcels = _row(fields, 9, "message")
    message = Message(
        _integer(sender, SPAN - 1, "sender"),
        _integer(receiver, SPAN - 1, "receiver"),
        _integer(link, _U32, "link"),
        _integer(sequence, _I64, "sequence"),
        _integer(round_, _I64, "round"),
        _integer(age_ms, _U32, "age"),
        None if hello is None else _hello(hello),
        _parcels(parcels),
    )
    if sender == NOBODY or (hello is not None and parcels):
        raise _malformed("message")
    return message


def _hello(value: object) -> Hello:
    name, network, alpha, profile, round_seconds = _row(value, 5, "hello")
    if not all(type(text) is str and is_name(text) for text in (name, network, profile)):
        raise _malformed("hello")
    terms = Terms(network, _real(alpha, "alpha"), profile, _real(round_seconds, "round length"))
    return Hello(name, terms)


def _parcels(rows: object) -> dict[str, AnyParcel]:
    if type(rows) is not list:
        raise _malformed("parcels")
    if len(rows) > limits.MAX_METRICS:
        raise Refusal(Cause.LIMIT, f"a message may have at most {limits.MAX_METRICS} metrics")
    parcels: dict[str, AnyParcel] = {}
    origins: tuple[int, ...] = ()
    for row in rows:
        if type(row) is not list or len(row) < 2:
            raise _malformed("parcel")
        metric, kind, *fields = row
        if type(metric) is not str or not is_metric(metric) or metric in parcels:
            raise _malformed("metric")
        if _integer(kind, _PAPER, "parcel kind") == _PAPER:
            parcels[metric] = _paper_parcel(_row(fields, 6, "parcel"))
            continue
        if (packed := _row(fields, 7, "parcel")[4]) is not None:
            origins = _origins(packed)
        parcels[metric] = _parcel(fields, origins)
    return parcels


def _parcel(fields: list[Any], origins: tuple[int, ...]) -> Parcel:
    largest_count, digest, doubt, done, _, readings, sums = fields
    if sums is not None:
        mean, weight = _row(sums, 2, "sums")
        sums = Sums(_real(mean, "mean"), _share(weight, "weight"))
    return Parcel(
        _integer(largest_count, limits.MAX_COUNT, "count"),
        _integer(digest, _U32, "digest"),
        _integer(doubt, limits.MAX_COUNT, "doubt"),
        _flag(done, "done"),
        tuple(zip(origins, map(_reading, _row(readings, len(origins), "readings")), strict=True)),
        sums,
    )


def _origins(packed: object) -> tuple[int, ...]:
    if type(packed) is not bytes or len(packed) % _ORIGIN_BYTES:
        raise _malformed("origins")
    if len(packed) > limits.MAX_WALKERS * _ORIGIN_BYTES:
        raise Refusal(Cause.LIMIT, f"a metric may bring at most {limits.MAX_WALKERS} walkers")
    origins = struct.unpack(f">{len(packed) // _ORIGIN_BYTES}Q", packed)
    if NOBODY in origins:
        raise _malformed("origins")
    return origins


def _reading(value: object) -> float:
    return value / 1000 if type(value) is int and abs(value) <= _I32 else _real(value, "reading")


def _paper_parcel(fields: list[Any]) -> PaperParcel:
    swaps, walker, z, presence, leader, token = fields
    return PaperParcel(
        _flag(swaps, "swaps"),
        None if walker is None else _real(walker, "walker"),
        _real(z, "z"),
        _share(presence, "presence"),
        _integer(leader, SPAN - 1, "leader"),
        _share(token, "token"),
    )


def _row(value: object, length: int, what: str) -> list[Any]:
    if type(value) is not list or len(value) != length:
        raise _malformed(what)
    return value


def _integer(value: object, most: int, what: str) -> int:
    if type(value) is not int or not 0 <= value <= most:
        raise _malformed(what)
    return value


def _real(value: object, what: str) -> float:
    if type(value) is not float or not isfinite(value):
        raise _malformed(what)
    return value


def _share(value: object, what: str) -> float:
    if type(value) is not float or not 0 <= value <= limits.MAX_COUNT:
        raise _malformed(what)
    return value


def _flag(value: object, what: str) -> bool:
    if type(value) is not bool:
        raise _malformed(what)
    return value


def _malformed(what: str) -> Refusal:
    return Refusal(Cause.MALFORMED, f"malformed {what}")
