"""The callee's side of an exchange that counts once: who has called, and the last reply to each."""

from collections.abc import Iterator
from dataclasses import dataclass

from gossipd.protocol.limits import MAX_CALLERS
from gossipd.protocol.messages import Cause, Hello, Message, Refusal
from gossipd.protocol.settings import Terms

_UNHEARD_HELLOS = 8

_TERMS = (
    (Cause.NETWORK, "--network"),
    (Cause.ALPHA, "--alpha"),
    (Cause.PROFILE, "--profile"),
    (Cause.ROUND, "--round"),
)


def check_terms(own: Hello, other: Hello) -> None:
    """The reason names both nodes, since it is shown on both."""
    for (cause, flag), field in zip(_TERMS, Terms._fields, strict=True):
        ours, theirs = getattr(own.terms, field), getattr(other.terms, field)
        if ours != theirs:
            raise Refusal(cause, f"{flag} is {ours} on {own.name} and {theirs} on {other.name}")


@dataclass(slots=True)
class Caller:
    origin: int
    name: str
    last_heard: float
    last_word: float
    """Its first hello or its last exchange. More hellos show only that replies do not reach it."""
    reply: Message | None = None
    hellos: int = 0
    """Since its last exchange."""


class Callers:
    """Callers are known by what their messages say, never by their address."""

    def __init__(self) -> None:
        self._callers: dict[tuple[int, int], Caller] = {}

    def __iter__(self) -> Iterator[Caller]:
        return iter(self._callers.values())

    def admit(self, now: float, request: Message) -> Caller:
        key = request.sender, request.link
        caller = self._callers.get(key)
        if caller is None:
            if request.hello is None:
                raise Refusal(Cause.STRANGER, "say hello first")
            if len(self._callers) >= MAX_CALLERS:
                self._make_room(request.hello.name)
            caller = self._callers[key] = Caller(request.sender, request.hello.name, now, now)
        caller.hellos = caller.hellos + 1 if request.hello else 0
        return caller

    def deaf(self, since: float) -> list[str]:
        """The ids of those that keep saying hello, which shows that no reply reaches them."""
        recent = [caller for caller in self if caller.last_heard >= since]
        hearing = {caller.name for caller in recent if caller.hellos < _UNHEARD_HELLOS}
        return sorted({caller.name for caller in recent} - hearing)

    def _make_room(self, name: str) -> None:
        """Only at the cost of an earlier run of the same node. Any other may need its reply."""
        runs = [key for key, caller in self._callers.items() if caller.name == name]
        if not runs:
            raise Refusal(Cause.LIMIT, f"a node answers at most {MAX_CALLERS} callers")
        del self._callers[min(runs, key=lambda key: self._callers[key].last_heard)]

    def earlier_reply(self, caller: Caller, request: Message) -> Message | None:
        """The reply that this request has had already, if any."""
        if caller.reply is None or request.sequence > caller.reply.sequence:
            return None
        if request.sequence < caller.reply.sequence:
            raise Refusal(Cause.STALE, "a later request has been answered")
        return caller.reply

    def forget_silent(self, since: float) -> None:
        self._callers = {
            key: caller for key, caller in self._callers.items() if caller.last_heard >= since
        }
