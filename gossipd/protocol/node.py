"""One node, as a state machine that is handed the time and returns what to send.

A shell drives it like this, from one thread:

    at `deadline`:         for call in node.poll(now): deliver call.request to call.link.address
    when a call ends:      node.on_reply(now, call, reply) or node.on_failure(now, call, failure)
    when a request comes:  reply = node.answer(now, request)

Any of these may move `deadline`. `now` is in seconds, on a clock that never steps. A call fails at
its link's `time_limit`. If its reply comes after all, the shell sets the link's `delay`.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from itertools import count
from math import inf
from random import Random

from gossipd.protocol.callers import Callers, check_terms
from gossipd.protocol.events import CloneFound, Event, LinkChanged, MetricRefused, RoundBegan
from gossipd.protocol.links import Call, Link, LinkState
from gossipd.protocol.messages import AnyParcel, Cause, Failure, Hello, Message, Refusal
from gossipd.protocol.origins import NOBODY, draw_origin
from gossipd.protocol.pacing import Pacer, level_turns
from gossipd.protocol.publishing import Publishing
from gossipd.protocol.results import Results
from gossipd.protocol.roster.cards import Description
from gossipd.protocol.roster.entries import Member
from gossipd.protocol.roster.news import News
from gossipd.protocol.roster.roster import Roster
from gossipd.protocol.rounds import SLACK, Round, choose_metrics, round_to_join
from gossipd.protocol.settings import Settings
from gossipd.protocol.survey import survey
from gossipd.protocol.wire import room_for_news
from gossipd.protocol.wire.versions import FIRST_ROSTER_LINK

Readings = Callable[[], Mapping[str, float | None]]
"""Returns each sensor's latest finite reading, or None, at once. Called as a round begins.

