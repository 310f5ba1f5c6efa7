"""Runs one scenario and judges it, in exact arithmetic and with none of the protocol's code."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from gossipd.lab.faults.ledger import Violation
from gossipd.lab.faults.network import Host
from gossipd.lab.faults.scenario import Scenario
from gossipd.lab.faults.truth import mistake_in
from gossipd.lab.faults.world import World
from gossipd.lab.virtual import METRIC
from gossipd.protocol.estimate import Estimate, Method
from gossipd.protocol.events import Published
from gossipd.protocol.results import Result
from gossipd.protocol.roster.entries import Mark

_CHECKS_PER_ROUND = 8


class Verdict(NamedTuple):
    seed: int
    nodes: int
    is_rushed: bool
    has_standing_faults: bool
    is_mixed: bool
    exchanges: int
    promises: int
    """Settled answers: one for each node and round."""
    broken_promises: tuple[str, ...]
    failure: str | None


class Judge:
    def __init__(self, scenario: Scenario, trace: Callable[[str], None] | None = None) -> None:
        self._scenario = scenario
        self._trace = trace
        self._world = World(scenario, self._judge_result)
        self._promises: dict[tuple[int, int], str | None] = {}
        self._ever_carded: dict[int, set[str]] = {}

    def run(self) -> Verdict:
        scenario, world, failure = self._scenario, self._world, None
        length, end = scenario.settings.terms.round_seconds, scenario.ends_at
        try:
            while world.now < end:
                world.run(until=min(world.now + length / _CHECKS_PER_ROUND, end))
                for round_ in {host.node.round.number for host in world.hosts if host.node}:
                    world.ledger.check(round_)
            if not (scenario.is_rushed or scenario.standing):
                self._demand_the_right_answer()
        except Violation as violation:
            failure = f"at {world.now:.2f} s, {violation}"
        broken = tuple(why for why in self._promises.values() if why)
        return Verdict(
            scenario.seed,
            len(world.hosts),
            scenario.is_rushed,
            bool(scenario.standing),
            bool(scenario.released),
            world.exchanges,
            len(self._promises),
            broken,
            failure,
        )

    def _demand_the_right_answer(self) -> None:
        world = self._world
        for part in {world.joined_since(host.index, world.now) for host in world.hosts}:
            hosts = [world.hosts[index] for index in part]
            readings = [host.reading for host in hosts if host.reading is not None]
            for host in hosts:
                assert host.node is not None
                result = host.node.results.newest.get(METRIC)
                mistake = self._mistake(result.estimate, host.reading, readings) if result else None
                # Where nobody has a reading, no result says the same as an empty one.
                if mistake or (result is None and readings):
                    raise Violation(
                        f"two rounds after healing, n{host.index} {mistake or 'is mute'}"
                    )

    def _judge_result(self, host: Host, event: Published) -> None:
        node, result = host.node, event.result
        assert node is not None
        if self._trace:
            shown = f"round {result.round} {result.estimate[:6]} missing {result.missing}"
            self._trace(f"{self._world.now:9.2f} n{host.index} {shown}{' final' * event.final}")
        self._world.enter(node)
        began = (node.round.started - host.offset) / host.rate
        if result.estimate.settled:
            self._judge_promise(host, result, began)
            if result.estimate.method is Method.CENSUS:
                self._demand_counted_or_named(host, result, began)
        elif event.final and result.estimate.nodes:
            self._excuse_unsettled(host, result, began)

    def _excuse_unsettled(self, host: Host, result: Result, began: float) -> None:
        """Once only standing faults are left, a healthy node among rosters has no excuse."""
        scenario = self._scenario
        calm_from = scenario.healed_at + scenario.settings.terms.round_seconds
        if not (scenario.is_rushed or scenario.released or host.index in scenario.sick) and (
            began >= calm_from and host.healthy_since <= scenario.healed_at
        ):
            raise Violation(f"healthy n{host.index} did not settle round {result.round}")

    def _demand_counted_or_named(self, host: Host, result: Result, began: float) -> None:
        """Follows the links that had worked before the round, from each run that was heard.

        Past a node that is missing, or was lost before it had finished its card, nobody can know of
        more than they were told. Whose card they have held, they must not forget.
        """
        world, node = self._world, host.node
        assert node is not None
        seats = node.results.attendance[METRIC].seats
        heard = {seat.card.origin for seat in seats if not seat.absence}
        walkers = [member for member in node.roster.members() if member.card.origin in heard]
        cut_off = {name for entry, _ in walkers for name in entry.given_up}
        sound = {
            card.origin
            for entry, card in walkers
            if entry.mark is Mark.SURE or card.name not in cut_off
        }
        named = {seat.card.name for seat in seats}
        carded = self._ever_carded.setdefault(node.origin, set())
        due, reached, ahead = set(carded), set(), [node.origin]
        while ahead:
            for origin, (since, other) in world.worked[ahead.pop()].items():
                if since < began and origin not in reached:
                    reached.add(origin)
                    due.add(f"n{other.index}")
                    ahead += [origin] * (origin in sound)
        readings = [seat.reading for seat in seats if seat.reading is not None]
        own = world.ledger.tallies[result.round][node.origin].reading
        mistake = self._mistake(result.estimate, own, readings)
        if due - named:
            mistake = f"neither counted nor named {min(due - named)}"
        if result.missing != sum(seat.card.origin not in heard for seat in seats):
            mistake = f"says that {result.missing} are missing"
        if mistake:
            raise Violation(f"in round {result.round}, n{host.index} {mistake}")
        carded |= {seat.card.name for seat in seats if seat.card.version}

    def _judge_promise(self, host: Host, result: Result, began: float) -> None:
        """While nodes come and go, "the network" is any set of readings between two bounds.

        It must hold everyone who was connected for the whole round so far, and nobody twice.
        """
        world, node, estimate = self._world, host.node, result.estimate
        assert node is not None
        tallies = world.ledger.tallies[result.round]
        met = set(tallies[node.origin].census.origins())
        if estimate.method is Method.CENSUS:  # it may since have met one that it names as missing
            seats = node.results.attendance[METRIC].seats
            met &= {seat.card.origin for seat in seats if not seat.absence}
        readings = [x for origin in met if (x := tallies[origin].reading) is not None]
        mistake = self._mistake(estimate, tallies[node.origin].reading, readings)
        for index in world.joined_since(host.index, began):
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

    def _mistake(self, says: Estimate, own: float | None, readings: Iterable[float]) -> str | None:
        settings = self._scenario.settings
        return mistake_in(says, own, readings, settings.terms.alpha, settings.tolerance)
