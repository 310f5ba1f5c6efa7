"""One node's roster: it carries the roll from round to round, and writes the node's own entry."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from math import ceil

from gossipd.protocol.callers import Caller
from gossipd.protocol.limits import RETENTION_SECONDS
from gossipd.protocol.links import Link
from gossipd.protocol.messages import Cause
from gossipd.protocol.roster.attendance import members_of
from gossipd.protocol.roster.cards import Card, Description, describe, with_links
from gossipd.protocol.roster.entries import Entry, Mark, Member, bare
from gossipd.protocol.roster.news import News
from gossipd.protocol.roster.reach import Reach, awaits_clone, may_count_twice
from gossipd.protocol.roster.roll import Roll
from gossipd.protocol.roster.spread import Spread
from gossipd.protocol.roster.ties import Ties
from gossipd.protocol.settings import Settings

_STALL = 6  # intervals without a new walker
_LEAST_RETENTION, _MOST_RETENTION = 100, 2**24 - 1  # in rounds


class Roster:
    def __init__(
        self, name: str, origin: int, settings: Settings, now: float, recalled: Iterable[Member]
    ) -> None:
        self.is_active = settings.keeps_roster
        """If not, the node sends and takes no news, and its roll holds nobody."""
        self.is_complete = False
        self.ties = Ties(settings)
        self.own = Member(Entry(origin, 0), Card(origin, 0, name))
        self._settings = settings
        self._booted = self._started = now
        self._is_late = self._has_caught_up = self._is_sure = False
        self._last_progress = self._last_issue = now
        self._open(recalled if self.is_active else (), ())

    @property
    def roll(self) -> Roll:
        return self.spread.roll

    @property
    def can_check(self) -> bool:
        return self.is_active and not (self.roll.blind or self.ties.has_stranger)

    def members(self) -> list[Member]:
        return members_of(self.roll, self.own)

    def metrics_in_use(self) -> Counter[str]:
        """How many of the members that were heard in the last round measure each."""
        cards = [card for entry, card in self.roll.base if entry.absence == 1]
        cards = [self.own.card, *(card for card in cards if card.origin != self.own.card.origin)]
        return Counter(each for card in cards for each in {own.metric for own in card.sensors})

    def begin_round(
        self,
        now: float,
        started: float,
        readings: Mapping[str, float | None],
        about: Description,
        links: Collection[Link],
        *,
        is_late: bool,
        is_crowded: bool,
    ) -> None:
        """The node's walker joins the roll at the `review` that must follow."""
        length = self._settings.terms.round_seconds
        rounds = max(1, round((started - self._started) / length))
        retention = min(max(ceil(RETENTION_SECONDS / length), _LEAST_RETENTION), _MOST_RETENTION)
        self.ties.begin_round(now, started, self.roll, links)
        self.is_active = self._settings.keeps_roster and not is_crowded
        base = self.roll.bequeath(rounds, retention) if self.is_active else ()
        self._open(base, self.spread.callers(link.peer for link in links))
        self._started, self._last_progress, self._is_late = started, now, is_late
        self._has_caught_up = self._is_sure = self.is_complete = False
        card = describe(self.own.card, readings, about, self._settings)
        card = self._issue(with_links(card, self.ties.by_name))
        entry = Entry(card.origin, card.version, readings=tuple(readings.values()))
        self.own = Member(entry, card)

    def withdraw(self) -> None:
        """Past the cap on origins, a node goes on as one that has no roster."""
        self.is_active = self.is_complete = False
        self._open((), ())

    def hear(self, now: float, name: str, origin: int, news: News | None) -> list[Member]:
        """After an exchange within this round. Returns the walkers that are new."""
        if not self.is_active:
            return []
        if news is None:
            self.ties.met_stranger(now, name, origin)
            return []
        if walkers := self.spread.hear(origin, news):
            self._last_progress = now
        self.ties.exchanged(now, name, origin, self.roll)
        self._has_caught_up |= not self.spread.peer(origin).differs
        return walkers

    def review(self, now: float, links: Collection[Link], callers: Iterable[Caller]) -> None:
        """Revise the node's own entry if need be, and check the census."""
        if not self.is_active:
            return
        self.spread.is_stalled |= now - self._last_progress > _STALL * self._settings.interval
        has_waited = now - self._booted >= self._settings.boot_patience
        if not self._is_sure and (has_waited or (self._is_late and self._has_caught_up)):
            self._is_sure = not self.ties.may_grow(now, links, callers, self._inherited_links())
        # While ties are still being made, a card waits for more, but not until the wait is over.
        if self._is_sure or now - self._last_issue >= self._settings.boot_patience / 2:
            self._last_issue = now
            self._revise(self.ties.by_name)
        else:
            self._revise(self.own.card.links)
        is_reached = self.can_check and self._reach.is_complete()
        if self.can_check and not is_reached:
            self.ties.give_up_failed(now, self.roll, links)
            self._revise(self.own.card.links)
            is_reached = self._reach.is_complete()
        self.is_complete = (
            is_reached
            and has_waited
            and self._is_sure
            and not may_count_twice(self.roll)
            and not (awaits_clone(self.roll) and now - self._started < self._settings.patience)
        )

    def needs(self, now: float, link: Link, *, is_waiting: bool) -> bool:
        """Whether to call. A peer that can call back brings its news unasked."""
        if not (self.is_active and link.keeps_roster) or self.ties.is_stranger(link.peer):
            return False
        if link.name not in self.ties.by_name or not self.spread.is_level_with(link.peer):
            return True
        return is_waiting and (
            not self.is_called_by(link.peer) or self.ties.is_overdue(now, link.name)
        )

    def is_urgent(self, now: float, link: Link) -> bool:
        """A peer that cannot call would take a long wait for its turn as this node's death."""
        is_late = self.can_check and link.keeps_roster and self.ties.is_overdue(now, link.name)
        return is_late and not self.is_called_by(link.peer)

    def is_lifeline(self, link: Link) -> bool:
        """Whether the peer has no other. If it restarts uncalled, it concludes that it is alone."""
        peer = self.roll.get(link.peer)
        return peer is not None and len(peer.card.links) == 1

    def is_called_by(self, peer: int) -> bool:
        return self.spread.peer(peer).calls_back

    def awaits(self, link: Link) -> bool:
        if link.name in self.ties.by_name:
            return link.name not in self.ties.given_up
        return not self._is_sure and (link.last_cause is Cause.TIMEOUT or not link.is_written_off)

    def forget(self, name: str) -> None:
        """For a member that has no walker on the roll."""
        mark = bare(name, Mark.FORGOTTEN)
        if not (held := self.roll.get(mark.entry.origin)) or held.entry != mark.entry:
            self.spread.add(mark)

    def _open(self, base: Iterable[Member], callers: Iterable[int]) -> None:
        capacity = self._settings.max_origins
        self.spread = Spread(Roll(base, capacity), self.own.card.origin, capacity, callers)
        self._reach = Reach(self.roll, ())
        self._is_entered = False

    def _inherited_links(self) -> list[str]:
        """Those of this node's earlier run, to members that were there a round ago."""
        roll, own = self.roll, self.own.card
        runs = (roll.members[slot] for slot in roll.by_name.get(own.name, ()))
        return [
            name
            for entry, card in runs
            if entry.origin != own.origin and entry.absence == 1
            for name in card.links
            if any(other.entry.absence <= 1 for other in roll.latest_of(name))
        ]

    def _issue(self, card: Card) -> Card:
        return self.own.card if card == self.own.card else card._replace(version=card.version + 1)

    def _revise(self, links: Collection[str]) -> None:
        entry, card = self.own
        if set(links) != set(card.links):
            card = self._issue(with_links(card, links))
        if self.ties.has_stranger or (self.ties.by_name and self._is_sure and not card.links):
            mark = Mark.BLIND
        else:
            mark = Mark.SURE if self._is_sure else Mark.UNSURE
        given_up = tuple(name for name in card.links if name in self.ties.given_up)
        is_news = (card.version, mark, given_up) != (entry.card_version, entry.mark, entry.given_up)
        if is_news:
            revision = entry.revision + self._is_entered
            entry = Entry(card.origin, card.version, mark, 0, revision, entry.readings, given_up)
            self.own = Member(entry, card)
        if is_news or not self._is_entered:
            self._reach = Reach(self.roll, (name for name in card.links if name not in given_up))
            if self._is_entered or self._may_enter():
                self._is_entered = True
                self.spread.add(self.own)

    def _may_enter(self) -> bool:
        """A latecomer keeps quiet if its id is on the roll, so a crash loop wakes nobody."""
        if not self._is_late or self.own.entry.mark is Mark.BLIND:
            return True
        is_needed = not self.roll.walkers_of(self.own.card.name)
        return is_needed and self._is_sure and self._has_caught_up
