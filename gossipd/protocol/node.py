"""One node, as a state machine that is handed the time and returns what to send.

A shell drives it like this, from one thread:

    at `deadline`:         for call in node.poll(now): deliver call.request to call.link.address
    when a call ends:      node.on_reply(now, call, reply) or node.on_failure(now, call, failure)
    when a request comes:  reply = node.answer(now, request)

Any of these may move `deadline`. `now` is in seconds, on a clock that never steps.
"""

from collections.abc import Callable, Iterable, Mapping
from itertools import count
from operator import attrgetter
from random import Random

from gossipd.protocol.callers import Callers, check_terms
from gossipd.protocol.events import CloneFound, Event, LinkChanged, Published, RoundBegan
from gossipd.protocol.links import Call, Link, LinkState
from gossipd.protocol.messages import AnyParcel, Cause, Failure, Hello, Message, Refusal
from gossipd.protocol.origins import NOBODY, draw_origin
from gossipd.protocol.results import Results
from gossipd.protocol.rounds import SLACK, Round, round_to_join
from gossipd.protocol.settings import Settings
from gossipd.protocol.survey import survey

Readings = Callable[[], Mapping[str, float | None]]
"""Returns each metric's latest finite reading, or None, at once. Called as a round begins."""

_QUIET_TICKS = 25
"""A node that nobody needs calls this much less often: enough to stay in step."""


