"""What a node learns from looking at all its links and callers.

A routine exchange changes none of it, so the node looks again only after something else.
"""

from collections.abc import Iterable
from math import inf
from typing import NamedTuple

from gossipd.protocol.callers import Caller
from gossipd.protocol.links import Link


class Survey(NamedTuple):
    next_retry: float
    neighbours: set[int]
    """Everyone whose word is needed to settle. A peer not yet reached is NOBODY."""
    oldest_word: float
    """No caller that counts had its last word before this."""
    called: set[int]
    """The peers to which this node has a working link."""


def survey(links: Iterable[Link], callers: Iterable[Caller], since: float) -> Survey:
    """A caller counts if it has had a word `since`."""
    recent = [caller for caller in callers if caller.last_word >= since]
    next_retry, listed, written_off, called = inf, set[int](), set[int](), set[int]()
    for link in links:
        (written_off if link.is_written_off else listed).add(link.peer)
        if link.retry_at is not None:
            next_retry = min(next_retry, link.retry_at)
        elif link.failing_since == inf:
            called.add(link.peer)
    return Survey(
        next_retry,
        listed | ({caller.origin for caller in recent} - written_off),
        min((caller.last_word for caller in recent), default=inf),
        called,
    )
