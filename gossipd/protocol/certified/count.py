"""A round's results, from the signed readings in the book and nothing else.

Each member counts with its walker of this round. One that is out of step counts with its latest, if
that is recent, so a result holds every live member's reading however the clocks stand.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from math import ceil, inf
from typing import NamedTuple

from gossipd.protocol.certified.book import Book, Page
from gossipd.protocol.certified.clock import Clock
from gossipd.protocol.certified.walkers import Signed
from gossipd.protocol.estimate import Estimate, Method, Unsettled
from gossipd.protocol.events import Event, Published
from gossipd.protocol.limits import MAX_METRICS
from gossipd.protocol.results import Result, Results
from gossipd.protocol.roster.attendance import take_attendance
from gossipd.protocol.roster.cards import split_key
from gossipd.protocol.roster.entries import Entry, Mark, Member
from gossipd.protocol.settings import Settings
from gossipd.protocol.statistics import is_trimmed, rank_of, summarize

RECENT = 1.4
"""In rounds. A live member's walkers come one round apart, give or take their way."""

_HALF_TIME = 0.5


class Tally(NamedTuple):
    round: "Count"
    metric: str

    @property
    def reading(self) -> float | None:
        """This node's first."""
        own = sorted(self.round.readings.items(), key=lambda item: "@" in item[0])
        values = (value for key, value in own if split_key(key)[0] == self.metric)
        return next((value for value in values if value is not None), None)

    def running(self) -> Estimate:
        return self.over(self.round.members(since=inf), Unsettled.COUNTING)

    def over(self, members: Iterable[Member], unsettled: Unsettled | None) -> Estimate:
        readings = sorted(
            reading
            for entry, card in members
            for sensor, reading in zip(card.sensors, entry.readings, strict=False)
            if sensor.metric == self.metric and reading is not None
        )
        if not readings:
            return Estimate(None, None, None, None, None, Unsettled.COUNTING, None, Method.CENSUS)
        settings, own = self.round.settings, self.reading
        summary = summarize(readings, settings.terms.alpha, settings.metric(self.metric))
        rank = None if own is None else rank_of(own, readings, summary)
        trimmed = None if own is None else is_trimmed(own, summary)
        figures = own, rank, len(readings), trimmed, summary.kept_mean
        return Estimate(*figures, unsettled, summary, Method.CENSUS)


class Count:
    """For one round."""

    def __init__(
        self,
        book: Book,
        clock: Clock,
        settings: Settings,
        readings: Mapping[str, float | None],
        recalled: Iterable[Member],
        since: float,
    ) -> None:
        self.number, self.started, self.ends = clock.number, clock.started, clock.ends
        self.settings = settings
        self.readings = readings
        self.refused: set[str] = set()
        self.is_settled = False
        self._book = book
        self._recalled = list(recalled)
        self._published = -1
        self._awaited = [
            page for page in book.pages.values() if page.believed_at >= since or self._is_near(page)
        ]
        # A part that is cut off cannot tell by itself when the rest will be back.
        self._is_minority = 2 * len(self._awaited) <= len(self.members(since))
        self.tallies: dict[str, Tally] = {}
        self._choose_metrics(since)

    def members(self, since: float) -> list[Member]:
        """A member that is out of step is present if its walker came `since`."""
        pages = self._book.pages.values()
        names = {page.latest.card.card.name for page in pages}
        recalled = [
            member
            for member in self._recalled
            if member.card.name not in names and member.card.version not in self._book.revoked
        ]
        return [*(self._member(page, since) for page in pages), *recalled]

    def has_doubts(self) -> bool:
        """Whether readings for about now have come that this node cannot yet believe."""
        return any(
            self._is_near(page) and page.latest.walker.readings and not page.is_believed
            for page in self._book.pages.values()
        )

    def is_complete(self, age: float, since: float) -> bool:
        """Everyone who was heard in the last round has been heard again, or is overdue."""
        if age < _HALF_TIME and (self._is_minority or self._is_awaiting()):
            return False
        return all(page.counted or page.believed_at < since for page in self._book.pages.values())

    def publish(
        self, now: float, since: float, results: Results, on_event: Callable[[Event], None]
    ) -> None:
        """Settled, as `is_settled` says. It may be called again, to refine the results."""
        if self._published == self._book.changes and self.is_settled:
            return
        if self._published < 0:  # only once, or a liar could add results without end
            self._choose_metrics(since)
        self._published = self._book.changes
        members = self.members(since)
        for metric, tally in self.tallies.items():
            estimate = tally.over(members, None if self.is_settled else Unsettled.COUNTING)
            shown: Result | None = results.of_round(self.number, metric)
            if estimate.nodes or not self.is_settled:
                attendance = take_attendance(self.started, members, metric, {})
                result = results.publish(now, self.number, metric, estimate, attendance)
                if estimate.settled and not (shown and shown.estimate.settled):
                    on_event(Published(result, final=False))

    def _is_awaiting(self) -> bool:
        while self._awaited:
            page = self._awaited[-1]
            is_joining = page.latest.walker.round == self.number and not page.latest.walker.readings
            if not (page.counted or is_joining):
                return True
            self._awaited.pop()
        return False

    def _is_near(self, page: Page) -> bool:
        return abs(page.latest.walker.round - self.number) <= 1

    def _member(self, page: Page, since: float) -> Member:
        heard: Signed | None = page.counted or (
            page.believed if page.believed_at >= since else None
        )
        card = (heard or page.latest).card.card
        if heard:
            readings = heard.walker.readings or (None,) * len(card.sensors)
            return Member(Entry(card.origin, card.version, readings=readings), card)
        if page.believed is None:
            return Member(Entry(card.origin, card.version, Mark.RECALLED, 1), card)
        absence = max(1, ceil((self.started - page.believed_at) / (self.ends - self.started)))
        return Member(Entry(card.origin, card.version, Mark.ABSENT, absence), card)

    def _choose_metrics(self, since: float) -> None:
        """This node's own, and then the most measured, so that invented ones crowd out neither."""
        own = {split_key(key)[0] for key in self.readings}
        cards = [signed.card.card for signed, _ in self._book.heard_since(since)]
        in_use = Counter(each for card in cards for each in {s.metric for s in card.sensors})
        ranked = sorted(
            own | in_use.keys(), key=lambda each: (each not in own, -in_use[each], each)
        )
        self.tallies = {metric: Tally(self, metric) for metric in ranked[:MAX_METRICS]}
        self.refused = set(ranked[MAX_METRICS : 2 * MAX_METRICS])
