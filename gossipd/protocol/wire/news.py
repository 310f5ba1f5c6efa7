"""News, cards and entries as rows of msgpack."""

from collections.abc import Sequence

from gossipd.protocol import limits
from gossipd.protocol.origins import SPAN, checksum, id_bits
from gossipd.protocol.roster.cards import Card, Position, Sensor
from gossipd.protocol.roster.entries import Entry, Mark
from gossipd.protocol.roster.news import News
from gossipd.protocol.wire.fields import (
    U32,
    flag,
    integer,
    is_metric,
    malformed,
    name_from,
    origin_from,
    pack_reading,
    reading_from,
    real,
    row,
    rows,
    shared,
    text,
)

_LONGEST_WORD = 64


def pack_news(news: News) -> list[object]:
    return [
        *news[:4],
        pack_slots(news.has),
        pack_slots(news.plain),
        [pack_readings(readings) for readings in news.readings],
        [pack_entry(entry) for entry in news.entries],
        news.cards,
        news.wants,
    ]


def pack_entry(entry: Entry) -> list[object]:
    return [*entry[:5], pack_readings(entry.readings), entry.given_up]


def pack_slots(slots: int) -> bytes:
    return slots.to_bytes((slots.bit_length() + 7) // 8, "little")


def pack_readings(readings: Sequence[float | None]) -> object:
    """Most nodes have one sensor, whose reading needs no array."""
    packed = [None if reading is None else pack_reading(reading) for reading in readings]
    return packed[0] if len(packed) == 1 else packed


def news_from(value: object) -> News:
    base, digest, calls_back, is_stalled, *rest = row(value, 10, "news")
    has, plain, readings, entries, cards, wants = rest
    plain = slots_from(plain)
    return News(
        integer(base, SPAN - 1, "base"),
        integer(digest, U32, "digest"),
        flag(calls_back, "calls back"),
        flag(is_stalled, "stalled"),
        slots_from(has),
        plain,
        tuple(map(readings_from, row(readings, plain.bit_count(), "readings"))),
        tuple(map(entry_from, rows(entries, limits.MAX_ORIGINS, "entries"))),
        tuple(map(card_from, rows(cards, limits.MAX_WANTS, "cards"))),
        tuple(map(_want, rows(wants, limits.MAX_WANTS, "wants"))),
    )


def entry_from(value: object) -> Entry:
    origin, card_version, mark, absence, revision, readings, given_up = row(value, 7, "entry")
    entry = Entry(
        origin_from(origin),
        integer(card_version, U32, "card version"),
        Mark(integer(mark, max(Mark), "mark")),
        integer(absence, U32, "absence"),
        integer(revision, U32, "revision"),
        readings_from(readings),
        _names(given_up),
    )
    is_walker = entry.mark < Mark.ABSENT
    if is_walker == bool(entry.absence) or (not is_walker and any(entry[4:])):
        raise malformed("entry")
    return entry


def card_from(value: object) -> Card:
    origin, version, name, software, position, sensors, problems, links = row(value, 8, "card")
    card = Card(
        origin_from(origin),
        integer(version, U32, "card version"),
        name_from(name),
        shared(text(software, _LONGEST_WORD, "software")),
        None if position is None else position_from(position),
        tuple(map(_sensor, rows(sensors, limits.MAX_SENSORS, "sensors"))),
        tuple(map(_sentence, rows(problems, limits.MAX_PROBLEMS, "problems"))),
        _names(links),
    )
    if (
        id_bits(card.origin) != checksum(card.name)
        or len({sensor[:2] for sensor in card.sensors}) < len(card.sensors)
        or card.size > limits.MAX_CARD_BYTES
    ):
        raise malformed("card")
    return card


def slots_from(value: object) -> int:
    if type(value) is not bytes or len(value) > limits.MAX_ORIGINS // 8:
        raise malformed("slots")
    return int.from_bytes(value, "little")


def readings_from(value: object) -> tuple[float | None, ...]:
    packed = rows(value, limits.MAX_SENSORS, "readings") if type(value) is list else (value,)
    return tuple(None if each is None else reading_from(each) for each in packed)


def _want(value: object) -> tuple[int, int]:
    origin, version = row(value, 2, "want")
    return origin_from(origin), integer(version, U32, "card version")


def position_from(value: object) -> Position:
    latitude, longitude = (real(each, "position") for each in row(value, 2, "position"))
    if abs(latitude) > 90 or abs(longitude) > 180:
        raise malformed("position")
    return latitude, longitude


def _sensor(value: object) -> Sensor:
    metric, name, unit, period, verdict, evidence = row(value, 6, "sensor")
    if type(metric) is not str or not is_metric(metric) or name == "":
        raise malformed("sensor")
    return Sensor(
        shared(metric),
        _word(name),
        _word(unit),
        None if period is None else real(period, "period"),
        _word(verdict),
        None if evidence is None else _sentence(evidence),
    )


def _word(value: object) -> str | None:
    return None if value is None else shared(text(value, _LONGEST_WORD, "sensor"))


def _sentence(value: object) -> str:
    return text(value, limits.MAX_SENTENCE_LENGTH, "sentence")


def _names(value: object) -> tuple[str, ...]:
    return tuple(map(name_from, rows(value, limits.MAX_CARD_LINKS, "links")))
