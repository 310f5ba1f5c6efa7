"""Holds a certified network to its promise, with none of the protocol's code."""

from collections.abc import Callable
from math import inf

from gossipd.lab.faults.judge import Verdict
from gossipd.lab.faults.ledger import Violation
from gossipd.lab.faults.liars.plot import Plot
from gossipd.lab.faults.liars.tricks import Trick
from gossipd.lab.faults.liars.world import CertifiedWorld
from gossipd.lab.faults.network import Host
from gossipd.lab.faults.truth import mistake_in
from gossipd.lab.virtual import METRIC
from gossipd.protocol.events import Published
from gossipd.protocol.results import Result

_JOINING = 3.0
"""Rounds from the start of a node or a link to the end of one that surely counts it."""

_OLDEST = 3.0
"""In rounds. A reading is that old only while clocks are being set."""
_SPOILERS = {Trick.RUSH, Trick.OVERCOUNT}


class LiarsJudge:
    def __init__(self, plot: Plot, trace: Callable[[str], None] | None = None) -> None:
        self._plot = plot
        self._trace = trace
        self._world = CertifiedWorld(plot, self._judge_result)
        self._ends: dict[int, list[float]] = {}
        self._full_results = 0

    def run(self) -> Verdict:
        plot, world, failure = self._plot, self._world, None
        try:
            world.run(until=plot.ends_at)
            for host in world.hosts:
                if host.node and host.index not in plot.liars:
                    self._judge_at_last(host)
        except Violation as violation:
            failure = f"at {world.now:.2f} s, {violation}"
        kinds = False, False, False
        counts = world.exchanges, self._full_results
        return Verdict(plot.scenario.seed, len(world.hosts), *kinds, *counts, (), failure)

    @property
    def _length(self) -> float:
        return max(charter.round_seconds for charter in self._world.charters.values())

    def _judge_result(self, host: Host, event: Published) -> None:
        result = event.result
        if self._trace:
            shown = f"round {result.round} {result.estimate[:6]} missing {result.missing}"
            self._trace(f"{self._world.now:9.2f} n{host.index} {shown}{' final' * event.final}")
        if host.index in self._plot.liars:
            return
        mistake = self._mistake(host, result) or (event.final and self._bad_pace(host))
        if mistake:
            raise Violation(f"in round {result.round}, n{host.index} {mistake}")

    def _mistake(self, host: Host, result: Result) -> str | None:
        world, node, liars = self._world, host.node, self._plot.liars
        if node.charter not in world.charters.values():
            return "obeys a forged charter"
        seats = node.results.attendance[METRIC].seats
        counted = {seat.card.name: seat.reading for seat in seats if seat.reading is not None}
        if len(counted) != sum(seat.reading is not None for seat in seats):
            return "counts a member twice"
        if ghosts := {seat.card.name for seat in seats} - {f"n{h.index}" for h in world.hosts}:
            return f"lists {min(ghosts)}, who does not exist"
        honest = {f"n{each.index}" for each in world.hosts if each.index not in liars}
        if framed := honest.intersection(node.two_faced):
            return f"calls honest {min(framed)} two-faced"
        for name in honest.intersection(counted):
            given = world.given.get((name, counted[name]))
            if given is None or given[1].ended <= world.runs[host.index].began:
                return f"counts a reading of {name} that is forged or replayed"
        own = counted.get(f"n{host.index}")
        if all(
            mistake := mistake_in(result.estimate, own, counted.values(), charter.alpha)
            for charter in world.charters.values()
        ):
            return mistake
        return self._left_out(host, result, counted)

    def _left_out(self, host: Host, result: Result, counted: dict[str, float]) -> str | None:
        world, liars, length = self._world, self._plot.liars, self._length
        joined = world.joined_since(host.index, world.now - _JOINING * length, without=liars)
        for name in (f"n{index}" for index in joined):
            if name not in counted:
                return f"left out {name}"
            if world.given[name, counted[name]][0] < world.now - _OLDEST * length:
                return f"counts an old reading of {name}"
        healthy = [counted[f"n{index}"] for index in joined]
        alpha, mean = self._plot.scenario.settings.terms.alpha, result.estimate.trimmed_mean
        if healthy and len(counted) - len(healthy) <= int(alpha * len(counted)):
            self._full_results += 1
            if mean is None or not min(healthy) <= mean <= max(healthy):
                return f"has {mean}, which is outside the healthy readings"
        return None

    def _bad_pace(self, host: Host) -> str | None:
        """Setting the clock may cut one round short, but never two running."""
        world, ends = self._world, self._ends.setdefault(host.index, [])
        ends.append(world.now)
        is_mature = len(ends) > 2 and ends[-3] > host.healthy_since + self._length
        if is_mature and (took := ends[-1] - ends[-3]) < 0.85 * world.charters[1].round_seconds:
            return f"was rushed through two rounds in {took:.1f} s"
        return self._mute(host, ends[-2] if len(ends) > 1 else -inf)

    def _mute(self, host: Host, last: float) -> str | None:
        met = self._world.runs[host.index].met_first
        joined_at = max(host.healthy_since, met if met < inf else 0.0)
        since = max(last, joined_at + _JOINING * self._length)
        silence = self._world.now - since
        return f"has had no result for {silence:.1f} s" if silence > 1.05 * self._length else None

    def _judge_at_last(self, host: Host) -> None:
        world, plot, node = self._world, self._plot, host.node
        part = world.joined_since(host.index, world.now, without=plot.liars)
        revoked = {f"n{issue}" for issue in node.charter.revoked}
        result = node.results.newest.get(METRIC)
        mistake = self._mute(host, self._ends.get(host.index, [-inf])[-1])
        if node.charter.version < (2 if world.amended_by in part else 1):
            mistake = "has an old charter"
        if revoked.intersection(card.name for _, card in node.members()):
            mistake = "still lists a revoked member"
        # A liar that never echoes a node is neither counted there, nor named.
        counted = {card.name for entry, card in node.round.members(-inf) if not entry.absence}
        if unnamed := (self._surely_two_faced(part) & counted) - set(node.two_faced):
            mistake = f"has not named {min(unnamed)}"
        if not plot.liars and not (result and result.estimate.settled):
            mistake = "has not settled, though nobody lies"
        if mistake:
            raise Violation(f"at the end, n{host.index} {mistake}")

    def _surely_two_faced(self, part: frozenset[int]) -> set[str]:
        """Those whose other tricks cannot keep two of their readings from being taken."""
        plot = self._plot
        if Trick.TWO_FACED not in plot.tricks or plot.tricks & _SPOILERS:
            return set()
        return {
            f"n{owner}"
            for liar, owner in plot.liars.items()
            if self._world.hosts[liar].node
            and len(part.intersection(plot.scenario.graph[liar])) > 1
        }
