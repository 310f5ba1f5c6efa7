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
from typing import NamedTuple

from gossipd.protocol.messages import Cause, Failure, Message
from gossipd.protocol.origins import NOBODY

PATIENCE = 3
"""Failures in a row before a link is down. One lost packet is not news."""

_SILENCE = {Cause.UNRESOLVED, Cause.UNREACHABLE, Cause.TIMEOUT, Cause.BROKEN}
_FORGOTTEN = {Cause.STRANGER, Cause.STALE}


class LinkState(StrEnum):
    CONNECTING = "connecting"
    UP = "up"
    DOWN = "down"
    REFUSED = "refused"


@dataclass(slots=True, eq=False)
class Link:
    address: str
    number: int
    """Tells apart two links to one peer, and a link from an earlier one to the same address."""
    state: LinkState = LinkState.CONNECTING
    peer: int = NOBODY
    """The origin that answered the last hello."""
    name: str | None = None
    last_success: float | None = None
    last_failure: tuple[float, Failure] | None = None

    sequence: int = 0
    request: Message | None = None
    """The open request."""
    in_flight: bool = False
    maybe_applied: bool = False
    """Some attempt at the open request may have reached the peer."""
    failures: int = 0
    """In a row, in this round."""
    retry_at: float | None = None
    """When to repeat the open request or send a hello. None while the link works."""

    exchanges: int = 0
    """Completed in this round."""
    turn: float = 0.0
    """The idle link with the lowest turn is called next."""

    @property
    def is_idle(self) -> bool:
        return self.retry_at is None and not self.in_flight

    @property
    def is_to_self(self) -> bool:
        """As when a whole fleet is given one list of peers."""
        failure = self.last_failure
        return self.state is LinkState.REFUSED and bool(failure and failure[1].cause is Cause.SELF)

    @property
    def is_written_off(self) -> bool:
        """Whether this round may settle without the peer."""
        return self.failures >= PATIENCE

    def begin_round(self, now: float) -> None:
        """Every link gets a fresh chance, so nodes that wrote each other off meet again."""
        self.failures = self.exchanges = 0
        self.turn = 0.0
        if not self.in_flight:
            self.request = None
        if self.retry_at is not None:
            self.retry_at = now

    def send(self, request: Message) -> "Call":
        if request is not self.request:
            self.request, self.maybe_applied = request, False
            self.sequence = request.sequence
        self.in_flight, self.retry_at = True, None
        return Call(self, request)

    def succeed(self, now: float, reply: Message) -> None:
        self.state, self.last_success, self.failures = LinkState.UP, now, 0
        self.request, self.in_flight = None, False
        if reply.hello is not None:
            self.peer, self.name = reply.sender, reply.hello.name

    def fail(self, now: float, failure: Failure, round_: int, pause: float) -> Message | None:
        """Returns the request if its contents must be taken back."""
        request = self.request
        assert request is not None
        self.in_flight = False
        self.maybe_applied |= failure.maybe_applied
        self.failures += 1
        self.retry_at = now + pause
        forgotten = failure.cause in _FORGOTTEN
        if not forgotten:
            self.last_failure = (now, failure)
            if failure.cause not in _SILENCE:
                self.state = LinkState.REFUSED
            elif self.is_written_off:
                self.state = LinkState.DOWN
        matters = bool(request.parcels) and request.round == round_
        if forgotten or not (matters and self.maybe_applied):
            self.request = None
        return request if matters and not self.maybe_applied else None


class Call(NamedTuple):
    """A request to deliver. Its outcome must be reported to the node exactly once."""

    link: Link
    request: Message
