"""Fuzzes credentials, charters, the handshake and reports. Arguments are libFuzzer's.

An input's first byte picks its target. Random bytes would never pass a checksum, a cipher or a
signature, so the targets behind those add them, as a member could.
"""

import json
import sys
import tempfile
from base64 import urlsafe_b64decode, urlsafe_b64encode
from contextlib import suppress
from copy import deepcopy
from pathlib import Path
from random import Random

import atheris
import msgpack

with atheris.instrument_imports(include=["gossipd"]):
    from gossipd.daemon.core.members import members_view
    from gossipd.daemon.settings.credential import _with_checksum, credential_line, parse_credential
    from gossipd.errors import InputError
    from gossipd.protocol.certified.walkers import Signed
    from gossipd.protocol.limits import MAX_REVOKED
    from gossipd.protocol.messages import Refusal
    from gossipd.protocol.roster.entries import Member
    from gossipd.protocol.wire import reports
    from gossipd.protocol.wire.fields import unpack
    from gossipd.protocol.wire.sessions import Sessions
    from gossipd.protocol.wire.stored import pack_roster, roster_from
    from gossipd.protocol.wire.trust import charter_from
    from tests.protocol.certified.mesh import ROUND, Liar, Mesh

HONEST = {"a": 1.0, "b": 2.0}


def two_members_and_a_liar():
    mesh = Mesh()
    for name, peer in "ab", "ba":
        mesh.start(name, peer, readings={"t": HONEST[name]}.copy)
    liar = Liar(mesh)
    mesh.run_into_round(mesh.nodes["a"], 3)
    liar.tell(mesh.nodes["a"], liar.sign(3))
    mesh.run_into_round(mesh.nodes["a"], 4)
    return mesh, liar


MESH, LIAR = two_members_and_a_liar()
INVITED = MESH.issuer.invite("c", peers=("pi2:7380", "[::1]:80"), position=(47.5, 7.5))
SECOND_CHARTER = MESH.issuer.amend(alpha=0.3, revoked=(3, 9))


def credential(body):
    with suppress(InputError):
        read = parse_credential(body.decode(errors="replace"))
        assert (read.certificate, read.seed) == (INVITED.certificate, INVITED.seed)
        assert parse_credential(credential_line(read)) == read


def credential_with_its_checksum(body):
    text = urlsafe_b64encode(body).decode().rstrip("=")
    credential(_with_checksum(f"gossipd1.{len(text)}.{text}").encode())


def charter(body):
    with suppress(Refusal):
        read = charter_from(unpack(body, MAX_REVOKED))
        assert read.is_from(INVITED.authority) == (read in (INVITED.charter, SECOND_CHARTER))


def ends():
    """The same keys and tickets each time, so that a recorded message fits."""
    return [
        Sessions(MESH.credentials[name], node.identity, Random(name).randbytes)
        for name, node in MESH.nodes.items()
    ]


def serve(peer, body):
    assert peer.certificate == MESH.credentials["a"].certificate
    return body


def handshake(body):
    """As any message of either side."""
    caller, callee = ends()
    shaking, knock = caller.knock()
    second = callee.answer(knock, serve)
    with suppress(Refusal):
        peer = caller.enter(deepcopy(shaking), body, b"")[0].peer
        assert peer == MESH.nodes["b"].identity
    session, third = caller.enter(shaking, second, b"")
    for request in body, third, body:
        with suppress(Refusal):
            callee.answer(request, serve)
    with suppress(Refusal):
        session.open_reply(0, body)


def identity_in_a_handshake(body):
    caller, callee = ends()
    shaking, knock = caller.knock()
    second = callee.answer(knock, serve)
    shaking.read_second(second[4:])
    with suppress(Refusal):
        callee.answer(b"\2" + second[:4] + shaking.third(body), serve)


def report(body):
    """Whatever the liar says, the others go on, count each other, and count it at most once."""
    try:
        said = reports.decode(body)
    except Refusal:
        return
    assert reports.decode(reports.encode(said)) == said
    mesh, liar = deepcopy((MESH, LIAR))
    own = liar.sign(4)
    walkers = [
        (Signed.by(liar.seed, walker, card or own.card).walker, card)
        if walker.seat == own.walker.seat
        else (walker, card)
        for walker, card in said.walkers
    ]
    for seconds in 1, ROUND:
        with suppress(Refusal):
            liar.tell(mesh.nodes["a"], **said._replace(walkers=tuple(walkers))._asdict())
        mesh.run(seconds)
        for node in mesh.nodes.values():
            keeps_its_promise(node)


def keeps_its_promise(node):
    views = {metric: members_view(node, metric) for metric in node.round.tallies}
    json.dumps([views, node.results.newest], allow_nan=False, default=repr)
    counted = [(each["id"], each["reading"]) for each in views["t"]["members"]]
    assert [each for each in counted if each[0] != "liar"] == list(HONEST.items())
    assert len(counted) == 3
    assert set(node.two_faced) <= {"liar"}
    roster_from("", pack_roster("", [Member(e.aged(1), card) for e, card in node.members()]))


TARGETS = (
    credential,
    credential_with_its_checksum,
    charter,
    handshake,
    identity_in_a_handshake,
    report,
)


def check(body):
    if body:
        TARGETS[body[0] % len(TARGETS)](body[1:])


def first_inputs():
    line = credential_line(INVITED)
    yield credential, line.encode()
    yield credential_with_its_checksum, urlsafe_b64decode(line.split(".")[2] + "==")
    yield charter, msgpack.packb(SECOND_CHARTER)
    caller, callee = ends()
    shaking, knock = caller.knock()
    session, third = caller.enter(shaking, second := callee.answer(knock, serve), b"")
    for message in knock, second, third, callee.answer(third, serve), session.seal_request(b"")[1]:
        yield handshake, message
    yield identity_in_a_handshake, msgpack.packb([*MESH.nodes["a"].identity, b"request"])
    mesh, liar = deepcopy((MESH, LIAR))
    heard = liar.tell(mesh.nodes["a"], wants=7)
    lies = liar.sign(4, 1e300), liar.sign(4, 0.5, metrics=("t", "u")), (liar.sign(5).walker, None)
    yield report, reports.encode(heard)
    yield report, reports.encode(heard._replace(walkers=lies))
    yield report, reports.encode(heard._replace(walkers=lies[2:], charter=SECOND_CHARTER))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as corpus:
        for number, (target, body) in enumerate(first_inputs()):
            Path(corpus, str(number)).write_bytes(bytes([TARGETS.index(target)]) + body)
        atheris.Setup([*sys.argv, corpus], check)
        atheris.Fuzz()
