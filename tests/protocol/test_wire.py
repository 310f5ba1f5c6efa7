import hmac
from contextlib import suppress
from math import inf, nan

import msgpack
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gossipd.protocol import limits, wire
from gossipd.protocol.auth import Keyring
from gossipd.protocol.messages import Cause, Hello, Message, PaperParcel, Parcel, Refusal
from gossipd.protocol.settings import Terms
from gossipd.protocol.sums import Sums

HELLO = Message(7, 0, 1, 2, 3, 4, Hello("n1", Terms()), {})
EXCHANGE = Message(
    7, 8, 1, 2, 3, 4, None, {"t": Parcel(5, 6, 9, True, ((7, 1.5),), Sums(2.0, 0.5))}
)
TWO_METRICS = EXCHANGE._replace(
    parcels={**EXCHANGE.parcels, "u": Parcel(5, 6, 9, False, ((7, 2**-12),), None)}
)
PAPER = Message(7, 8, 1, 2, 3, 4, None, {"t": PaperParcel(True, 1.5, 2.0, 0.5, 7, 0.5)})

ONE_AND_A_HALF, TWO, HALF = "3ff8000000000000", "4000000000000000", "3fe0000000000000"


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        (
            HELLO,
            "99 01 07 00 01 02 03 04 95 a26e31 a764656661756c74 cb3fc999999999999a a56578616374"
            "cb404e000000000000 90",
        ),
        (
            EXCHANGE,
            f"99 01 07 08 01 02 03 04 c0 91 99 a174 00 05 06 09 c3 c408 0000000000000007"
            f"91 cd05dc 92 cb{TWO} cb{HALF}",
        ),
        (
            TWO_METRICS,
            f"99 01 07 08 01 02 03 04 c0 92 99 a174 00 05 06 09 c3 c408 0000000000000007"
            f"91 cd05dc 92 cb{TWO} cb{HALF} 99 a175 00 05 06 09 c2 c0 91 cb3f30000000000000 c0",
        ),
        (
            PAPER,
            f"99 01 07 08 01 02 03 04 c0 91 98 a174 01 c3 cb{ONE_AND_A_HALF} cb{TWO} cb{HALF} 07"
            f"cb{HALF}",
        ),
    ],
)
def test_version_1_is_exactly_these_bytes(message, expected):
    assert wire.encode(message) == bytes.fromhex(expected)
    assert wire.decode(bytes.fromhex(expected)) == message


def with_parcel(**changes):
    return EXCHANGE._replace(parcels={"t": EXCHANGE.parcels["t"]._replace(**changes)})


READINGS = st.floats(allow_nan=False, allow_infinity=False) | st.decimals(
    -3_000_000, 3_000_000, places=3
).map(float)


@settings(deadline=None, derandomize=True)
@given(st.lists(st.lists(st.tuples(st.integers(1, 2), READINGS), max_size=2), max_size=5))
def test_walkers_arrive_unchanged_however_they_are_packed(batches):
    parcels = {f"m{k}": Parcel(1, 1, 1, False, tuple(each), None) for k, each in enumerate(batches)}
    assert wire.decode(wire.encode(EXCHANGE._replace(parcels=parcels))).parcels == parcels


@pytest.mark.parametrize("readings", [[], [1, 2], [True], [2**31], ["1"], None, b"1"])
def test_each_origin_needs_one_reading(readings):
    fields = msgpack.unpackb(wire.encode(EXCHANGE))
    fields[-1][0][7] = readings
    assert cause_of(msgpack.packb(fields)) is Cause.MALFORMED


def cause_of(body):
    with pytest.raises(Refusal) as refusal:
        wire.decode(body)
    return refusal.value.cause


