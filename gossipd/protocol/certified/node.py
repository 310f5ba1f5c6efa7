"""One certified node, as a state machine. A shell drives it as it does `protocol.node.Node`.

The shell also says who is at the other end of each exchange, which its handshake has proved.
"""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from math import inf
from random import Random
from typing import NamedTuple

from gossipd.protocol.certified.book import Book
from gossipd.protocol.certified.clock import Clock
from gossipd.protocol.certified.count import RECENT, Count
from gossipd.protocol.certified.report import AGE_STEPS, Report
from gossipd.protocol.certified.spread import Peer, Spread
from gossipd.protocol.certified.trust import Charter, Credential, Identity
from gossipd.protocol.certified.voice import EARLY, Voice
from gossipd.protocol.events import (
    CharterChanged,
    CloneFound,
    Event,
    LinkChanged,
    MetricRefused,
    Published,
    RoundBegan,
    TwoFaced,
)
from gossipd.protocol.limits import MAX_MESSAGE_BYTES
from gossipd.protocol.links import FORGOTTEN, BaseLink, LinkState
from gossipd.protocol.messages import Cause, Failure, Refusal
from gossipd.protocol.node import Readings
from gossipd.protocol.pacing import Pacer, level_turns
from gossipd.protocol.results import Results
from gossipd.protocol.roster.cards import Description
from gossipd.protocol.roster.entries import Member
from gossipd.protocol.settings import Settings

_ROOM = MAX_MESSAGE_BYTES - 1024 - 512  # less a handshake, and a report's head
_NAMED_ROUNDS = 60
_YOUNG_ROUNDS = 2


@dataclass(slots=True, eq=False)
class Link(BaseLink):
    peer: Peer | None = None
    is_retry: bool = False
    is_follow_up: bool = False


class Call(NamedTuple):
    link: Link
    request: Report


