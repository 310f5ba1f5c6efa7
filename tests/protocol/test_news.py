"""Version 2 of the wire, and the roster on disk."""

from math import inf, nan
from random import Random

import msgpack
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gossipd.protocol import limits, wire
from gossipd.protocol.messages import Cause, Message
from gossipd.protocol.origins import draw_origin
from gossipd.protocol.roster.cards import Card, Description, Sensor, describe, with_links
from gossipd.protocol.roster.entries import Entry, Mark, Member
from gossipd.protocol.roster.news import News
from gossipd.protocol.settings import Settings
from gossipd.protocol.wire.stored import pack_roster, roster_from
from tests.protocol.test_wire import READINGS, cause_of

ORIGIN = 0x00000007_E8B7BE43  # the CRC-32 of "a"
SENSOR = Sensor("t", None, "K", None, "ok", None)
CARD = Card(ORIGIN, 2, "a", "1", (1.5, 2.0), (SENSOR,), ("p",), ("b",))
WALKER = Entry(ORIGIN, 2, Mark.UNSURE, 0, 1, (1.5,), ("b",))
ABSENT = Entry(ORIGIN, 2, Mark.ABSENT, 3)
NEWS = News(5, 6, True, False, 0x0105, 0b101, ((1.5,), (None, 2.0)), (WALKER,), (CARD,), ((9, 1),))

CARD_BYTES = (
    "98 cf00000007e8b7be43 02 a161 a131 92 cb3ff8000000000000 cb4000000000000000"
    "91 96 a174 c0 a14b c0 a26f6b c0 91 a170 91 a162"
)


def carrying(news):
    return Message(7, 8, 1, 2, 3, 4, None, {}, news)


def test_version_2_is_exactly_these_bytes():
    expected = bytes.fromhex(
        "9a 02 07 08 01 02 03 04 c0 90 9a 05 06 c3 c2 c402 0501 c401 05 92 cd05dc 92 c0 cd07d0"
        f"91 97 cf00000007e8b7be43 02 01 00 01 cd05dc 91 a162 91 {CARD_BYTES} 91 92 09 01"
    )
    assert wire.encode(carrying(NEWS)) == expected
    assert wire.decode(expected) == carrying(NEWS)


def test_a_stored_roster_is_exactly_these_bytes():
    body = bytes.fromhex(f"92 a16e 91 92 97 cf00000007e8b7be43 02 03 03 00 90 90 {CARD_BYTES}")
    assert pack_roster("n", [Member(ABSENT, CARD)]) == body
    assert roster_from("n", body) == [Member(ABSENT._replace(mark=Mark.RECALLED), CARD)]


@settings(deadline=None, derandomize=True)
@given(
    st.dictionaries(
        st.integers(0, limits.MAX_ORIGINS - 1),
        st.lists(st.none() | READINGS, max_size=3).map(tuple),
    )
)
def test_plain_walkers_arrive_unchanged(by_slot):
    slots = sum(1 << slot for slot in by_slot)
    news = News(has=slots, plain=slots, readings=tuple(by_slot[k] for k in sorted(by_slot)))
    assert wire.decode(wire.encode(carrying(news))).news == news


NAMES = st.text(min_size=1, max_size=limits.MAX_NAME_LENGTH).filter(str.isprintable)
ANY_TEXT = st.text(st.characters(), max_size=300) | st.just("🌡" * 300)


@settings(deadline=None, derandomize=True, max_examples=25)
@given(NAMES, st.lists(ANY_TEXT, max_size=6), ANY_TEXT, st.integers(0, 64), st.integers(0, 600))
def test_any_card_that_a_node_writes_is_accepted(name, problems, evidence, sensors, links):
    keys = [f"temperature@s{k}" for k in range(sensors)]
    about = Description("0.2.0", None, tuple(problems), dict.fromkeys(keys, ("wild", evidence)))
    card = describe(Card(draw_origin(name, Random(0)), 1, name), keys, about, Settings())
    card = with_links(card, (f"{k}{name}"[: limits.MAX_NAME_LENGTH] for k in range(links)))
    assert len(msgpack.packb(card)) <= card.size
    assert wire.decode(wire.encode(carrying(News(cards=(card,))))).news.cards == (card,)


def with_card(**changes):
    return News(cards=(CARD._replace(**changes),))


def with_sensor(**changes):
    return with_card(sensors=(SENSOR._replace(**changes),))


