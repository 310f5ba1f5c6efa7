from dataclasses import replace
from random import Random

import pytest
from noise.connection import Keypair, NoiseConnection

from gossipd.protocol.certified.noise import Handshake
from gossipd.protocol.certified.trust import Identity
from gossipd.protocol.messages import Cause, Refusal
from gossipd.protocol.wire.sessions import Sessions
from tests.members import Issuer


def foreign(role):
    other = NoiseConnection.from_name(b"Noise_XX_25519_ChaChaPoly_SHA256")
    role(other)
    other.set_prologue(b"prologue")
    other.set_keypair_from_private_bytes(Keypair.STATIC, b"s" * 32)
    other.start_handshake()
    return other


def test_the_handshake_calls_an_independent_library():
    own = Handshake(b"prologue", b"a" * 32, b"b" * 32)
    other = foreign(NoiseConnection.set_as_responder)
    other.read_message(own.first())
    assert own.read_second(bytes(other.write_message(b"second"))) == b"second"
    assert other.read_message(own.third(b"third")) == b"third"
    requests, replies = own.split()
    for nonce in range(2):
        assert other.decrypt(requests.seal(nonce, b"there")) == b"there"
        assert replies.open(nonce, other.encrypt(b"back")) == b"back"


def test_and_answers_it():
    own = Handshake(b"prologue", b"a" * 32, b"b" * 32)
    other = foreign(NoiseConnection.set_as_initiator)
    own.read_first(bytes(other.write_message()))
    assert other.read_message(own.second(b"second")) == b"second"
    assert own.read_third(bytes(other.write_message(b"third"))) == b"third"
    assert own.split()[0].open(0, other.encrypt(b"there")) == b"there"


def end(credential):
    identity = Identity(credential.certificate, b"run 01")
    return Sessions(credential, identity, Random(credential.seed).randbytes)


def echo(peer, body):
    return peer.certificate.name.encode() + body


def connect(caller, callee):
    handshake, knock = caller.knock()
    session, request = caller.enter(handshake, callee.answer(knock, echo), b"!")
    return session, request, session.open_reply(0, callee.answer(request, echo))


def cause_of(attempt, *arguments):
    with pytest.raises(Refusal) as refusal:
        attempt(*arguments)
    return refusal.value.cause


@pytest.fixture
def issuer():
    return Issuer()


def test_each_end_learns_the_other_and_no_request_counts_twice(issuer):
    a, b = end(issuer.invite("a")), end(issuer.invite("b"))
    session, first, answer = connect(a, b)
    assert (session.peer.certificate.name, answer) == ("b", b"a!")
    nonce, second = session.seal_request(b"?")
    assert session.open_reply(nonce, b.answer(second, echo)) == b"a?"
    assert cause_of(b.answer, first, echo) is Cause.STRANGER
    assert cause_of(b.answer, second, echo) is Cause.STALE


def test_no_bit_of_a_request_can_be_changed(issuer):
    a, b = end(issuer.invite("a")), end(issuer.invite("b"))
    request = connect(a, b)[0].seal_request(b"?")[1]
    for bit in range(8 * len(request)):
        changed = (int.from_bytes(request) ^ 1 << bit).to_bytes(len(request))
        assert cause_of(b.answer, changed, echo) in (Cause.STRANGER, Cause.MALFORMED)
    assert b.answer(request, echo)


def test_a_certificate_holds_only_with_its_key_and_its_authority(issuer):
    own, victim = issuer.invite("a"), issuer.invite("victim")
    outsider = Issuer(seed=1).invite("x")
    honest = end(issuer.invite("b"))
    for false in (
        replace(own, certificate=victim.certificate),
        outsider,
        replace(outsider, authority=own.authority),
    ):
        assert cause_of(connect, end(false), honest) is Cause.AUTHORITY
        assert cause_of(connect, honest, end(false)) is Cause.AUTHORITY


def test_one_member_cannot_push_out_the_sessions_of_another(issuer):
    a, greedy, b = (end(issuer.invite(name)) for name in "agb")
    session, oldest = connect(a, b)[0], connect(greedy, b)[0]
    for _ in range(20):
        connect(greedy, b)
    assert b.answer(session.seal_request(b"")[1], echo)
    assert cause_of(b.answer, oldest.seal_request(b"")[1], echo) is Cause.STRANGER
