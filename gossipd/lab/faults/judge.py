"""Runs one scenario and judges it, in exact arithmetic and with none of the protocol's code."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple

import networkx as nx

from gossipd.lab.faults.ledger import Violation
from gossipd.lab.faults.scenario import MAX_DRIFT, Scenario
from gossipd.lab.faults.world import Host, World
from gossipd.lab.virtual import METRIC
from gossipd.protocol.estimate import Estimate
from gossipd.protocol.results import Result

_CHECKS_PER_ROUND = 8


class Verdict(NamedTuple):
    seed: int
    nodes: int
    is_rushed: bool
    exchanges: int
    promises: int
    """Settled answers: one for each node and round."""
    broken_promises: tuple[str, ...]
    failure: str | None


class Judge:
    def __init__(self, scenario: Scenario, trace: Callable[[str], None] | None = None) -> None:
        self._scenario = scenario
        self._trace = trace
        self._world = World(scenario, self._judge_promise)
        self._promises: dict[tuple[int, int], str | None] = {}

    def run(self) -> Verdict:
        scenario, world, failure = self._scenario, self._world, None
        length = scenario.settings.terms.round_seconds
        end = scenario.healed_at + 2 * length / (1 - MAX_DRIFT)  # two rounds of the slowest clock
        try:
            while world.now < end:
                world.run(until=min(world.now + length / _CHECKS_PER_ROUND, end))
                for round_ in {host.node.round.number for host in world.hosts if host.node}:
                    world.ledger.check(round_)
            if not scenario.is_rushed:
                self._demand_the_right_answer()
        except Violation as violation:
            failure = f"at {world.now:.2f} s, {violation}"
        broken = tuple(why for why in self._promises.values() if why)
        return Verdict(
            scenario.seed,
            len(world.hosts),
            scenario.is_rushed,
            world.exchanges,
            len(self._promises),
            broken,
            failure,
        )

    def _demand_the_right_answer(self) -> None:
        world = self._world
        for part in nx.connected_components(self._unbroken_since(world.now)):
            hosts = [world.hosts[index] for index in part]
            readings = [host.reading for host in hosts if host.reading is not None]
            for host in hosts:
                assert host.node is not None
                result = host.node.results.newest.get(METRIC)
                mistake = self._mistake(result.estimate, host.reading, readings) if result else None
                if result is None or mistake:
                    raise Violation(
                        f"two rounds after healing, n{host.index} {mistake or 'is mute'}"
                    )

    def _judge_promise(self, host: Host, result: Result) -> None:
        """While nodes come and go, "the network" is any set of readings between two bounds.

        It must hold everyone who was connected for the whole round so far, and nobody twice.
        """
        world, node, estimate = self._world, host.node, result.estimate
        assert node is not None
        if self._trace:
            self._trace(f"{world.now:9.2f} n{host.index} round {result.round} {estimate[:6]}")
        if not estimate.settled:
            return
        tallies = world.ledger.tallies[result.round]
        met = set(tallies[node.origin].census.origins())
        readings = [x for origin in met if (x := tallies[origin].reading) is not None]
        mistake = self._mistake(estimate, tallies[node.origin].reading, readings)
        began = (node.round.started - host.offset) / host.rate
        unbroken = self._unbroken_since(began)
        for index in (
            nx.node_connected_component(unbroken, host.index) if host.index in unbroken else ()
        ):
            other = world.hosts[index]
            assert other.node is not None
            tally = tallies.get(other.node.origin)
            if (tally or other).reading is not None and other.node.origin not in met:
                mistake = f"left out n{index}"
        if any(len(other.origins & met) > 1 for other in world.hosts):
            mistake = "counted a node twice"
        why = mistake and f"at {world.now:.2f} s, in round {result.round}, n{host.index} {mistake}"
        key = node.origin, result.round
        self._promises[key] = self._promises.get(key) or why

    def _unbroken_since(self, time: float) -> nx.Graph:
        world = self._world
        graph = nx.empty_graph(host.index for host in world.hosts if host.healthy_since <= time)
        graph.add_edges_from(
            (a, b)
            for a, b in self._scenario.graph.edges
            if a in graph and b in graph
            if max(world.open_since.get((a, b), time), world.open_since.get((b, a), time)) <= time
        )
        return graph

    def _mistake(self, says: Estimate, own: float | None, readings: Iterable[float]) -> str | None:
        ordered = sorted(readings)
        if says.nodes != (len(ordered) or None):
            return f"has a count of {says.nodes}, not {len(ordered)}"
        rank = None if own is None else sum(x < own for x in ordered) + (ordered.count(own) + 1) / 2
        if says.rank != rank:
            return f"has rank {says.rank}, not {rank}"
        if not ordered:
            return None
        settings = self._scenario.settings
        cut = int(settings.terms.alpha * len(ordered))
        kept = [Fraction(x) for x in ordered[cut : len(ordered) - cut]]
        truth = sum(kept, Fraction()) / len(kept)
        allowed = Fraction(settings.tolerance) * (kept[-1] - kept[0]) + abs(truth) / 10**14
        if says.trimmed_mean is None or abs(Fraction(says.trimmed_mean) - truth) > allowed:
            return f"has trimmed mean {says.trimmed_mean}, not {float(truth)}"
        return None
