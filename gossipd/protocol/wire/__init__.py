"""Messages as msgpack. docs/reference/wire.md is the specification.

`decode` is the one door through which a peer's data enters. It returns a message whose every
field has its type and range, with no NaN or infinity, or it raises `Refusal`.
"""

from collections.abc import Mapping

import msgpack

from gossipd.protocol import limits
from gossipd.protocol.messages import AnyParcel, Cause, Hello, Message, Parcel, Refusal
from gossipd.protocol.origins import NOBODY, SPAN
from gossipd.protocol.settings import Terms
from gossipd.protocol.wire.fields import (
    I64,
    U32,
    integer,
    is_metric,
    is_name,
    malformed,
    real,
    row,
    unpack,
)
from gossipd.protocol.wire.news import news_from, pack_news
from gossipd.protocol.wire.parcels import pack_parcels, parcels_from
from gossipd.protocol.wire.versions import WITH_NEWS, WITHOUT_NEWS

__all__ = ["decode", "encode", "is_metric", "is_name", "room_for_news"]

_LONGEST_HEADER = 128  # with the tag


def room_for_news(parcels: Mapping[str, AnyParcel]) -> int:
    """The bytes that a message with these parcels surely has left."""
    walkers = sum(len(parcel.walkers) for parcel in parcels.values() if isinstance(parcel, Parcel))
    return limits.MAX_MESSAGE_BYTES - _LONGEST_HEADER - 112 * len(parcels) - 17 * walkers


def encode(message: Message) -> bytes:
    greeting = message.hello and _pack_hello(message.hello)
    fields = [*message[:6], greeting, pack_parcels(message.parcels)]
    if message.news is None:
        fields = [WITHOUT_NEWS, *fields]
    else:
        fields = [WITH_NEWS, *fields, pack_news(message.news)]
    body: bytes = msgpack.packb(fields)
    return body


def _pack_hello(hello: Hello) -> list[object]:
    network, alpha, profile, round_seconds = hello.terms
    return [hello.name, network, float(alpha), profile, float(round_seconds)]


def decode(body: bytes) -> Message:
    if len(body) > limits.MAX_MESSAGE_BYTES:
        raise Refusal(Cause.LIMIT, f"a message may have at most {limits.MAX_MESSAGE_BYTES} bytes")
    fields = unpack(body, limits.MAX_ORIGINS)
    if type(fields) is not list or not fields:
        raise malformed("message")
    if (version := integer(fields[0], U32, "version")) not in (WITHOUT_NEWS, WITH_NEWS):
        raise Refusal(Cause.VERSION, f"protocol version {version} met version {WITH_NEWS}")
    row(fields, 10 if version == WITH_NEWS else 9, "message")
    sender, receiver, link, sequence, round_, age_ms, hello, parcels, *news = fields[1:]
    message = Message(
        integer(sender, SPAN - 1, "sender"),
        integer(receiver, SPAN - 1, "receiver"),
        integer(link, U32, "link"),
        integer(sequence, I64, "sequence"),
        integer(round_, I64, "round"),
        integer(age_ms, U32, "age"),
        None if hello is None else _hello(hello),
        parcels_from(parcels),
        news_from(news[0]) if news else None,
    )
    if sender == NOBODY or (hello is not None and parcels):
        raise malformed("message")
    return message


def _hello(value: object) -> Hello:
    name, network, alpha, profile, round_seconds = row(value, 5, "hello")
    if not all(type(text) is str and is_name(text) for text in (name, network, profile)):
        raise malformed("hello")
    terms = Terms(network, real(alpha, "alpha"), profile, real(round_seconds, "round length"))
    return Hello(name, terms)