class CertifiedNode:
    round: Count

    def __init__(
        self,
        credential: Credential,
        settings: Settings,
        *,
        now: float,
        rng: Random,
        epoch: int,
        readings: Readings,
        describe: Callable[[], Description] = Description,
        charter: Charter | None = None,
        recalled: Iterable[Member] = (),
        on_event: Callable[[Event], None] = lambda event: None,
    ) -> None:
        """`rng` must be unpredictable. `epoch` should be above that of every earlier run."""
        self.name = credential.certificate.name
        self.charter = max(credential.charter, charter or credential.charter)
        self.settings = replace(settings, terms=self.charter.terms)
        self.links: dict[str, Link] = {}
        self.results = Results()
        self.has_clone = False
        self.refused_metrics: set[str] = set()
        self.two_faced: dict[str, int] = {}
        """Members that have signed two readings for a round, and for how many more that shows."""
        self._authority = credential.authority
        self._voice = Voice(credential, epoch, rng)
        self.identity = self._voice.identity
        self._book = Book(credential.authority, self.identity)
        self._book.revoke(self.charter.revoked)
        self._spread = Spread(self._book)
        self._clock = Clock(self.settings, now)
        self._pacer = Pacer(self.settings, now, rng)
        self._readings, self._describe, self._on_event = readings, describe, on_event
        self._recalled = list(recalled)
        self._rounds_ready = 0
        self._next_retry = inf
        self._open_round(now)

    @property
    def epoch(self) -> int:
        return self._voice.card.epoch

    @property
    def callers(self) -> Collection[Peer]:
        return [peer for peer in self._spread.peers.values() if peer.last_heard > -inf]

    def members(self) -> list[Member]:
        return self.round.members(since=inf)

    def is_forgotten(self, name: str) -> bool:
        """Nobody is, since that could not be signed. The authority revokes instead."""
        return False

    def deaf_callers(self, since: float) -> list[str]:
        """None is known: a caller that hears no reply never gets through the handshake."""
        return []

    def charter_holders(self) -> tuple[int, int]:
        """How many members have signed for this node's charter, and how many there are."""
        versions = [signed.walker.charter for signed, _ in self._book.heard_since(-inf)]
        return sum(each >= self.charter.version for each in versions), len(self.members())

    def set_peers(self, now: float, addresses: Iterable[str]) -> None:
        self.links = {each: self.links.get(each) or Link(each, retry_at=now) for each in addresses}
        self._next_retry = now

    def adopt(self, now: float, charter: Charter) -> bool:
        """Whether it was later than the one held. Raises `Refusal`."""
        if not charter.is_from(self._authority):
            raise Refusal(Cause.AUTHORITY, "the charter is signed by another authority")
        if charter.version <= self.charter.version:
            return False
        self.charter, self.settings = charter, replace(self.settings, terms=charter.terms)
        self.round.settings = self._pacer.settings = self.settings
        self._clock.set_length(now, charter.round_seconds)
        self._book.revoke(charter.revoked)
        self._sign(now)
        self._on_event(CharterChanged(charter.version))
        return True

    # Calling

    @property
    def deadline(self) -> float:
        return min(self._pacer.next_tick, self._clock.ends, self._next_retry)

    def poll(self, now: float) -> list[Call]:
        self._follow_clock(now)
        due = []
        if now >= self._next_retry:
            waiting = {
                link: link.retry_at for link in self.links.values() if link.retry_at is not None
            }
            due = [link for link, at in waiting.items() if at <= now]
            self._next_retry = min((at for at in waiting.values() if at > now), default=inf)
        if now >= self._pacer.next_tick:
            self._review(now)
            due += self._choose_links(now)
        return [self._call(now, link) for link in due]

    def on_reply(self, now: float, call: Call, sender: Identity, reply: Report) -> None:
        link, was = call.link, call.link.state
        try:
            link.peer = peer = self._hear(now, sender, reply)
        except Refusal as refusal:
            self.on_failure(now, call, Failure(refusal.cause, str(refusal), maybe_applied=True))
            return
        link.note_success(now)
        link.name, link.is_retry = peer.name, False
        link.is_follow_up = not link.is_follow_up and self._needs(peer)
        if link.is_follow_up:
            link.retry_at = self._next_retry = now
        if was is not LinkState.UP:
            self._on_event(LinkChanged(link))

    def on_failure(self, now: float, call: Call, failure: Failure) -> None:
        link = call.link
        was, cause = link.state, link.last_cause
        is_lost = link.is_written_off and (link.last_success or -inf) < self._recently(now)
        is_awaited = not (self.round.is_settled or is_lost)
        pause = self._pacer.retry_pause(link, is_awaited=is_awaited)
        link.note_failure(now, None if failure.cause in FORGOTTEN else failure, pause)
        link.is_retry, link.is_follow_up = True, False
        self._next_retry = min(self._next_retry, now + pause)
        if link.peer:
            self._spread.take_back(link.peer, call.request)
        if link.state is not was or (was is LinkState.REFUSED and failure.cause != cause):
            self._on_event(LinkChanged(link))

    def _choose_links(self, now: float) -> list[Link]:
        idle = [link for link in self.links.values() if link.is_idle]
        polled = [link for link in idle if not (link.peer and link.peer.calls_back)]
        needed = [link for link in idle if link.peer is None or self._needs(link.peer)]
        if not self.round.is_settled:
            needed += [link for link in polled if link not in needed]
        if needed or not self.round.is_settled:
            self._pacer.hurry(now)
        else:
            self._pacer.rest(now, is_polling=bool(polled) or len(idle) < len(self.links))
        chosen = self._pacer.choose(now, needed, polled, idle)
        # However many peers a node has, each gets its turn several times in a round.
        overdue = now - self._clock.length / 10
        urgent = [link for link in needed if max(link.sent_at, self.round.started) < overdue]
        return list(dict.fromkeys([chosen, *urgent])) if chosen else []

    def _needs(self, peer: Peer) -> bool:
        return peer.charter != self.charter.version or not self._spread.is_level_with(peer)

    def _call(self, now: float, link: Link) -> Call:
        link.note_call(now)
        # A link that fails carries no walkers, since they would be sent again and again.
        peer = None if link.is_retry else link.peer
        report = self._report(now, peer, calls_back=True, knows_has=link.is_follow_up)
        return Call(link, report._replace(is_retry=link.is_retry))

    # Answering

    def answer(self, now: float, sender: Identity, request: Report) -> Report:
        """Raises `Refusal`."""
        peer = self._hear(now, sender, request)
        peer.last_heard = now
        links = self.links.values()
        calls_back = any(link.peer is peer and link.failing_since == inf for link in links)
        reply = self._report(now, peer, calls_back=calls_back, knows_has=True)
        self._spread.note_reply(peer, request, reply)
        return reply

    # Either side of an exchange

    def _report(
        self, now: float, peer: Peer | None, *, calls_back: bool, knows_has: bool
    ) -> Report:
        age = min(int(self._clock.age(now) * AGE_STEPS), AGE_STEPS)
        head, room = Report(self._clock.number, age, self.charter.version, calls_back), _ROOM
        if peer and peer.charter < self.charter.version:
            head = head._replace(charter=self.charter)
            room -= 1024 + 5 * len(self.charter.revoked)
        return self._spread.offer(head, peer, room, knows_has=knows_has)

    def _hear(self, now: float, sender: Identity, report: Report) -> Peer:
        if sender == self.identity:
            raise Refusal(Cause.SELF, "the node lists itself as a peer")
        if report.charter:
            self.adopt(now, report.charter)
        if sender.certificate.issue in self._book.revoked:
            # A refusal travels in the clear, so it names nobody.
            raise Refusal(Cause.REVOKED, f"credential number {sender.certificate.issue} is revoked")
        self._follow_clock(now)
        # Under another charter, a round may have another length.
        if report.charter_version == self.charter.version:
            if self._clock.hear(now, report.round, report.age / AGE_STEPS):
                self._next_round(now, ran_its_course=False)
            self._follow_clock(now)
        peer = self._spread.meet(now, sender, report.charter_version)
        self._spread.hear(now, peer, report)
        self._pacer.wake(now)
        return peer

    def _review(self, now: float) -> None:
        if self._voice.outbids(self._book.rival):
            self._sign(now)
        for page in self._book.pages.values():
            if page.twin:
                name = page.twin.card.card.name
                if name not in self.two_faced:
                    self._on_event(TwoFaced(name))
                self.two_faced[name] = _NAMED_ROUNDS
        count, since = self.round, self._recently(now)
        count.started, count.ends = self._clock.started, self._clock.ends
        if not self._rounds_ready:
            count.is_settled = self._clock.age(now) > 0.5 and self._clock.is_ready(now)
        elif count.is_complete(self._clock.age(now), since) and self._is_sure():
            count.is_settled = True
            count.publish(now, since, self.results, self._on_event)

    def _is_sure(self) -> bool:
        """Not while the others may still be on their way to echoing a new run."""
        is_young = self._rounds_ready <= _YOUNG_ROUNDS
        return self._rounds_ready > 0 and not (is_young and self.round.has_doubts())

    def _sign(self, now: float) -> None:
        age, since = self._clock.age(now), self._recently(now)
        self._spread.add(now, self._voice.sign(self._book, age, self.charter.version, since))
        self._pacer.wake(now)

    # Rounds

    def _recently(self, now: float) -> float:
        return now - RECENT * self._clock.length

    def _follow_clock(self, now: float) -> None:
        clock = self._clock
        if now >= clock.ends:
            leads = [
                clock.lead(now, walker.round, walker.age / 100 + (now - came) / clock.length)
                for (walker, card), came in self._book.heard_since(self._recently(now))
                if card.run != self.identity.run
            ]
            self._next_round(now, ran_its_course=clock.step(now, leads))

    def _next_round(self, now: float, *, ran_its_course: bool) -> None:
        count, since = self.round, self._recently(now)
        if ran_its_course and (self._rounds_ready > 1 or self._is_sure()):
            count.is_settled = count.is_complete(1.0, since) and self._is_sure()
            count.publish(now, since, self.results, self._on_event)
        for metric in count.tallies:
            if result := self.results.of_round(count.number, metric):
                self._on_event(Published(result, final=True))
        self.results.end_round(count.tallies)
        for metric in sorted(count.refused - self.refused_metrics):
            self._on_event(MetricRefused(metric))
        self.refused_metrics = count.refused
        self.two_faced = {name: left - 1 for name, left in self.two_faced.items() if left}
        for link in self.links.values():
            link.begin_round(now)
        level_turns(list(self.links.values()))
        self._next_retry = now
        self._open_round(now)
        had_clone, self.has_clone = self.has_clone, self._voice.rivalled_rounds > 1
        if self.has_clone and not had_clone:
            self._on_event(CloneFound(count.number))
        self._on_event(RoundBegan(self.round.number))

    def _open_round(self, now: float) -> None:
        book, clock, voice, since = self._book, self._clock, self._voice, self._recently(now)
        last, is_ready = book.round, clock.is_ready(now)
        self._rounds_ready = self._rounds_ready + 1 if is_ready else 0
        book.begin_round(clock.number, since, clock.started - EARLY * clock.length)
        self._spread.begin_round(last, now - self.settings.link_memory)
        own = (
            self._readings(),
            self._describe(),
            {peer.name for peer in self._spread.peers.values()},
        )
        # Only in the first round after a start or a sleep, or replays could silence it for ever.
        earlier = book.rival.walker if book.rival and self._rounds_ready == 1 else None
        is_spoken_for = bool(earlier and earlier.round == clock.number and earlier.readings)
        voice.begin_round(
            now, clock.number, *own, self.settings, is_ready=is_ready, is_spoken_for=is_spoken_for
        )
        voice.outbids(book.rival)
        self._sign(now)
        self.round = Count(book, clock, self.settings, voice.readings, self._recalled, since)
