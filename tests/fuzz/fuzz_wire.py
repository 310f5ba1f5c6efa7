"""Fuzzes the decoders, and a node behind them. `make fuzz` runs it; arguments are libFuzzer's.

Each input is tried as a message, as a state file, and as the roster inside one. It must be refused
in the one way provided, or else survive a round trip and leave the node able to send valid
messages, publish finite results, list its members and store a roster that it can read again.
"""

import json
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from random import Random

import atheris

with atheris.instrument_imports(include=["gossipd"]):
    from gossipd.daemon.core.members import members_view
    from gossipd.daemon.core.state import frame, unframe
    from gossipd.protocol import wire
    from gossipd.protocol.messages import Hello, Message, Refusal
    from gossipd.protocol.node import Node
    from gossipd.protocol.roster.cards import Description
    from gossipd.protocol.roster.entries import Member
    from gossipd.protocol.roster.news import News
    from gossipd.protocol.settings import Settings, Terms
    from gossipd.protocol.wire.stored import pack_roster, roster_from
    from gossipd.protocol.wire.versions import FIRST_ROSTER_LINK

SETTINGS = [Settings(), Settings(anonymous=True), Settings(Terms(profile="paper"))]
NETWORK = Terms().network
ABOUT = Description("1", (47.5, 7.5), ("a problem",), {"t": ("wild", "its evidence")})


def boot(name, settings, recalled=()):
    readings = {"t": 20.0, "t@b": 1 / 3, "u": None}
    callbacks = {"readings": lambda: readings, "describe": lambda: ABOUT}
    return Node(name, settings, now=0, rng=Random(name), recalled=recalled, **callbacks)


def stored(node):
    members = [Member(entry.aged(1), card) for entry, card in node.roster.roll.latest()]
    return pack_roster(NETWORK, members)


def check(body):
    with suppress(ValueError):
        assert frame(unframe(body)) == body
    check_as_roster(body)
    check_as_message(body)


def check_as_roster(body):
    try:
        members = roster_from(NETWORK, body)
    except ValueError:
        return
    assert roster_from(NETWORK, pack_roster(NETWORK, members)) == members
    wants = tuple(card[:2] for _, card in members[:8])
    drive(boot("b", Settings(), members), Message(1, 0, 0, 0, 0, 0, None, {}, News(wants=wants)))


def check_as_message(body):
    try:
        message = wire.decode(body)
    except Refusal:
        return
    assert wire.decode(wire.encode(message)) == message
    for settings in SETTINGS:
        drive(boot("b", settings), message)
    if message.news:  # slots mean something only to a node with the same base
        node = boot("b", Settings(), RECALLED)
        drive(node, message._replace(news=message.news._replace(base=node.roster.roll.base_digest)))


def drive(node, message):
    link, sender = FIRST_ROSTER_LINK, message.sender
    with suppress(Refusal):
        node.answer(0, Message(sender, 0, link, 0, 0, 0, Hello("a", node.settings.terms), {}))
    for sequence in (1, 2, 3):  # twice, so that extremes add up, and then in the next round
        now = 1 if sequence < 3 else node.round.ends
        addressed = message._replace(receiver=node.origin, link=link, sequence=sequence)
        reply = None
        with suppress(Refusal):
            reply = node.answer(
                now, addressed._replace(round=max(message.round, node.round.number))
            )
        assert reply is None or wire.decode(wire.encode(reply)) == reply
        node.poll(max(now, node.round.started + 20) if sequence > 1 else now)
    json.dumps(node.results.newest, allow_nan=False, default=repr)
    for metric in node.round.tallies:
        json.dumps(members_view(node, metric), allow_nan=False)
    roster_from(NETWORK, stored(node))


def conversation(settings):
    """What two nodes say in three rounds, in the second of which one forgets a member."""
    caller, callee = boot("a", settings), boot("b", settings)
    caller.set_peers(0, ["b"])
    for now in range(130):
        if now == 70 and settings.keeps_roster:
            caller.forget(now, "gone")
        callee.poll(now)
        for call in caller.poll(now):
            reply = callee.answer(now, call.request)
            caller.on_reply(now, call, reply)
            yield from map(wire.encode, (call.request, reply))
    yield frame(stored(caller))
    yield stored(caller)


RECALLED = roster_from(NETWORK, list(conversation(Settings()))[-1])

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as corpus:
        for number, body in enumerate(body for each in SETTINGS for body in conversation(each)):
            Path(corpus, str(number)).write_bytes(body)
        atheris.Setup([*sys.argv, corpus], check)
        atheris.Fuzz()