def many(count):
    return tuple(str(k) for k in range(count))


BOUNDED = {
    "slots": (lambda n: News(has=1 << n - 1), limits.MAX_ORIGINS),
    "wants": (lambda n: News(wants=((1, 1),) * n), limits.MAX_WANTS),
    "cards": (lambda n: News(cards=(CARD,) * n), limits.MAX_WANTS),
    "readings": (lambda n: News(plain=1, readings=((1.0,) * n,)), limits.MAX_SENSORS),
    "sensors": (
        lambda n: with_card(sensors=tuple(Sensor("t", k) for k in many(n))),
        limits.MAX_SENSORS,
    ),
    "links": (lambda n: with_card(links=many(n)), limits.MAX_CARD_LINKS),
    "given up": (
        lambda n: News(entries=(WALKER._replace(given_up=many(n)),)),
        limits.MAX_CARD_LINKS,
    ),
    "problems": (lambda n: with_card(problems=many(n)), limits.MAX_PROBLEMS),
    "sentence": (lambda n: with_sensor(evidence="x" * n), limits.MAX_SENTENCE_LENGTH),
}


@pytest.mark.parametrize("name", BOUNDED)
def test_each_limit_is_allowed_and_one_more_is_not(name):
    make, most = BOUNDED[name]
    assert wire.decode(wire.encode(carrying(make(most)))).news == make(most)
    assert cause_of(wire.encode(carrying(make(most + 1)))) is Cause.MALFORMED


@pytest.mark.parametrize(
    "news",
    [
        *(News(plain=1, readings=bad) for bad in ((), ((1.0,), (1.0,)), ((nan,),), ((inf, 1.0),))),
        *(NEWS._replace(**{k: -1}) for k in ("base", "digest", "calls_back", "is_stalled")),
        *(News(wants=(bad,)) for bad in ((0, 1), (1, 2**32), (1,))),
        *(
            News(entries=(bad,))
            for bad in (
                WALKER._replace(origin=0),
                WALKER._replace(mark=6),
                WALKER._replace(absence=1),
                WALKER._replace(given_up=("",)),
                ABSENT._replace(absence=0),
                ABSENT._replace(readings=(1.0,)),
            )
        ),
        with_card(name="b"),
        with_card(software="\x1b[2J"),
        with_card(problems=("a\nb",)),
        with_card(sensors=(SENSOR, SENSOR)),
        with_card(links=tuple(k.ljust(128, "x") for k in many(130))),
        *(with_card(position=bad) for bad in ((90.1, 0.0), (0.0, -181.0), (nan, 0.0), (1, 2))),
        *(with_sensor(**bad) for bad in ({"metric": "a b"}, {"name": ""}, {"unit": b"K"})),
        *(with_sensor(period=bad) for bad in (inf, "360")),
    ],
)
def test_news_out_of_range_is_refused(news):
    assert cause_of(wire.encode(carrying(news))) is Cause.MALFORMED


def test_the_version_must_match_the_number_of_fields():
    fields = msgpack.unpackb(wire.encode(carrying(NEWS)))
    assert cause_of(msgpack.packb([1, *fields[1:]])) is Cause.MALFORMED
    assert cause_of(msgpack.packb(fields[:-1])) is Cause.MALFORMED


def test_a_full_roster_is_recalled_whole_and_the_forgotten_stay_so():
    members, rng = [], Random(0)
    for name in many(limits.MAX_ORIGINS):
        origin, mark = draw_origin(name, rng), rng.choice([Mark.RECALLED, Mark.FORGOTTEN])
        members.append(Member(Entry(origin, 2, mark, 3), CARD._replace(origin=origin, name=name)))
    assert roster_from("n", pack_roster("n", members)) == members


@pytest.mark.parametrize(
    "members",
    [
        [Member(WALKER, CARD)],
        [Member(ABSENT._replace(card_version=1), CARD)],
        [Member(ABSENT._replace(origin=ORIGIN + 2**32), CARD)],
        [Member(ABSENT, CARD)] * (limits.MAX_ORIGINS + 2),
    ],
    ids=["a walker", "another version's card", "another run's card", "too many"],
)
def test_a_stored_roster_that_no_node_would_write_is_refused(members):
    with pytest.raises(ValueError, match="cannot be decoded"):
        roster_from("n", pack_roster("n", members))
