"""A node's own links, as its card shows them, and when it stops waiting for one.

A *tie* is made by an exchange, which proves that messages pass both ways. It does not matter who
called. It stays through failures, so cards do not churn: a tie that holds up a round is given up
for that round alone.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import inf

from gossipd.protocol.callers import Caller
from gossipd.protocol.limits import MAX_CALLERS, MAX_PEERS, RETENTION_SECONDS
from gossipd.protocol.links import Link
from gossipd.protocol.messages import Cause
from gossipd.protocol.origins import NOBODY
from gossipd.protocol.roster.reach import is_vouched_for
from gossipd.protocol.roster.roll import Roll
from gossipd.protocol.settings import Settings

_IDLE_ROUNDS = 20
"""After this many without an exchange, a tie to a member that is heard by other ways is undone."""

_MOST_RUNS = 2
"""More in a row, none of which brings a walker, are a crash loop."""

_MOST = MAX_CALLERS + MAX_PEERS


@dataclass(slots=True)
class Tie:
    last_exchange: float
    last_word: float = -inf
    """The last exchange with a run that has a walker on the roll, or may be about to."""
    last_repeat: float = -inf
    """Of a request, which shows that the peer lives and that a reply was lost."""
    is_suspect: bool = False
    """It has had no word for a round, in which it was given up or not heard."""
    origin: int = NOBODY
    runs: int = 0
    """How many have been met since the last with a walker."""


class Ties:
    def __init__(self, settings: Settings) -> None:
        self.by_name: dict[str, Tie] = {}
        self.given_up: set[str] = set()
        self._strangers: dict[int, tuple[str, float]] = {}  # neighbours that have no card
        self._settings = settings
        self._started = -inf

    def begin_round(
        self, now: float, started: float, last_roll: Roll, links: Iterable[Link]
    ) -> None:
        self._started = started
        idle = _IDLE_ROUNDS * self._settings.terms.round_seconds
        working = {link.name for link in links if link.failing_since == inf}
        for name, tie in list(self.by_name.items()):
            is_quiet = now - tie.last_word > 2 * self._settings.patience
            tie.is_suspect = is_quiet and (name in self.given_up or not last_roll.walkers_of(name))
            if name in working:
                continue
            if last_roll.is_forgotten(name):
                allowed = 0.0
            else:
                allowed = idle if last_roll.walkers_of(name) else max(idle, RETENTION_SECONDS)
            if now - tie.last_exchange > max(allowed, self._settings.terms.round_seconds):
                del self.by_name[name]
        self.given_up = set()
        since = now - self._settings.memory
        self._strangers = {k: last for k, last in self._strangers.items() if last[1] >= since}

    def exchanged(self, now: float, name: str, origin: int, roll: Roll) -> None:
        if name not in self.by_name and len(self.by_name) >= _MOST:
            del self.by_name[min(self.by_name, key=lambda each: self.by_name[each].last_exchange)]
        tie = self.by_name.setdefault(name, Tie(now))
        tie.last_exchange = now
        sender = roll.get(origin)
        is_on_roll = sender is not None and not sender.entry.absence
        tie.origin, tie.runs = (
            origin,
            0 if is_on_roll else max(1, tie.runs + (origin != tie.origin)),
        )
        # A later run cannot revise the walker of an earlier one, so it is not waited for.
        if is_on_roll or (tie.runs <= _MOST_RUNS and not roll.walkers_of(name)):
            tie.last_word, tie.is_suspect = now, False
        if is_on_roll:
            self.given_up.discard(name)
        if self._strangers:  # perhaps it has been upgraded
            self._strangers = {k: last for k, last in self._strangers.items() if last[0] != name}

    def heard_again(self, now: float, name: str) -> None:
        if tie := self.by_name.get(name):
            tie.last_repeat = now

    def met_stranger(self, now: float, name: str, origin: int) -> None:
        if origin in self._strangers or len(self._strangers) < _MOST:
            self._strangers[origin] = name, now
        self.given_up.discard(name)

    @property
    def has_stranger(self) -> bool:
        return bool(self._strangers)

    def is_stranger(self, origin: int) -> bool:
        return origin in self._strangers

    def may_grow(
        self, now: float, links: Iterable[Link], callers: Iterable[Caller], inherited: Iterable[str]
    ) -> bool:
        """Whether a listed peer, a new caller or an old neighbour may yet make a tie."""
        if now - self._started >= self._settings.patience:
            return (
                not self.by_name
                and now < self._last_moment
                and any(link.last_cause is Cause.TIMEOUT for link in links)
            )
        wait = min(self._settings.short_patience, self._settings.terms.round_seconds / 2)
        is_alone = not self.by_name and now - self._started < wait
        if is_alone or not self.by_name.keys() >= set(inherited):
            return True
        knocked_since = now - self._settings.patience
        return any(
            link.name not in self.by_name
            and not (
                link.is_to_self or link.peer in self._strangers or self._is_hopeless(now, link)
            )
            for link in links
        ) or any(
            caller.last_word >= knocked_since
            and not (caller.name in self.by_name or caller.origin in self._strangers)
            for caller in callers
        )

    def is_overdue(self, now: float, name: str | None) -> bool:
        """Whether a waiting node should try the tie, so as not to give up one that works."""
        tie = self.by_name.get(name or "")
        if tie is None:
            return True
        since = max(tie.last_word, self._started)
        return now - since > (self._deadline(tie) - since) / 3

    def give_up_failed(self, now: float, roll: Roll, links: Iterable[Link]) -> None:
        """Only for a node whose census is incomplete, since no other is held up."""
        listed: dict[str | None, list[Link]] = {}
        for link in links:
            listed.setdefault(link.name, []).append(link)
        for name, tie in self.by_name.items():
            ways = listed.get(name, ())
            if name not in self.given_up and (
                self._is_silent(now, tie, ways)
                or (self._is_dead(tie, ways) and not is_vouched_for(roll, name))
            ):
                self.given_up.add(name)

    def _is_silent(self, now: float, tie: Tie, ways: Sequence[Link]) -> bool:
        if now < self._deadline(tie) or now < self._reprieve(tie, ways):
            return False
        since = max(tie.last_word, self._started)
        # A node with many peers may not have got round to calling.
        return all(link.failures or (link.last_success or -inf) > since for link in ways)

    def _reprieve(self, tie: Tie, ways: Iterable[Link]) -> float:
        """Until when a tie is kept, whatever its deadline. Late replies stretch each try."""
        if tie.is_suspect:
            return -inf
        if len(self.by_name) == len(self.given_up) + 1:
            return self._last_moment
        return -inf if all(link.has_had_fair_tries for link in ways) else self._share(0.75)

    @property
    def _last_moment(self) -> float:
        """A node that would be left alone keeps nobody waiting, so it waits as long as it can."""
        return self._share(0.9)

    def _share(self, share: float) -> float:
        """The time at that share of the round, or of the first part of a very long one."""
        span = min(2 * self._settings.patience, self._settings.terms.round_seconds)
        return self._started + share * span

    def _is_dead(self, tie: Tie, ways: Iterable[Link]) -> bool:
        """Calls that fail are enough if the host refuses them, or if it was gone already."""
        return any(
            link.failing_since >= tie.last_exchange
            and link.is_written_off
            and (tie.is_suspect or link.last_cause is Cause.UNREACHABLE)
            for link in ways
        )

    def _is_hopeless(self, now: float, link: Link) -> bool:
        """Silence may be a few lost packets, so it has to last."""
        is_lasting = link.failing_since <= now - self._settings.patience
        return link.is_written_off and (is_lasting or link.last_cause is not Cause.TIMEOUT)

    def _deadline(self, tie: Tie) -> float:
        """A link that flaps could have a word now and then, and never bring all that it should."""
        patience, short = self._settings.patience, self._settings.short_patience
        since = max(tie.last_word, self._started)
        if tie.is_suspect:
            return since + short
        if tie.runs:  # no walker has come
            return min(since, self._started + patience / 2) + patience
        # The haste is for the sake of other ties. A node that has none would only be left alone.
        if tie.last_word < self._started or len(self.by_name) == 1:
            return since + patience
        return min(since + patience, max(since, tie.last_repeat, self._started + patience) + short)
