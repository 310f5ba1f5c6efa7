"""What certified nodes say to each other. A request and a reply are alike, and may be repeated."""

from typing import NamedTuple

from gossipd.protocol.certified.trust import Charter
from gossipd.protocol.certified.walkers import CertifiedCard, Walker

AGE_STEPS = 10_000


class Report(NamedTuple):
    """Only the last two fields are signed. The rest is a hint, and moves no figure."""

    round: int
    age: int
    """Of the round, in `AGE_STEPS`."""
    charter_version: int
    calls_back: bool = False
    """The sender has a working link to the receiver, and so need not be polled."""
    is_retry: bool = False
    """The sender's last call failed, so the reply to it may have been lost."""
    has_more: bool = False
    """Not all that is due fitted."""
    has: int = 0
    """The seats for which the sender holds a walker of its round."""
    digest: bytes = b""
    """Of those walkers."""
    wants: int = 0
    """The seats whose card it lacks."""
    walkers: tuple[tuple[Walker, CertifiedCard | None], ...] = ()
    charter: Charter | None = None
