from random import Random

import msgpack
import pytest

from gossipd.protocol import limits
from gossipd.protocol.certified.clock import LAST_ROUND
from gossipd.protocol.certified.report import AGE_STEPS, Report
from gossipd.protocol.certified.trust import Charter
from gossipd.protocol.certified.walkers import Signed, Walker
from gossipd.protocol.messages import Cause, Refusal
from gossipd.protocol.wire.reports import decode, encode
from gossipd.protocol.wire.sessions import Sessions
from tests.protocol.certified.mesh import Liar, Mesh, carried

DIGEST, SIGNATURE, EVERY_SEAT = bytes(12), bytes(64), 2**limits.MAX_SEATS - 1
READINGS = None, 0.0, 13.04, -273.15, 0.1 + 0.2, 2147483.647, 2147483.648, 5e-324, -1.7e308
PLAIN = Report(5, 0, 1, digest=DIGEST)


def any_report(rng):
    def up_to(most):
        return rng.choice([0, 1, most, rng.randrange(most)])

    def seats():
        return rng.choice([up_to(EVERY_SEAT), 2 ** up_to(limits.MAX_SEATS) - 1])

    def walker():
        head = map(up_to, (limits.MAX_SEATS - 1, 2**63 - 1, LAST_ROUND, 100, 2**32 - 1))
        readings = tuple(rng.choices(READINGS, k=up_to(limits.MAX_SENSORS)))
        echoes = rng.randbytes(6 * up_to(limits.MAX_SEATS))
        return Walker(*head, readings, seats(), echoes, rng.randbytes(64))

    charter = Charter(up_to(2**32 - 1), "Zürich", 0.2, 60.0, tuple(range(up_to(9))), SIGNATURE)
    return Report(
        *map(up_to, (LAST_ROUND, AGE_STEPS, 2**32 - 1)),
        *rng.choices([False, True], k=3),
        *(seats(), rng.randbytes(12), seats()),
        tuple((walker(), None) for _ in range(up_to(3))),
        rng.choice([None, charter]),
    )


def test_any_report_comes_back_as_it_was():
    rng = Random(0)
    for report in (any_report(rng) for _ in range(300)):
        assert carried(report) == report


@pytest.mark.parametrize("reading", [*READINGS, -0.0, 7])
def test_a_signature_holds_after_the_trip(reading):
    signed = Liar(Mesh()).sign(9, reading, links=("a", "ü"))
    (item,) = carried(PLAIN._replace(walkers=(signed,))).walkers
    assert Signed(*item) == signed
    assert Signed(*item).is_genuine()


def test_the_bytes_of_version_1():
    walker = Walker(2, 3, 4, 50, 1, (13.04,), 0b101, b"run 01", SIGNATURE)
    report = PLAIN._replace(calls_back=True, has=0b111, wants=0b10, walkers=((walker, None),))
    row = [2, 3, -1, 50, 1, 13040, b"\5", b"run 01" + SIGNATURE]
    assert encode(report) == msgpack.packb([1, 5, 0, 1, 1, 3, DIGEST, b"\2", [row], None])


@pytest.mark.parametrize(
    "change",
    [
        {"round": LAST_ROUND + 1},
        {"age": AGE_STEPS + 1},
        {"has": 2 * EVERY_SEAT + 1},
        {"wants": EVERY_SEAT + 1},
        {"digest": b""},
        {"walkers": ((Walker(limits.MAX_SEATS, 1, 5, 0, 1, signature=SIGNATURE), None),)},
        {"walkers": ((Walker(0, 1, -1, 0, 1, signature=SIGNATURE), None),)},
        {"walkers": ((Walker(0, 1, 5, 0, 1, (float("inf"),), signature=SIGNATURE), None),)},
        {"walkers": ((Walker(0, 1, 5, 0, 1, echoes=b"odd", signature=SIGNATURE), None),)},
        {"walkers": (Liar(Mesh()).sign(5, links=("x" * 128,) * 32),)},
        {"charter": Charter(2, "default", 0.5, 60.0, (), SIGNATURE)},
    ],
)
def test_what_is_out_of_range_is_malformed(change):
    with pytest.raises(Refusal) as refusal:
        carried(PLAIN._replace(**change))
    assert refusal.value.cause is Cause.MALFORMED


def test_a_later_version_is_named():
    with pytest.raises(Refusal, match="protocol 2 met version 1"):
        decode(msgpack.packb([2]))


def test_the_fullest_report_fits_with_the_largest_handshake():
    mesh, long = Mesh(), "𝄞" * 127
    node = mesh.start(long + "𝄞")
    revoked = tuple(range(2**31, 2**31 + limits.MAX_REVOKED))
    node.adopt(0, mesh.issuer.amend(network=long, revoked=revoked))
    for k in range(24):
        liar = Liar(mesh, long + chr(0x1F600 + k))
        reply = liar.tell(node, liar.sign(LAST_ROUND, 0.1234), wants=EVERY_SEAT - 1)
    assert reply.charter
    assert reply.has_more
    ends = Sessions(mesh.credentials[node.name], node.identity, Random(0).randbytes)
    handshake, knock = ends.knock()
    request = ends.enter(handshake, ends.answer(knock, None), encode(reply))[1]
    assert 0.8 * limits.MAX_MESSAGE_BYTES < len(request) <= limits.MAX_MESSAGE_BYTES
