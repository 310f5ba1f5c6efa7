"""The reports of certified nodes as msgpack. Signatures are for the receiver to check."""

import msgpack

from gossipd.protocol import limits
from gossipd.protocol.certified.book import DIGEST_BYTES
from gossipd.protocol.certified.clock import LAST_ROUND
from gossipd.protocol.certified.report import AGE_STEPS, Report
from gossipd.protocol.certified.trust import RUN_BYTES, SIGNATURE_BYTES
from gossipd.protocol.certified.walkers import LARGEST_CARD, LAST_EPOCH, CertifiedCard, Walker
from gossipd.protocol.messages import Cause, Refusal
from gossipd.protocol.wire.fields import I64, U32, blob, integer, malformed, row, rows, unpack
from gossipd.protocol.wire.news import (
    card_from,
    pack_readings,
    pack_slots,
    readings_from,
    slots_from,
)
from gossipd.protocol.wire.trust import certificate_from, charter_from

VERSION = 1


def encode(report: Report) -> bytes:
    flags = report.calls_back | report.is_retry << 1 | report.has_more << 2
    seats = _pack_seats(report.has), report.digest, pack_slots(report.wants)
    walkers = [_pack_walker(report.round, *item) for item in report.walkers]
    body: bytes = msgpack.packb([VERSION, *report[:3], flags, *seats, walkers, report.charter])
    return body


def decode(body: bytes) -> Report:
    """Raises `Refusal`."""
    if len(body) > limits.MAX_MESSAGE_BYTES:
        raise Refusal(Cause.LIMIT, f"a message may have at most {limits.MAX_MESSAGE_BYTES} bytes")
    fields = rows(unpack(body, limits.MAX_ORIGINS), limits.MAX_ORIGINS, "report")
    if (version := integer(fields[0] if fields else None, U32, "version")) != VERSION:
        raise Refusal(Cause.VERSION, f"certified protocol {version} met version {VERSION}")
    _, round_, age, charter_version, flags, has, digest, wants, walkers, charter = row(
        fields, 10, "report"
    )
    round_, flags = integer(round_, LAST_ROUND, "round"), integer(flags, 7, "flags")
    return Report(
        round_,
        integer(age, AGE_STEPS, "age"),
        integer(charter_version, U32, "charter version"),
        bool(flags & 1),
        bool(flags & 2),
        bool(flags & 4),
        _seats(has),
        blob(digest, DIGEST_BYTES, "digest"),
        _bounded(slots_from(wants)),
        tuple(_walker(round_, each) for each in rows(walkers, limits.MAX_SEATS, "walkers")),
        None if charter is None else charter_from(charter),
    )


def _pack_seats(seats: int) -> int | bytes:
    """Just their number, if they are the first so many."""
    return seats.bit_length() if not seats & (seats + 1) else pack_slots(seats)


def _seats(value: object) -> int:
    if type(value) is int:
        return (1 << integer(value, limits.MAX_SEATS, "seats")) - 1
    return _bounded(slots_from(value))


def _bounded(seats: int) -> int:
    if seats >> limits.MAX_SEATS:
        raise malformed("seats")
    return seats


def _pack_walker(round_: int, walker: Walker, card: CertifiedCard | None) -> list[object]:
    seat, serial, own_round, age, charter, readings, believes, echoes, signature = walker
    packed = pack_readings(readings), _pack_seats(believes), echoes + signature
    whole = [[card.certificate, card.epoch, card.run, card.card]] if card else []
    return [seat, serial, own_round - round_, age, charter, *packed, *whole]


def _walker(round_: int, value: object) -> tuple[Walker, CertifiedCard | None]:
    fields = rows(value, 9, "walker")
    seat, serial, lead, age, charter, readings, believes, tail = row(fields[:8], 8, "walker")
    if type(lead) is not int or type(tail) is not bytes:
        raise malformed("walker")
    echoes = tail[:-SIGNATURE_BYTES]
    if len(echoes) > RUN_BYTES * limits.MAX_SEATS or len(echoes) % RUN_BYTES:
        raise malformed("echoes")
    walker = Walker(
        integer(seat, limits.MAX_SEATS - 1, "seat"),
        integer(serial, I64, "serial"),
        integer(round_ + lead, LAST_ROUND, "round"),
        integer(age, 100, "age"),
        integer(charter, U32, "charter version"),
        readings_from(readings),
        _seats(believes),
        echoes,
        blob(tail[-SIGNATURE_BYTES:], SIGNATURE_BYTES, "signature"),
    )
    return walker, _card(fields[8]) if fields[8:] else None


def _card(value: object) -> CertifiedCard:
    certificate, epoch, run, packed = row(value, 4, "card")
    if (card := card_from(packed)).size > LARGEST_CARD:
        raise malformed("card")
    proof = integer(epoch, LAST_EPOCH, "epoch"), blob(run, RUN_BYTES, "run")
    return CertifiedCard(certificate_from(certificate), *proof, card)
