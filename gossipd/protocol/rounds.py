"""A round: one computation on one set of readings, and all the state that it has.

Whatever goes wrong in a round is gone with it, which is why the network heals with no help.
"""

from collections.abc import Mapping, Set
from typing import Any, Protocol

from gossipd.protocol.estimate import Estimate
from gossipd.protocol.evidence import Precedent
from gossipd.protocol.limits import MAX_METRICS
from gossipd.protocol.messages import AnyParcel, Cause, PaperParcel, Refusal
from gossipd.protocol.paper import PaperTally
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


class AnyTally(Protocol):
    """What the profiles have in common. `Round.check` ensures that a parcel is of their kind."""

    reading: float | None
    done: bool

    def offer(self, peer: int, *, with_sums: bool) -> AnyParcel: ...
    def answer(self, peer: int, offered: Any) -> AnyParcel: ...
    def accept(self, peer: int, answered: Any) -> None: ...
    def take_back(self, peer: int, offered: Any) -> None: ...
    def tick(self, neighbours: Set[int]) -> bool: ...
    def needs(self, peer: int) -> bool: ...
    def has_counted(self, nodes: int | None) -> bool: ...
    def has_clone(self) -> bool: ...
    def estimate(self) -> Estimate: ...


class Round:
    def __init__(
        self,
        settings: Settings,
        origin: int,
        number: int,
        started: float,
        readings: Mapping[str, float | None],
        precedents: Mapping[str, Precedent],
        *,
        in_step: bool,
    ) -> None:
        self.number = number
        self.started = started
        self.in_step = in_step
        """Whether this node has had the whole round. If not, only a settled result counts."""
        self.tallies: dict[str, AnyTally] = {}
        self._settings = settings
        self._origin = origin
        self._precedents = precedents
        self._is_paper = settings.terms.profile == "paper"
        for metric, reading in readings.items():
            self._open(metric, reading)

    @property
    def ends(self) -> float:
        return self.started + self._settings.terms.round_seconds

    @property
    def is_done(self) -> bool:
        return all(tally.done for tally in self.tallies.values())

    def adopt_start(self, started: float) -> None:
        """The earliest start wins, so the fastest clock ends the round everywhere."""
        if started < self.started - SLACK * self._settings.terms.round_seconds:
            self.in_step = False
        self.started = min(self.started, started)

    def check(self, parcels: Mapping[str, AnyParcel]) -> None:
        """Refuse now what could not be applied whole."""
        unknown = 0
        for metric, parcel in parcels.items():
            if isinstance(parcel, PaperParcel) != self._is_paper:
                raise Refusal(Cause.MALFORMED, "the parcel belongs to another profile")
            unknown += metric not in self.tallies
        if len(self.tallies) + unknown > MAX_METRICS:
            raise Refusal(Cause.LIMIT, f"a network may have at most {MAX_METRICS} metrics")

    def offer(self, peer: int, *, with_sums: bool) -> dict[str, AnyParcel]:
        return {
            metric: tally.offer(peer, with_sums=with_sums) for metric, tally in self.tallies.items()
        }

    def answer(self, peer: int, offered: Mapping[str, AnyParcel]) -> dict[str, AnyParcel]:
        reply = {
            metric: self._tally(metric).answer(peer, parcel) for metric, parcel in offered.items()
        }
        for metric, tally in self.tallies.items():
            if metric not in reply:
                reply[metric] = tally.offer(peer, with_sums=False)
        return reply

    def accept(self, peer: int, answered: Mapping[str, AnyParcel]) -> None:
        for metric, parcel in answered.items():
            self._tally(metric).accept(peer, parcel)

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
        """All that the next round inherits, and only as evidence."""
        return {
            metric: Precedent(settled_counts.get(metric), tally.census.digest)
            for metric, tally in self.tallies.items()
            if isinstance(tally, Tally)
        }

    def _tally(self, metric: str) -> AnyTally:
        """A node relays every metric that it hears of."""
        return self.tallies.get(metric) or self._open(metric, None)

    def _open(self, metric: str, reading: float | None) -> AnyTally:
        tally: AnyTally
        if self._is_paper:
            tally = PaperTally(self._settings, self._origin, reading)
        else:
            precedent = self._precedents.get(metric, Precedent())
            tally = Tally(self._settings, metric, self._origin, reading, precedent)
        self.tallies[metric] = tally
        return tally