@pytest.mark.parametrize(
    "message",
    [
        *(with_parcel(sums=Sums(bad, 1.0)) for bad in (nan, inf, -inf, 1, "1", None)),
        *(with_parcel(sums=Sums(1.0, bad)) for bad in (nan, inf, -0.5, 1e300)),
        *(with_parcel(walkers=(bad,)) for bad in ((1, nan), (1, inf), (0, 1.0))),
        *(with_parcel(largest_count=bad) for bad in (-1, 2**32, True, 1.0)),
        *(EXCHANGE._replace(round=bad) for bad in (-1, 2**63, 1.0, msgpack.ExtType(1, b""))),
        *(HELLO._replace(hello=Hello(bad, Terms())) for bad in ("", "a\nb", "x" * 129, b"n")),
        HELLO._replace(hello=Hello("n", Terms(alpha=nan))),
        HELLO._replace(parcels=EXCHANGE.parcels),
        EXCHANGE._replace(sender=0),
        EXCHANGE._replace(parcels={"a b": EXCHANGE.parcels["t"]}),
        PAPER._replace(parcels={"t": PAPER.parcels["t"]._replace(z=nan)}),
    ],
)
def test_a_field_out_of_range_is_refused(message):
    assert cause_of(wire.encode(message)) is Cause.MALFORMED


@pytest.mark.parametrize(
    "body",
    [b"", b"\xc1", b"\xdd\x7f\xff\xff\xff", b"\x91" * 5000, b"\x80", b"\x90", b"\x91\xa1\xff"],
)
def test_broken_msgpack_is_refused(body):
    assert cause_of(body) is Cause.MALFORMED


def test_trailing_bytes_and_a_repeated_metric_are_refused():
    assert cause_of(wire.encode(HELLO) + b"\0") is Cause.MALFORMED
    fields = msgpack.unpackb(wire.encode(EXCHANGE))
    fields[-1] *= 2
    assert cause_of(msgpack.packb(fields)) is Cause.MALFORMED


def test_another_version_is_named_whatever_follows():
    assert cause_of(msgpack.packb([3, "anything"])) is Cause.VERSION


def test_the_fullest_message_fits_and_one_more_of_anything_does_not():
    walkers = tuple((2**64 - 1 - k, 1 / 3) for k in range(limits.MAX_WALKERS))
    parcel = Parcel(2**32 - 1, 2**32 - 1, 2**32 - 1, True, walkers, Sums(1.0, 1.0))
    parcels = {
        f"m{k:063}": parcel._replace(walkers=walkers[k:] + walkers[:k])
        for k in range(limits.MAX_METRICS)
    }
    full = EXCHANGE._replace(parcels=parcels)
    assert (
        wire.decode(Keyring().open(Keyring().seal(wire.encode(full), b"reply"), b"reply")) == full
    )
    assert cause_of(wire.encode(full._replace(parcels={**parcels, "t": parcel}))) is Cause.LIMIT
    assert cause_of(wire.encode(with_parcel(walkers=(*walkers, (1, 1.0))))) is Cause.LIMIT
    assert cause_of(bytes(limits.MAX_MESSAGE_BYTES + 1)) is Cause.LIMIT


@settings(deadline=None, derandomize=True, max_examples=1000)
@given(st.sampled_from([HELLO, TWO_METRICS, PAPER]), st.integers(0, 70), st.binary(max_size=9))
def test_a_damaged_message_is_refused_or_is_a_valid_one(message, at, damage):
    body = wire.encode(message)
    with suppress(Refusal):
        decoded = wire.decode(body[:at] + damage + body[at + len(damage) :])
        assert wire.decode(wire.encode(decoded)) == decoded


def test_the_tag_is_the_documented_one_each_time():
    keyring = Keyring((b"k" * 32,))
    for direction in b"request", b"reply", b"request":
        tag = hmac.digest(b"k" * 32, b"gossipd %s\0body" % direction, "sha256")[:16]
        assert keyring.seal(b"body", direction) == tag + b"body"


def test_any_listed_key_verifies_and_no_other():
    old, new = b"o" * 32, b"n" * 32
    sealed = Keyring((old, new)).seal(b"body", b"request")
    assert Keyring((new, old)).open(sealed, b"request") == b"body"
    for keyring, message, direction in [
        (Keyring((new,)), sealed, b"request"),
        (Keyring(), sealed, b"request"),
        (Keyring((old,)), sealed, b"reply"),
        (Keyring((old,)), sealed + b"!", b"request"),
        (Keyring((old,)), b"", b"request"),
    ]:
        with pytest.raises(Refusal, match="another key"):
            keyring.open(message, direction)


def test_a_keyring_does_not_show_its_keys():
    assert "sesame" not in repr(Keyring((b"sesame",)))
