"""Parcels as rows of msgpack."""

import struct
from collections.abc import Mapping
from typing import Any

from gossipd.protocol import limits
from gossipd.protocol.messages import AnyParcel, Cause, PaperParcel, Parcel, Refusal
from gossipd.protocol.origins import NOBODY, SPAN
from gossipd.protocol.sums import Sums
from gossipd.protocol.wire.fields import (
    U32,
    flag,
    integer,
    is_metric,
    malformed,
    pack_reading,
    reading_from,
    real,
    row,
    share,
)

_ORIGIN_BYTES = 8
_EXACT, _PAPER = 0, 1


def pack_parcels(parcels: Mapping[str, AnyParcel]) -> list[list[object]]:
    """A node's metrics mostly travel together, so a list of origins is not repeated."""
    rows: list[list[object]] = []
    previous: list[int] = []
    for metric, parcel in parcels.items():
        if isinstance(parcel, PaperParcel):
            rows.append([metric, _PAPER, *parcel])
            continue
        origins = [origin for origin, _ in parcel.walkers]
        packed = None if origins == previous else struct.pack(f">{len(origins)}Q", *origins)
        readings = [pack_reading(reading) for _, reading in parcel.walkers]
        rows.append([metric, _EXACT, *parcel[:4], packed, readings, parcel.sums])
        previous = origins
    return rows


def parcels_from(rows: object) -> dict[str, AnyParcel]:
    if type(rows) is not list:
        raise malformed("parcels")
    if len(rows) > limits.MAX_METRICS:
        raise Refusal(Cause.LIMIT, f"a message may have at most {limits.MAX_METRICS} metrics")
    parcels: dict[str, AnyParcel] = {}
    origins: tuple[int, ...] = ()
    for each in rows:
        if type(each) is not list or len(each) < 2:
            raise malformed("parcel")
        metric, kind, *fields = each
        if type(metric) is not str or not is_metric(metric) or metric in parcels:
            raise malformed("metric")
        if integer(kind, _PAPER, "parcel kind") == _PAPER:
            parcels[metric] = _paper_parcel(row(fields, 6, "parcel"))
            continue
        if (packed := row(fields, 7, "parcel")[4]) is not None:
            origins = _origins(packed)
        parcels[metric] = _parcel(fields, origins)
    return parcels


def _parcel(fields: list[Any], origins: tuple[int, ...]) -> Parcel:
    largest_count, digest, doubt, done, _, readings, sums = fields
    if sums is not None:
        mean, weight = row(sums, 2, "sums")
        sums = Sums(real(mean, "mean"), share(weight, "weight"))
    return Parcel(
        integer(largest_count, limits.MAX_COUNT, "count"),
        integer(digest, U32, "digest"),
        integer(doubt, limits.MAX_COUNT, "doubt"),
        flag(done, "done"),
        tuple(
            zip(origins, map(reading_from, row(readings, len(origins), "readings")), strict=True)
        ),
        sums,
    )


def _origins(packed: object) -> tuple[int, ...]:
    if type(packed) is not bytes or len(packed) % _ORIGIN_BYTES:
        raise malformed("origins")
    if len(packed) > limits.MAX_WALKERS * _ORIGIN_BYTES:
        raise Refusal(Cause.LIMIT, f"a metric may bring at most {limits.MAX_WALKERS} walkers")
    origins = struct.unpack(f">{len(packed) // _ORIGIN_BYTES}Q", packed)
    if NOBODY in origins:
        raise malformed("origins")
    return origins


def _paper_parcel(fields: list[Any]) -> PaperParcel:
    swaps, walker, z, presence, leader, token = fields
    return PaperParcel(
        flag(swaps, "swaps"),
        None if walker is None else real(walker, "walker"),
        real(z, "z"),
        share(presence, "presence"),
        integer(leader, SPAN - 1, "leader"),
        share(token, "token"),
    )
