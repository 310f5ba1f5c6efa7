"""Single values. Each reader returns one of the right type and range, or raises `Refusal`."""

import re
from functools import lru_cache
from math import isfinite
from typing import Any

import msgpack

from gossipd.protocol import limits
from gossipd.protocol.messages import Cause, Refusal
from gossipd.protocol.origins import NOBODY, SPAN

I32, U32, I64 = 2**31 - 1, 2**32 - 1, 2**63 - 1

_METRIC = re.compile(rf"[A-Za-z_][A-Za-z0-9_.-]{{0,{limits.MAX_METRIC_LENGTH - 1}}}")


@lru_cache(limits.MAX_METRICS)  # every message asks about the same few
def is_metric(text: str) -> bool:
    return _METRIC.fullmatch(text) is not None


def is_name(text: str) -> bool:
    """Whether this may be a node's id or a network's name."""
    return 0 < len(text) <= limits.MAX_NAME_LENGTH and text.isprintable()


def unpack(body: bytes, longest_array: int) -> object:
    try:
        # A header cannot claim more elements than this, so it cannot claim memory either.
        return msgpack.unpackb(body, max_array_len=longest_array, max_map_len=0, max_ext_len=0)
    except (ValueError, TypeError, RecursionError, msgpack.UnpackException) as error:
        raise Refusal(Cause.MALFORMED, "the body is not a msgpack message") from error


def pack_reading(reading: float) -> int | float:
    """Most sensors count in thousandths, which take three bytes where a float takes nine."""
    if abs(reading) <= I32 / 1000 and (thousandths := round(reading * 1000)) / 1000 == reading:
        return thousandths
    return float(reading)


def reading_from(value: object) -> float:
    return value / 1000 if type(value) is int and abs(value) <= I32 else real(value, "reading")


def origin_from(value: object) -> int:
    if (origin := integer(value, SPAN - 1, "origin")) == NOBODY:
        raise malformed("origin")
    return origin


def text(value: object, longest: int, what: str) -> str:
    if type(value) is not str or len(value) > longest or not value.isprintable():
        raise malformed(what)
    return value


@lru_cache(limits.MAX_ORIGINS)
def shared(word: str) -> str:
    """One copy for the dozen cards that bear it. Python 3.12 never frees what it has interned."""
    return word


def name_from(value: object) -> str:
    if type(value) is not str or not is_name(value):
        raise malformed("id")
    return shared(value)


def blob(value: object, length: int, what: str) -> bytes:
    if type(value) is not bytes or len(value) != length:
        raise malformed(what)
    return value


def rows(value: object, most: int, what: str) -> list[Any]:
    if type(value) is not list or len(value) > most:
        raise malformed(what)
    return value


def row(value: object, length: int, what: str) -> list[Any]:
    if type(value) is not list or len(value) != length:
        raise malformed(what)
    return value


def integer(value: object, most: int, what: str) -> int:
    if type(value) is not int or not 0 <= value <= most:
        raise malformed(what)
    return value


def real(value: object, what: str) -> float:
    if type(value) is not float or not isfinite(value):
        raise malformed(what)
    return value


def share(value: object, what: str) -> float:
    if type(value) is not float or not 0 <= value <= limits.MAX_COUNT:
        raise malformed(what)
    return value


def flag(value: object, what: str) -> bool:
    if type(value) is not bool:
        raise malformed(what)
    return value


def malformed(what: str) -> Refusal:
    return Refusal(Cause.MALFORMED, f"malformed {what}")
