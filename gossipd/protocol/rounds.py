"""A round: one computation on one set of readings, and all the state that it has.

Whatever goes wrong in a round is gone with it, which is why the network heals with no help.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Set
from typing import Any, Protocol

from gossipd.protocol.estimate import Estimate
from gossipd.protocol.evidence import Precedent
from gossipd.protocol.limits import MAX_METRICS
from gossipd.protocol.messages import AnyParcel, Cause, PaperParcel, Refusal, Walker
from gossipd.protocol.origins import of_sensor
from gossipd.protocol.paper import PaperTally
from gossipd.protocol.roster.cards import split_key
from gossipd.protocol.roster.entries import Member
from gossipd.protocol.settings import Settings
from gossipd.protocol.tally import Tally

SLACK = 0.1
"""The share of a round by which a node may be early or late and still be in step."""

_FREE_JUMP = 2**48
_LONGEST_JUMP = 2**24


def round_to_join(own: int, heard: int) -> int:
    """Follow a later round, but never so far that the numbers could run out.

    Real networks stay far below 2⁴⁸. Above it a node moves in bounded steps, so one absurd number
    leaves the network running and a node that restarts can still catch up.
    """
    return min(heard, max(_FREE_JUMP, own + _LONGEST_JUMP))


def choose_metrics(in_use: Counter[str], held: Collection[str]) -> set[str]:
    """Those that have a place in the next round: the most measured, then those that had one."""
    ranked = sorted({*in_use, *held}, key=lambda each: (-in_use[each], each not in held, each))
    return set(ranked[:MAX_METRICS])


class AnyTally(Protocol):
    """What the profiles have in common. `Round.check` ensures that a parcel is of their kind."""

    reading: float | None
    done: bool

    def offer(self, peer: int, *, with_sums: bool, has_news: bool) -> AnyParcel: ...
    def answer(self, peer: int, offered: Any, *, has_news: bool) -> AnyParcel: ...
    def accept(self, peer: int, answered: Any) -> None: ...
    def take_back(self, peer: int, offered: Any) -> None: ...
    def tick(self, neighbours: Set[int]) -> bool: ...
    def needs(self, peer: int) -> bool: ...
    def has_counted(self, nodes: int | None) -> bool: ...
    def has_clone(self) -> bool: ...
    def estimate(self) -> Estimate: ...
    def running(self) -> Estimate: ...


class Round:
    def __init__(
        self,
        settings: Settings,
        origin: int,
        number: int,
        started: float,
        readings: Mapping[str, float | None],
        precedents: Mapping[str, Precedent],
        reserved: Set[str],
        *,
        in_step: bool,
    ) -> None:
        self.number = number
        self.started = started
        self.in_step = in_step
        """Whether this node has had the whole round. If not, only a settled result counts."""
        self.readings = readings
        """By METRIC or METRIC@SENSOR."""
        self.tallies: dict[str, AnyTally] = {}
        self.refused: set[str] = set()
        """Metrics for which there was no room."""
        self._exact: dict[str, Tally] = {}  # the tallies, unless they are the paper's
        self._settings = settings
        self._origin = origin
        self._precedents = precedents
        self._reserved = reserved
        self._is_paper = settings.terms.profile == "paper"
        for key in readings:
            self._tally(split_key(key)[0])

    @property
    def ends(self) -> float:
        return self.started + self._settings.terms.round_seconds

    @property
    def is_done(self) -> bool:
        return all(tally.done for tally in self.tallies.values())

    @property
    def is_enrolled(self) -> bool:
        """Whether every reading came by the roll."""
        return all(tally.census.is_enrolled for tally in self._exact.values())

    @property
    def is_crowded(self) -> bool:
        most = self._settings.max_origins
        return any(tally.largest_count > most for tally in self._exact.values())

    def adopt_start(self, started: float) -> None:
        """The earliest start wins, so the fastest clock ends the round everywhere."""
        if started < self.started - SLACK * self._settings.terms.round_seconds:
            self.in_step = False
        self.started = min(self.started, started)

    def check(self, parcels: Mapping[str, AnyParcel]) -> None:
        if any(isinstance(parcel, PaperParcel) != self._is_paper for parcel in parcels.values()):
            raise Refusal(Cause.MALFORMED, "the parcel belongs to another profile")

    def enrol(self, walkers: Iterable[Member]) -> None:
        by_metric: dict[str, list[Walker]] = {}
        for entry, card in walkers:
            for sensor, reading in zip(card.sensors, entry.readings, strict=True):
                counted = by_metric.setdefault(sensor.metric, [])
                if reading is not None:
                    counted.append((of_sensor(entry.origin, sensor.name), reading))
        for metric, counted in by_metric.items():
            if isinstance(tally := self._tally(metric), Tally):
                tally.enrol(counted)

    def offer(self, peer: int, *, with_sums: bool, has_news: bool) -> dict[str, AnyParcel]:
        return {
            metric: tally.offer(peer, with_sums=with_sums, has_news=has_news)
            for metric, tally in self.tallies.items()
        }

    def answer(
        self, peer: int, offered: Mapping[str, AnyParcel], *, has_news: bool
    ) -> dict[str, AnyParcel]:
        reply = {
            metric: tally.answer(peer, parcel, has_news=has_news)
            for metric, tally, parcel in self._match(peer, offered)
        }
        for metric, tally in self.tallies.items():
            if metric not in reply:
                reply[metric] = tally.offer(peer, with_sums=False, has_news=has_news)
        return reply

    def accept(self, peer: int, answered: Mapping[str, AnyParcel]) -> None:
        for _, tally, parcel in self._match(peer, answered):
            tally.accept(peer, parcel)

    def take_back(self, peer: int, offered: Mapping[str, AnyParcel]) -> None:
        for metric, parcel in offered.items():
            self.tallies[metric].take_back(peer, parcel)

    def needs(self, peer: int) -> bool:
        return not self.tallies or any(tally.needs(peer) for tally in self.tallies.values())

    def has_clone(self) -> bool:
        """A relay cannot tell: the clone may be its own self from before a restart."""
        return any(
            tally.reading is not None and tally.has_clone() for tally in self.tallies.values()
        )

    def precedents(self, settled_counts: Mapping[str, int | None]) -> dict[str, Precedent]:
        """All that the next round's tallies inherit, and only as evidence."""
        return {
            metric: Precedent(settled_counts.get(metric), tally.census.digest)
            for metric, tally in self._exact.items()
        }

    def _match(
        self, peer: int, parcels: Mapping[str, AnyParcel]
    ) -> list[tuple[str, AnyTally, AnyParcel]]:
        """A metric for which either side has no room must not hold up the others."""
        matched = [
            (metric, tally, parcel)
            for metric, parcel in parcels.items()
            if (tally := self._tally(metric))
        ]
        if len(parcels) == MAX_METRICS:
            for metric in self._exact.keys() - parcels.keys():
                self._exact[metric].excuse(peer)
        return matched

    def _tally(self, metric: str) -> AnyTally | None:
        """A node relays every metric that it hears of, while it has room."""
        if metric not in self.tallies:
            if len({metric, *self.tallies, *self._reserved}) <= MAX_METRICS:
                self._open(metric)
            # Until the places have been allotted, it may be another metric that has to go.
            elif len(self._reserved) == MAX_METRICS > len(self.refused):
                self.refused.add(metric)
        return self.tallies.get(metric)

    def _open(self, metric: str) -> None:
        own = {}
        for key, reading in sorted(self.readings.items(), key=lambda item: "@" in item[0]):
            measured, sensor = split_key(key)
            if measured == metric and reading is not None:
                own[of_sensor(self._origin, sensor)] = reading
        if self._is_paper:
            first = next(iter(own.values()), None)
            self.tallies[metric] = PaperTally(self._settings, self._origin, first)
        else:
            precedent = self._precedents.get(metric, Precedent())
            self._exact[metric] = Tally(self._settings, metric, own, precedent)
            self.tallies[metric] = self._exact[metric]
