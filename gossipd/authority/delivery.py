"""Hands the charter to one node, and follows its spread."""

import logging
import time
from base64 import b64decode
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import msgpack

from gossipd.authority.folder import opened
from gossipd.authority.register import Authority
from gossipd.client.request import ask
from gossipd.errors import InputError
from gossipd.net.address import Address
from gossipd.protocol import limits
from gossipd.protocol.certified.trust import Charter
from gossipd.protocol.messages import Refusal
from gossipd.protocol.wire.fields import U32, integer, unpack
from gossipd.protocol.wire.trust import charter_from

log = logging.getLogger(__name__)

_POLL_SECONDS = 0.25
_MOST_WAITS = 12  # a count that creeps up cannot keep the command for ever


class Receipt(NamedTuple):
    """A node's word on the charter that it holds."""

    charter: Charter
    holders: int
    members: int


def enact(
    folder: Path, change: Callable[[Authority], None], node: Address, *, patience: float
) -> Receipt:
    """Save the change, deliver it, and wait until no member has taken it for `patience` seconds."""
    with opened(folder) as authority:
        change(authority)
    try:
        # No node adopts version 0, so this only asks. A folder from a backup must learn what it has
        # forgotten before it sends a charter, which would otherwise let revoked members back in.
        question = authority.charter._replace(version=0).signed(authority.seed)
        held = _put(node, question, authority.key).charter
        with opened(folder) as authority:
            if authority.catch_up(held):
                change(authority)
                log.warning(
                    "%s holds a charter that %s did not know, as after restoring a backup; the two "
                    "are merged",
                    node,
                    folder,
                )
        receipt = _put(node, authority.charter, authority.key)
        if receipt.charter != authority.charter and not _supersedes(receipt, authority):
            raise InputError(f"{node} keeps charter {receipt.charter.version}")
    except InputError as error:
        raise InputError(
            f"the charter is saved, but NOT delivered; run this again, with any node. {error}"
        ) from None
    return _follow(node, receipt, authority.key, patience)


def _supersedes(receipt: Receipt, authority: Authority) -> bool:
    """Another command has got there first, with a charter that builds on this one."""
    held, sent = receipt.charter, authority.charter
    return held.version > sent.version and set(held.revoked) >= set(sent.revoked)


def _follow(node: Address, receipt: Receipt, key: bytes, patience: float) -> Receipt:
    started = risen = time.monotonic()
    while receipt.holders < receipt.members:
        if time.monotonic() >= min(risen + patience, started + _MOST_WAITS * patience):
            break
        time.sleep(_POLL_SECONDS)
        try:
            latest = _put(node, receipt.charter, key)
        except InputError as error:
            log.warning("the node took the charter, and then stopped answering. %s", error)
            break
        if latest.holders > receipt.holders:
            risen = time.monotonic()
        receipt = latest
    return receipt


def _put(node: Address, charter: Charter, key: bytes) -> Receipt:
    reply = ask(node, None, "PUT", "/v1/charter", expect="charter", body=msgpack.packb(charter))
    try:
        held = charter_from(unpack(b64decode(reply["charter"]), limits.MAX_REVOKED))
        holders, members = (integer(reply.get(each), U32, each) for each in ("holders", "members"))
    except (ValueError, TypeError, Refusal):
        raise InputError(f"{node} does not answer as a certified node does") from None
    if not held.is_from(key):
        raise InputError(f"{node} is in another network: another authority signed its charter")
    return Receipt(held, holders, members)