A key is METRIC or METRIC@SENSOR.
"""


class Node:
    round: Round

    def __init__(
        self,
        name: str,
        settings: Settings,
        *,
        now: float,
        rng: Random,
        readings: Readings,
        describe: Callable[[], Description] = Description,
        recalled: Iterable[Member] = (),
        on_event: Callable[[Event], None] = lambda event: None,
    ) -> None:
        self.name = name
        self.settings = settings
        self.origin = draw_origin(name, rng)
        self.links: dict[str, Link] = {}
        self.callers = Callers()
        self.results = Results()
        self.roster = Roster(name, self.origin, settings, now, recalled)
        self.has_clone = False
        """Whether the last round met another node with this one's id."""
        self.refused_metrics: set[str] = set()
        self.two_faced: Collection[str] = ()
        """Only signatures could show that a member gave two readings."""
        self._readings = readings
        self._describe = describe
        self._on_event = on_event
        self._hello = Hello(name, settings.terms)
        self._link_numbers = count(FIRST_ROSTER_LINK if settings.keeps_roster else 0)
        self._pacer = Pacer(settings, now, rng)
        self._was_checked = self._just_booted = True
        self._open_round(now, 0, now, None, on_time=True)

    def set_peers(self, now: float, addresses: Iterable[str]) -> None:
        """Links to addresses that stay are not disturbed."""
        self.links = {
            address: self.links.get(address)
            or Link(address, number=next(self._link_numbers), retry_at=now)
            for address in addresses
        }
        self._look_around(now)

    def members(self) -> list[Member]:
        return self.roster.members()

    def is_forgotten(self, name: str) -> bool:
        return self.roster.roll.is_forgotten(name)

    def deaf_callers(self, since: float) -> list[str]:
        return self.callers.deaf(since)

    def forget(self, now: float, name: str) -> None:
        """Take a missing member off every node's roster, until it is heard again."""
        self.roster.forget(name)
        self._pacer.wake(now)

    def _look_around(self, now: float) -> None:
        self._survey = survey(self.links.values(), self.callers, now - self.settings.memory)

    # Calling

    @property
    def deadline(self) -> float:
        return min(self._pacer.next_tick, self.round.ends, self._survey.next_retry)

    def poll(self, now: float) -> list[Call]:
        self._follow_clock(now)
        calls = self._retry(now) if now >= self._survey.next_retry else []
        if now >= self._pacer.next_tick:
            self._review(now)
            calls += [self.call(now, link) for link in self._choose_links(now)]
        return calls

    def call(self, now: float, link: Link) -> Call:
        """Begin an exchange on an idle link."""
        has_news = link.keeps_roster and self.roster.is_active
        # Where results rest on the sums, a link first proves itself, so that none go to the dead.
        can_risk = has_news and self._was_checked and self._publishing.is_checked
        with_sums = can_risk or link.exchanges > 0 or self.settings.terms.profile == "paper"
        parcels = self.round.offer(link.peer, with_sums=with_sums, has_news=has_news)
        news = self._news(link.peer, parcels, is_reply=False) if has_news else None
        return link.send(now, Message(*self._header(now, link, link.peer), None, parcels, news))

    def on_reply(self, now: float, call: Call, reply: Message) -> None:
        link, request = call
        self._follow_clock(now)
        try:
            self._check_reply(request, reply)
        except Refusal as refusal:
            self.on_failure(now, call, Failure(refusal.cause, str(refusal), maybe_applied=True))
            return
        was, is_routine = (
            link.state,
            reply.hello is None and link.failing_since == inf and not link.failures,
        )
        link.succeed(now, reply)
        if not is_routine:
            self._look_around(now)
        self._follow_peer(now, reply)
        if reply.hello is None and reply.round == request.round == self.round.number:
            assert link.name is not None
            self._hear(now, link.name, reply)
            self.round.accept(reply.sender, reply.parcels)
            link.exchanges += 1
        elif reply.hello is not None and not link.keeps_roster:
            self._hear(now, reply.hello.name, reply)
        self._exchanged(now, reply.sender)
        if was is not LinkState.UP:
            self._on_event(LinkChanged(link))

    def on_failure(self, now: float, call: Call, failure: Failure) -> None:
        link = call.link
        self._follow_clock(now)
        was, cause = link.state, link.last_cause
        # Backing off from a lost packet would pass a living peer off as dead, at either end.
        may_be_loss = failure.cause is Cause.TIMEOUT and not link.has_had_fair_tries
        is_awaited = may_be_loss or (self._is_waiting and self.roster.awaits(link))
        pause = self._pacer.retry_pause(link, is_awaited=is_awaited)
        if unsent := link.fail(now, failure, self.round.number, pause):
            self.round.take_back(unsent.receiver, unsent.parcels)
            self.roster.spread.take_back(unsent.receiver)
        self._look_around(now)
        if link.state is not was or (was is LinkState.REFUSED and failure.cause != cause):
            self._on_event(LinkChanged(link))

    def _retry(self, now: float) -> list[Call]:
        calls = [
            link.send(now, link.request or self._greeting(now, link))
            for link in self.links.values()
            if link.retry_at is not None and link.retry_at <= now
        ]
        self._look_around(now)
        return calls

    def _greeting(self, now: float, link: Link) -> Message:
        return Message(*self._header(now, link, NOBODY), self._hello, {})

    def _header(self, now: float, link: Link, to: int) -> tuple[int, int, int, int, int, int]:
        return self.origin, to, link.number, link.sequence + 1, self.round.number, self._age_ms(now)

    def _check_reply(self, request: Message, reply: Message) -> None:
        if (
            (reply.receiver, reply.link, reply.sequence)
            != (self.origin, request.link, request.sequence)
            or request.receiver not in (NOBODY, reply.sender)
            or (reply.hello is None) != (request.hello is None)
        ):
            raise Refusal(Cause.BROKEN, "the reply belongs to another request")
        if reply.hello is not None:
            check_terms(self._hello, reply.hello)
        self.round.check(reply.parcels)

    @property
    def _is_waiting(self) -> bool:
        return self._publishing.is_checked and not self.roster.is_complete

    def _choose_links(self, now: float) -> list[Link]:
        idle = [link for link in self.links.values() if link.is_idle]
        is_checked, is_waiting = self._publishing.is_checked, self._is_waiting
        needed = [
            link
            for link in idle
            if (not is_checked and self.round.needs(link.peer))
            or self.roster.needs(now, link, is_waiting=is_waiting)
        ]
        polled = [link for link in idle if not (is_checked and self.roster.is_called_by(link.peer))]
        if needed or is_waiting or not self.round.is_done:
            self._pacer.hurry(now)
        else:
            self._pacer.rest(now, is_polling=bool(polled) or len(idle) < len(self.links))
        chosen = self._pacer.choose(now, needed, polled, idle)
        urgent = [link for link in needed if self.roster.is_urgent(now, link)]
        if is_checked:
            urgent += filter(self.roster.is_lifeline, self._pacer.lapsed(now, polled))
        return list(dict.fromkeys([chosen, *urgent])) if chosen else []

    # Answering

    def answer(self, now: float, request: Message) -> Message:
        """Raises `Refusal` if the request cannot be applied."""
        self._follow_clock(now)
        self._check_request(request)
        caller = self.callers.admit(now, request)
        if earlier := self.callers.earlier_reply(caller, request):
            if request.news is not None:
                self.roster.ties.heard_again(now, caller.name)
            return earlier
        self._follow_peer(now, request)
        parcels: dict[str, AnyParcel] = {}
        news = None
        if request.hello is not None:
            if self.settings.keeps_roster and request.link >= FIRST_ROSTER_LINK:
                news = News()
        elif request.round == self.round.number:
            self._hear(now, caller.name, request)
            has_news = request.news is not None and self.roster.is_active
            parcels = self.round.answer(request.sender, request.parcels, has_news=has_news)
            news = self._news(request.sender, parcels, is_reply=True) if has_news else None
        self._exchanged(now, request.sender)
        header = self.origin, request.sender, request.link, request.sequence, self.round.number
        hello = request.hello and self._hello
        caller.reply = Message(*header, self._age_ms(now), hello, parcels, news)
        caller.last_heard = now
        if request.hello is None:
            caller.last_word = now
        if caller.origin not in self._survey.neighbours:
            self._look_around(now)
        return caller.reply

    def _check_request(self, request: Message) -> None:
        if request.sender == self.origin:
            raise Refusal(Cause.SELF, f"{self.name} lists itself as a peer")
        if request.hello is not None:
            check_terms(self._hello, request.hello)
        elif request.receiver != self.origin:
            raise Refusal(Cause.STRANGER, "the request is meant for another node")
        self.round.check(request.parcels)

    # Either side of an exchange

    def _news(self, peer: int, parcels: Mapping[str, AnyParcel], *, is_reply: bool) -> News:
        room, calls_back = room_for_news(parcels), peer in self._survey.called
        return self.roster.spread.offer(peer, room, calls_back=calls_back, is_reply=is_reply)

    def _hear(self, now: float, name: str, message: Message) -> None:
        self.round.enrol(self.roster.hear(now, name, message.sender, message.news))
        if self.roster.is_active and (self.roster.roll.is_crowded or self.round.is_crowded):
            self.roster.withdraw()

    def _exchanged(self, now: float, peer: int) -> None:
        if self.roster.is_active or self.round.needs(peer):
            self._pacer.wake(now)
            self._publishing.reconsider()

    def _review(self, now: float) -> None:
        if self._survey.oldest_word < now - self.settings.memory:
            self._look_around(now)
        self.roster.review(now, self.links.values(), self.callers)
        self._publishing.review(now, self._survey.neighbours)
        for metric in sorted(self.round.refused - self.refused_metrics):
            self.refused_metrics.add(metric)
            self._on_event(MetricRefused(metric))

    # Rounds

    def _age_ms(self, now: float) -> int:
        return int((now - self.round.started) * 1000)

    def _follow_clock(self, now: float) -> None:
        if now >= self.round.ends:
            # A node that slept through the end has readings from before it slept.
            on_time = now - self.round.ends <= SLACK * self.settings.terms.round_seconds
            started = self.round.ends if on_time else now
            self._next_round(now, self.round.number + 1, started, ended=on_time, on_time=on_time)

    def _follow_peer(self, now: float, message: Message) -> None:
        length = self.settings.terms.round_seconds
        age = min(message.age_ms / 1000, length)
        if message.round == self.round.number:
            self.round.adopt_start(now - age)
        elif message.round > self.round.number:
            number = round_to_join(self.round.number, message.round)
            ended = number == self.round.number + 1 and self.round.ends - now <= SLACK * length
            # A node that restarted may already be in this round, under its old origin.
            on_time = age <= SLACK * length and (ended or not self._just_booted)
            self._next_round(now, number, now - age, ended=ended, on_time=on_time)

    def _next_round(
        self, now: float, number: int, started: float, *, ended: bool, on_time: bool
    ) -> None:
        """`ended`: the old round ran its course. `on_time`: this node's readings may take part."""
        last = self.round
        self._publishing.close(now, ran_its_course=ended and last.in_step)
        if ended and last.in_step:
            had_clone, self.has_clone = self.has_clone, last.has_clone()
            if self.has_clone and not had_clone:
                self._on_event(CloneFound(last.number))
            self.refused_metrics &= last.refused
        self._was_checked, self._just_booted = self._publishing.is_checked, False
        self.callers.forget_silent(since=now - self.settings.link_memory)
        for link in self.links.values():
            link.begin_round(now)
        level_turns(list(self.links.values()))
        self._open_round(now, number, started, last, on_time=on_time)
        self._pacer.wake(now)
        self._on_event(RoundBegan(number))

    def _open_round(
        self, now: float, number: int, started: float, last: Round | None, *, on_time: bool
    ) -> None:
        readings = self._readings() if on_time else dict.fromkeys(self._readings())
        is_crowded = last is not None and last.is_crowded
        about, links = self._describe(), self.links.values()
        self.roster.begin_round(
            now, started, readings, about, links, is_late=not on_time, is_crowded=is_crowded
        )
        precedents = last.precedents(self.results.settled_counts()) if last else {}
        metrics = choose_metrics(self.roster.metrics_in_use(), last.tallies if last else ())
        head = self.settings, self.origin, number, started
        self.round = Round(*head, readings, precedents, metrics, in_step=on_time)
        self._publishing = Publishing(self.round, self.roster, self.results, self._on_event)
        self._look_around(now)
        self.roster.review(now, self.links.values(), self.callers)
