"""The roster as a node keeps it on disk: the rows of the wire, each entry with its card."""

from collections.abc import Iterable

import msgpack

from gossipd.protocol import limits
from gossipd.protocol.messages import Refusal
from gossipd.protocol.roster.entries import Mark, Member
from gossipd.protocol.wire.fields import malformed, row, rows, unpack
from gossipd.protocol.wire.news import card_from, entry_from, pack_entry

_MOST = limits.MAX_ORIGINS + 1


def pack_roster(network: str, members: Iterable[Member]) -> bytes:
    """`members` are all absent, as in the base of a roll."""
    body: bytes = msgpack.packb([network, [[pack_entry(entry), card] for entry, card in members]])
    return body


def roster_from(network: str, body: bytes) -> list[Member]:
    """Raises ValueError."""
    try:
        owner, members = row(unpack(body, _MOST), 2, "roster")
        if owner != network:
            raise ValueError("it belongs to another --network")
        recalled = {
            each.entry.origin: each for each in map(_member, rows(members, _MOST, "roster"))
        }
    except Refusal as refusal:
        raise ValueError(f"it cannot be decoded ({refusal})") from None
    return list(recalled.values())


def _member(value: object) -> Member:
    packed_entry, packed_card = row(value, 2, "member")
    entry, card = entry_from(packed_entry), card_from(packed_card)
    if not entry.absence or entry[:2] != card[:2]:
        raise malformed("member")
    return Member(entry._replace(mark=max(entry.mark, Mark.RECALLED)), card)
