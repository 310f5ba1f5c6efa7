"""The caller's side of an exchange that counts once.

A caller takes sums out of its tally before it sends them, so from then on they exist only in the
request. Each link therefore has at most one request open, and ends it in one of three ways:

- A reply arrives, perhaps after repeats. The callee recognises a repeat by its sequence number.
- It is certain that no attempt was applied, and the sums are taken back.
- The round ends or the peer restarts, and the sums no longer matter.

A link that is not known to work carries only hellos, which hold nothing that could be lost.
"""

from dataclasses import dataclass
from enum import StrEnum
from math import inf
from typing import NamedTuple

from gossipd.protocol.messages import Cause, Failure, Message
from gossipd.protocol.origins import NOBODY
from gossipd.protocol.settings import Settings

PATIENCE = 3
"""Failures in a row before a link is down. One lost packet is not news."""

_FAIR_TRIES = 10

_SILENCE = {Cause.UNRESOLVED, Cause.UNREACHABLE, Cause.TIMEOUT, Cause.BROKEN}
FORGOTTEN = {Cause.STRANGER, Cause.STALE}


class LinkState(StrEnum):
    CONNECTING = "connecting"
    UP = "up"
    DOWN = "down"
    REFUSED = "refused"


@dataclass(slots=True, eq=False)
class BaseLink:
    """A listed peer, and how calls to it have gone, whatever they carry."""

    address: str
    state: LinkState = LinkState.CONNECTING
    name: str | None = None
    last_success: float | None = None
    last_failure: tuple[float, Failure] | None = None
    failing_since: float = inf
    delay: float = 0.0
    """How long its calls have lately taken."""
    in_flight: bool = False
    sent_at: float = 0.0
    failures: int = 0
    """In a row, in this round."""
    retry_at: float | None = None
    """When to try again. None while the link works."""
    turn: float = 0.0
    """The idle link with the lowest turn is called next."""

    @property
    def is_idle(self) -> bool:
        return self.retry_at is None and not self.in_flight

    @property
    def is_to_self(self) -> bool:
        """As when a whole fleet is given one list of peers."""
        return self.state is LinkState.REFUSED and self.last_cause is Cause.SELF

    @property
    def last_cause(self) -> Cause | None:
        return self.last_failure[1].cause if self.last_failure else None

    @property
    def is_written_off(self) -> bool:
        """Whether this round may settle without the peer."""
        return self.failures >= PATIENCE

    @property
    def has_had_fair_tries(self) -> bool:
        """Whether its failures in this round are too many to be a run of lost packets."""
        return self.failures >= _FAIR_TRIES

    def time_limit(self, settings: Settings) -> float:
        """A call may have to open a connection first, which takes a round trip of its own."""
        return min(max(settings.call_timeout, 2.5 * self.delay), settings.longest_call)

    def begin_round(self, now: float) -> None:
        """Every link gets a fresh chance, so nodes that wrote each other off meet again."""
        self.failures = 0
        if self.retry_at is not None:
            self.retry_at = now

    def note_call(self, now: float) -> None:
        self.in_flight, self.sent_at, self.retry_at = True, now, None

    def note_success(self, now: float) -> None:
        self.state, self.last_success, self.failures = LinkState.UP, now, 0
        self.in_flight, self.failing_since = False, inf
        self.delay = (self.delay + now - self.sent_at) / 2

    def note_failure(self, now: float, failure: Failure | None, pause: float) -> None:
        """With no `failure`, the peer has merely forgotten this node."""
        self.in_flight, self.retry_at = False, now + pause
        self.failures += 1
        self.delay *= 0.7  # or one slow reply would slow all the retries; a late one restores it
        if failure:
            self.failing_since = min(self.failing_since, now)
            self.last_failure = (now, failure)
            if failure.cause not in _SILENCE:
                self.state = LinkState.REFUSED
            elif self.is_written_off:
                self.state = LinkState.DOWN


@dataclass(slots=True, eq=False, kw_only=True)
class Link(BaseLink):
    number: int
    """Tells apart two links to one peer, and a link from an earlier one to the same address."""
    peer: int = NOBODY
    """The origin that answered the last hello."""
    keeps_roster: bool = False
    """Whether that peer takes news."""
    sequence: int = 0
    request: Message | None = None
    """The open request."""
    maybe_applied: bool = False
    """Some attempt at the open request may have reached the peer."""
    exchanges: int = 0
    """Completed in this round."""

    def begin_round(self, now: float) -> None:
        BaseLink.begin_round(self, now)  # `super()` does not work in a dataclass with slots
        self.exchanges = 0
        if not self.in_flight:
            self.request = None

    def send(self, now: float, request: Message) -> "Call":
        if request is not self.request:
            self.request, self.maybe_applied = request, False
            self.sequence = request.sequence
        self.note_call(now)
        return Call(self, request)

    def succeed(self, now: float, reply: Message) -> None:
        self.note_success(now)
        self.request = None
        if reply.hello is not None:
            self.peer, self.name = reply.sender, reply.hello.name
            self.keeps_roster = reply.news is not None

    def fail(self, now: float, failure: Failure, round_: int, pause: float) -> Message | None:
        """Returns the request if its contents must be taken back."""
        request = self.request
        assert request is not None
        self.maybe_applied |= failure.maybe_applied
        # A peer that refuses the version of news has been rolled back, and is simply a new one.
        is_rolled_back = failure.cause is Cause.VERSION and request.news is not None
        forgotten = failure.cause in FORGOTTEN or is_rolled_back
        self.note_failure(now, None if forgotten else failure, pause)
        matters = bool(request.parcels or request.news) and request.round == round_
        if forgotten or not (matters and self.maybe_applied):
            self.request = None
        return request if matters and not self.maybe_applied else None


class Call(NamedTuple):
    """A request to deliver. Its outcome must be reported to the node exactly once."""

    link: Link
    request: Message
