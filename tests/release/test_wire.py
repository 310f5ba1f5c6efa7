"""Each field of a release's messages means the same here.

A mixed network is not enough to show it: two counters may change places, and most rounds still end
right.
"""

import json
import subprocess

from gossipd.protocol import wire

# No two fields of a message are equal, so none can stand in for another.
SAMPLES = """
import json
from gossipd.protocol.messages import Hello, Message, PaperParcel, Parcel
from gossipd.protocol.settings import Terms
from gossipd.protocol.sums import Sums
from gossipd.protocol.wire import encode

def named(value):
    if hasattr(value, "_asdict"):
        value = value._asdict()
    return {key: named(each) for key, each in value.items()} if isinstance(value, dict) else value

exact = {
    "temperature": Parcel(7, 8, 9, True, ((10, 21.5), (11, 1e-9)), Sums(12.5, 0.75)),
    "wind": Parcel(13, 14, 15, False, ((10, 3.25), (11, 4.0)), None),
}
paper = {"temperature": PaperParcel(True, 16.5, 17.5, 0.25, 18, 0.125)}
hello = Hello("roof", Terms("east", 0.2, "exact", 60.0))
bodies = (hello, {}), (None, exact), (None, paper)
messages = [Message(1, 2, 3, 4, 5, 6, *body) for body in bodies]
print(json.dumps([[encode(message).hex(), named(message)] for message in messages]))
"""


def alike(ours, theirs):
    """Our value, cut down to the fields that theirs has."""
    if isinstance(theirs, dict):
        part = ours.__getitem__ if isinstance(ours, dict) else ours.__getattribute__
        return {name: alike(part(name), value) for name, value in theirs.items()}
    return json.loads(json.dumps(ours))


def test_a_releases_messages_decode_to_the_same_fields_and_encode_to_the_same_bytes(release):
    samples = json.loads(subprocess.check_output([*release.python, "-c", SAMPLES]))
    for sent, meant in samples:
        message = wire.decode(bytes.fromhex(sent))
        assert alike(message, meant) == meant
        assert wire.encode(message).hex() == sent
