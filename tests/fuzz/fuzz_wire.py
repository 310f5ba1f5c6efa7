"""Fuzzes the decoder, and a node behind it. `make fuzz` runs it; arguments are libFuzzer's.

Any input must raise `Refusal`, or else survive a round trip and leave the node able to send valid
messages and publish finite results.
"""

import json
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from random import Random

import atheris

with atheris.instrument_imports(include=["gossipd"]):
    from gossipd.protocol import wire
    from gossipd.protocol.messages import Hello, Message, Refusal
    from gossipd.protocol.node import Node
    from gossipd.protocol.settings import Settings, Terms

TERMS = [Terms(), Terms(profile="paper")]


def boot(name, terms):
    readings = {"t": 20.0, "u": None}
    return Node(name, Settings(terms), now=0, rng=Random(name), readings=lambda: readings)


def check(body):
    try:
        message = wire.decode(body)
    except Refusal:
        return
    assert wire.decode(wire.encode(message)) == message
    for terms in TERMS:
        node = boot("node", terms)
        node.answer(0, Message(1, 0, 0, 0, 0, 0, Hello("peer", terms), {}))
        for sequence in (1, 2):  # twice, so that extremes add up
            addressed = message._replace(sender=1, receiver=node.origin, link=0, sequence=sequence)
            reply = None
            with suppress(Refusal):
                reply = node.answer(1, addressed)
            assert reply is None or wire.decode(wire.encode(reply)) == reply
        node.poll(2)
        node.poll(node.round.ends)
        json.dumps(node.results.newest, allow_nan=False)


def first_inputs():
    for terms in TERMS:
        caller, callee = boot("a", terms), boot("b", terms)
        caller.set_peers(0, ["b"])
        for now in range(4):
            for call in caller.poll(now):
                yield wire.encode(call.request)
                caller.on_reply(now, call, callee.answer(now, call.request))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as corpus:
        for number, body in enumerate(first_inputs()):
            Path(corpus, str(number)).write_bytes(body)
        atheris.Setup([*sys.argv, corpus], check)
        atheris.Fuzz()