class Node:
    def __init__(
        self,
        name: str,
        settings: Settings,
        *,
        now: float,
        rng: Random,
        readings: Readings,
        on_event: Callable[[Event], None] = lambda event: None,
    ) -> None:
        self.name = name
        self.settings = settings
        self.origin = draw_origin(name, rng)
        self.links: dict[str, Link] = {}
        self.callers = Callers()
        self.results = Results()
        self.has_clone = False
        """Whether the last round met another node with this one's id."""
        self._rng = rng
        self._readings = readings
        self._on_event = on_event
        self._hello = Hello(name, settings.terms)
        self._is_paper = settings.terms.profile == "paper"
        self._link_numbers = count()
        self._next_tick = now + self._pause()
        self._next_heartbeat = now
        self._just_booted = True
        self.round = Round(settings, self.origin, 0, now, readings(), {}, in_step=True)
        self._look_around(now)

    def set_peers(self, now: float, addresses: Iterable[str]) -> None:
        """Links to addresses that stay are not disturbed."""
        self.links = {
            address: self.links.get(address)
            or Link(address, next(self._link_numbers), retry_at=now)
            for address in addresses
        }
        self._look_around(now)

    def _look_around(self, now: float) -> None:
        self._survey = survey(self.links.values(), self.callers, now - self.settings.memory)

    # Calling

    @property
    def deadline(self) -> float:
        return min(self._next_tick, self.round.ends, self._survey.next_retry)

    def poll(self, now: float) -> list[Call]:
        self._follow_clock(now)
        calls = self._retry(now) if now >= self._survey.next_retry else []
        if now >= self._next_tick:
            self._review(now)
            if link := self._choose_link(now):
                calls.append(self.call(now, link))
        return calls

    def call(self, now: float, link: Link) -> Call:
        """Begin an exchange on an idle link."""
        # A link first proves itself in each round, so that a dead peer is never sent sums.
        with_sums = link.exchanges > 0 or self._is_paper
        parcels = self.round.offer(link.peer, with_sums=with_sums)
        return link.send(self._request(now, link, parcels))

    def on_reply(self, now: float, call: Call, reply: Message) -> None:
        link, request = call
        self._follow_clock(now)
        try:
            self._check_reply(request, reply)
        except Refusal as refusal:
            self.on_failure(now, call, Failure(refusal.cause, str(refusal), maybe_applied=True))
            return
        was, is_routine = link.state, reply.hello is None and not link.failures
        link.succeed(now, reply)
        if not is_routine:
            self._look_around(now)
        self._follow_peer(now, reply)
        if reply.hello is None and reply.round == self.round.number:
            self.round.accept(reply.sender, reply.parcels)
            link.exchanges += 1
        self._exchanged(now, reply.sender)
        if was is not LinkState.UP:
            self._on_event(LinkChanged(link))

    def on_failure(self, now: float, call: Call, failure: Failure) -> None:
        link = call.link
        self._follow_clock(now)
        was = link.state, link.last_failure and link.last_failure[1].cause
        backoff = min(
            self.settings.interval * 2 ** min(link.failures, 20), self.settings.max_backoff
        )
        pause = backoff * self._rng.uniform(0.5, 1.0)
        if unsent := link.fail(now, failure, self.round.number, pause):
            self.round.take_back(unsent.receiver, unsent.parcels)
        self._look_around(now)
        if link.state is not was[0] or (was[0] is LinkState.REFUSED and failure.cause != was[1]):
            self._on_event(LinkChanged(link))

    def _retry(self, now: float) -> list[Call]:
        calls = [
            link.send(link.request or self._request(now, link, None))
            for link in self.links.values()
            if link.retry_at is not None and link.retry_at <= now
        ]
        self._look_around(now)
        return calls

    def _request(self, now: float, link: Link, parcels: dict[str, AnyParcel] | None) -> Message:
        """Without parcels, a hello."""
        receiver, hello = (NOBODY, self._hello) if parcels is None else (link.peer, None)
        header = self.origin, receiver, link.number, link.sequence + 1
        return Message(*header, self.round.number, self._age_ms(now), hello, parcels or {})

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

    def _choose_link(self, now: float) -> Link | None:
        """The policy: links take turns, in a jittered order, for as long as either end needs it."""
        idle = [link for link in self.links.values() if link.is_idle]
        is_done = self.round.is_done
        needed = [link for link in idle if self.round.needs(link.peer)] if is_done else idle
        is_quiet = is_done and not needed and len(idle) == len(self.links)
        self._next_tick = now + self._pause() * (_QUIET_TICKS if is_quiet else 1)
        if not needed and now < self._next_heartbeat:
            return None
        self._next_heartbeat = now + self.settings.interval * _QUIET_TICKS / 2
        if not (choices := needed or idle):
            return None
        if self._is_paper:
            return self._rng.choice(choices)
        link = min(choices, key=attrgetter("turn"))
        link.turn += self._rng.uniform(0.5, 1.5)
        return link

    def _wake(self, now: float) -> None:
        """A quiet node looks at what it has just heard."""
        if self._next_tick > now + 1.5 * self.settings.interval:
            self._next_tick = now + self._pause()

    def _pause(self) -> float:
        return self.settings.interval * (0.5 + self._rng.random())

    # Answering

    def answer(self, now: float, request: Message) -> Message:
        """Raises `Refusal` if the request cannot be applied whole."""
        self._follow_clock(now)
        self._check_request(request)
        caller = self.callers.admit(now, request)
        if earlier := self.callers.earlier_reply(caller, request):
            return earlier
        self._follow_peer(now, request)
        parcels: dict[str, AnyParcel] = {}
        if request.hello is None and request.round == self.round.number:
            parcels = self.round.answer(request.sender, request.parcels)
        self._exchanged(now, request.sender)
        header = self.origin, request.sender, request.link, request.sequence
        hello = request.hello and self._hello
        caller.reply = Message(*header, self.round.number, self._age_ms(now), hello, parcels)
        caller.last_heard = now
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
        self._close_round(now, ran_its_course=ended and self.round.in_step)
        readings = self._readings()
        if not on_time:
            readings = dict.fromkeys(readings)
        precedents = self.round.precedents(self.results.settled_counts())
        self.round = Round(
            self.settings, self.origin, number, started, readings, precedents, in_step=on_time
        )
        self._just_booted = False
        self.callers.forget_silent(since=now - self.settings.memory)
        for link in self.links.values():
            link.begin_round(now)
        self._look_around(now)
        self._wake(now)
        self._on_event(RoundBegan(number))

    def _close_round(self, now: float, *, ran_its_course: bool) -> None:
        number, tallies = self.round.number, self.round.tallies
        for metric, tally in tallies.items():
            result, estimate = self.results.of_round(number, metric), tally.estimate()
            if estimate.settled or (ran_its_course and not (result and result.estimate.settled)):
                result = self.results.publish(now, number, metric, estimate)
            if result:
                self._on_event(Published(result, final=True))
        self.results.end_round(tallies)
        if ran_its_course:
            had_clone, self.has_clone = self.has_clone, self.round.has_clone()
            if self.has_clone and not had_clone:
                self._on_event(CloneFound(number))

    def _review(self, now: float) -> None:
        """Publish what has settled."""
        if self._survey.oldest_word < now - self.settings.memory:
            self._look_around(now)
        for metric, tally in self.round.tallies.items():
            if tally.tick(self._survey.neighbours):
                shown = self.results.of_round(self.round.number, metric)
                result = self.results.publish(now, self.round.number, metric, tally.estimate())
                if shown is None:
                    self._on_event(Published(result, final=False))

    def _exchanged(self, now: float, peer: int) -> None:
        """Wake up, and withdraw the promise from a result that the exchange has outdated."""
        if not self.round.needs(peer):
            return  # both are done, so the exchange only kept them in step
        self._wake(now)
        for metric, tally in self.round.tallies.items():
            shown = self.results.of_round(self.round.number, metric)
            if shown and shown.estimate.settled and not tally.has_counted(shown.estimate.nodes):
                self.results.withdraw_promise(shown)
