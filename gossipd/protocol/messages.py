"""What nodes say to each other. `wire` turns these into bytes and back."""

from collections.abc import Mapping
from enum import StrEnum
from typing import NamedTuple

from gossipd.protocol.roster.news import News
from gossipd.protocol.settings import Terms
from gossipd.protocol.sums import Sums

Walker = tuple[int, float]
"""An origin and its reading."""


class Parcel(NamedTuple):
    """One side of an exchange, for one metric."""

    largest_count: int
    """n̂, the most readings that any node is known to have counted."""
    digest: int
    """Equal on two nodes that have met the same walkers."""
    doubt: int
    """Rises for as long as any node is still counting; see `evidence`."""
    done: bool
    """The sender needs no more exchanges."""
    walkers: tuple[Walker, ...]
    sums: Sums | None
    """None asks for none in return."""


class PaperParcel(NamedTuple):
    """One side of an exchange under the paper's profile; see `paper` for the fields."""

    swaps: bool
    walker: float | None
    z: float
    presence: float
    leader: int
    token: float


AnyParcel = Parcel | PaperParcel


class Hello(NamedTuple):
    """Opens a link. It holds for as long as both origins live, so it is said once."""

    name: str
    terms: Terms


class Message(NamedTuple):
    """A request or a reply. A reply repeats its request's `link` and `sequence`."""

    sender: int
    receiver: int
    """NOBODY in a hello. Otherwise it stops a message from counting at any other node."""
    link: int
    sequence: int
    round: int
    age_ms: int
    hello: Hello | None
    parcels: Mapping[str, AnyParcel]
    news: News | None = None
    """Only between two nodes that keep a roster. In the reply to a hello, it says just that."""


class Cause(StrEnum):
    """Why an exchange failed."""

    # The peer refused the request, or this node the reply.
    MALFORMED = "malformed"
    KEY = "key"
    VERSION = "version"
    NETWORK = "network"
    ALPHA = "alpha"
    PROFILE = "profile"
    ROUND = "round"
    LIMIT = "limit"
    SELF = "self"
    STRANGER = "stranger"
    STALE = "stale"
    AUTHORITY = "authority"
    REVOKED = "revoked"
    # The request never left.
    UNRESOLVED = "unresolved"
    UNREACHABLE = "unreachable"
    # Nobody knows how far it got.
    TIMEOUT = "timeout"
    BROKEN = "broken"


class Refusal(Exception):
    """A message was not accepted, and none of it was applied."""

    def __init__(self, cause: Cause, reason: str) -> None:
        super().__init__(reason)
        self.cause = cause


class Failure(NamedTuple):
    """A call ended without a reply that could be used."""

    cause: Cause
    reason: str
    maybe_applied: bool
    """False only if the peer surely did not act on this attempt."""
