"""The network with certified nodes. A link's handshake is taken as done."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import inf
from random import Random

from gossipd.lab.faults.actions import Action
from gossipd.lab.faults.liars.plot import Plot
from gossipd.lab.faults.liars.tricks import Gang, Liar
from gossipd.lab.faults.network import Attempt, Host, Network
from gossipd.lab.virtual import METRIC
from gossipd.protocol.certified.node import CertifiedNode
from gossipd.protocol.certified.report import Report
from gossipd.protocol.certified.trust import Certificate, Charter, Credential, Identity, public_key
from gossipd.protocol.events import CharterChanged, Event, Published
from gossipd.protocol.messages import Failure
from gossipd.protocol.wire import reports

_LONGER = 1.3  # the round of the second charter


@dataclass(slots=True)
class Run:
    began: float
    met_first: float = inf
    """When it first heard from a neighbour."""
    ended: float = inf


class CertifiedWorld(Network):
    def __init__(self, plot: Plot, on_published: Callable[[Host, Published], None]) -> None:
        super().__init__(plot.scenario, on_published)
        self.given: dict[tuple[str, float], tuple[float, Run]] = {}
        """When each member took each of its readings, and in which run. No two are alike."""
        self.runs: dict[int, Run] = {}
        """The latest of each host."""
        self.amended_by: int | None = None
        """The host that was handed the second charter."""
        self._plot = plot
        self._gang = Gang(Random(f"gang {plot.scenario.seed}"), plot.tricks)
        self._authority = self._rng.randbytes(32)
        terms = plot.scenario.settings.terms
        first = Charter(1, terms.network, terms.alpha, terms.round_seconds)
        self.charters = {1: first.signed(self._authority)}
        self._credentials = [self._invite(host.index) for host in self.hosts]
        self._stored: dict[int, Charter] = {}
        self._has_clock = self._rng.random() < 0.5  # or else every run begins with epoch 0
        if plot.amended_at is not None:
            self._at(plot.amended_at, self._amend)

    def _invite(self, index: int) -> Credential:
        seed = self._rng.randbytes(32)
        certificate = Certificate(f"n{index}", index, index, 1, public_key(seed))
        authority = public_key(self._authority)
        return Credential(authority, certificate.signed(self._authority), self.charters[1], seed)

    def _amend(self) -> None:
        first, revoked = self.charters[1], tuple(self._plot.liars.values())[:1]
        second = Charter(2, first.network, 0.45, _LONGER * first.round_seconds, revoked)
        self.charters[2] = second.signed(self._authority)
        host = self._rng.choice(
            [h for h in self.hosts if h.node and h.index not in self._plot.liars]
        )
        self.amended_by = host.index
        host.node.adopt(self.clock(host), self.charters[2])
        self._stepped(host, host.node)

    def _start(self, host: Host, on_event: Callable[[Event], None]) -> CertifiedNode:
        def note(event: Event) -> None:
            if isinstance(event, CharterChanged):
                self._stored[host.index] = host.node.charter
            on_event(event)

        self.runs[host.index] = Run(self.now)
        is_liar = host.index in self._plot.liars
        kind: Callable[..., CertifiedNode] = partial(Liar, self._gang) if is_liar else CertifiedNode
        return kind(
            self._credentials[self._plot.liars.get(host.index, host.index)],
            self._scenario.settings,
            now=self.clock(host),
            rng=self._rng,
            epoch=int(self.now) if self._has_clock else 0,
            readings=partial(self._read, host),
            charter=self._stored.get(host.index),
            on_event=note,
        )

    def _affect(self, host: Host, action: Action) -> None:
        if host.node and action in (Action.CRASH, Action.POWER_OFF):
            self.runs[host.index].ended = self.now
        super()._affect(host, action)

    def _read(self, host: Host) -> dict[str, float | None]:
        reading = self._scenario.readings[host.index]
        assert reading is not None
        reading += self._rng.uniform(-0.1, 0.1)
        self.given[f"n{host.index}", reading] = self.now, self.runs[host.index]
        return {METRIC: reading}

    def _answer(self, host: Host, attempt: Attempt) -> tuple[Identity, Report]:
        request = self._arrived(host, attempt.call.request)
        return host.node.identity, host.node.answer(
            self.clock(host), attempt.node.identity, request
        )

    def _report(self, attempt: Attempt, outcome: tuple[Identity, Report] | Failure) -> None:
        node, now = attempt.node, self.clock(attempt.host)
        if isinstance(outcome, Failure):
            node.on_failure(now, attempt.call, outcome)
        else:
            node.on_reply(now, attempt.call, outcome[0], self._arrived(attempt.host, outcome[1]))

    def _arrived(self, host: Host, report: Report) -> Report:
        run = self.runs[host.index]
        run.met_first = min(run.met_first, self.now)
        return reports.decode(reports.encode(report)) if self._uses_bytes else report
