"""What a node tells the local network about itself.

It is sealed like a message, so that two networks on one switch never call each other. That proves
nothing about the sender, since anyone can repeat what they have heard. Only an exchange does.
"""

import hashlib
import struct
from collections.abc import Sequence
from ipaddress import IPv4Address, IPv4Interface
from typing import NamedTuple

from gossipd.protocol.auth import Keyring
from gossipd.protocol.messages import Refusal

MAX_HOSTS = 16

_HEAD = struct.Struct(">QQQH")  # the network's digest, run, place, port


class Announcement(NamedTuple):
    run: int
    """Drawn at start. It shows that a node has moved, and tells clones apart."""
    place: int
    """On the ring: the digest of the node's id, so a restart or a move changes nobody's links."""
    port: int
    hosts: tuple[IPv4Address, ...]

    def hosts_near(self, own: Sequence[IPv4Interface]) -> list[IPv4Address]:
        """Those on one of this machine's subnets.

        Two machines may share an address, such as that of Docker's bridge. It leads to the
        announcer only if all its addresses are this machine's.
        """
        near = [host for host in self.hosts if any(host in each.network for each in own)]
        ours = {each.ip for each in own}
        return near if ours.issuperset(self.hosts) else [host for host in near if host not in ours]


def digest(text: str) -> int:
    """64 bits. A name itself may be too long for a TXT record."""
    return int.from_bytes(hashlib.sha256(text.encode(errors="replace")).digest()[:8])


def seal(announcement: Announcement, network: str, keyring: Keyring) -> bytes:
    run, place, port, hosts = announcement
    packed = b"".join(host.packed for host in hosts[:MAX_HOSTS])
    return keyring.seal(_HEAD.pack(digest(network), run, place, port) + packed, b"announcement")


def unseal(sealed: bytes, network: str, keyring: Keyring) -> Announcement | None:
    """None unless it is of this network."""
    try:
        body = keyring.open(sealed, b"announcement")
        theirs, run, place, port = _HEAD.unpack_from(body)
        hosts = [IPv4Address(host) for (host,) in struct.iter_unpack(">I", body[_HEAD.size :])]
    except (Refusal, struct.error):
        return None
    if theirs != digest(network) or not port:
        return None
    return Announcement(run, place, port, tuple(hosts[:MAX_HOSTS]))
