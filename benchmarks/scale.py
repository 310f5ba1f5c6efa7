"""What a round costs a node as the network grows, up to the cap on origins and past it.

Each node holds something of every other, so simulating n of them costs n², and 10,000 would take
hours and over 40 GB. Two smaller simulations stand in, which leave out different things:

- A whole network, in which the sizes and the cap are all a twentieth of the true ones.
- One district of a network of the true size, to whose edge the other nodes' walkers are brought.
"""

import gc
import pickle
import tracemalloc
from collections.abc import Callable, Iterator
from itertools import starmap
from random import Random
from typing import NamedTuple

from benchmarks import report
from benchmarks.city import City, numbered_graph
from benchmarks.simulated import Simulation
from gossipd.lab.virtual import METRIC
from gossipd.protocol.limits import MAX_ORIGINS
from gossipd.protocol.messages import Parcel
from gossipd.protocol.node import Node
from gossipd.protocol.origins import NOBODY, draw_origin
from gossipd.protocol.roster.cards import Card, Sensor
from gossipd.protocol.roster.entries import Entry, Member
from gossipd.protocol.settings import Settings, Terms

SIZES = 1_000, 4_000, 5_000, 10_000
SHRINK = 20
DISTRICT = 10

_ROUND = Terms().round_seconds
_WAVES = 20  # in which walkers reach the district, an interval apart
_FLAT = 1.25  # the most that twice the nodes may cost past the cap


class Cost(NamedTuple):
    """Per node, in a round after the cards have spread."""

    nodes: int
    exchanges: float
    sent_bytes: float
    held_bytes: float
    counted: int


def whole_network(size: int, shrink: int = SHRINK) -> Cost:
    settings = Settings(max_origins=MAX_ORIGINS // shrink)
    return _steady_round(Simulation(_city(size // shrink), settings, 0), size // shrink)


def district(size: int) -> Cost:
    simulation, rng = Simulation(_city(DISTRICT), Settings(), 0), Random(0)
    others = list(_others(size - DISTRICT, rng))

    def bring_walkers() -> None:
        for wave in range(_WAVES):
            simulation.run(until=simulation.now + Settings().interval)
            for side, edge in enumerate(simulation.nodes[:: DISTRICT // 2]):
                _arrive(edge, others[2 * wave + side :: 2 * _WAVES])

    return _steady_round(simulation, size, bring_walkers)


def _city(size: int) -> City:
    rng = Random(0)
    temperatures = [round(rng.gauss(13, 1), 2) for _ in range(size)]
    return City(numbered_graph("Watts–Strogatz", size), temperatures).broken(size // 10, 100, 0)


def _others(count: int, rng: Random) -> Iterator[Member]:
    names = [f"far{k}" for k in range(count)]
    for name in names:
        origin, sensors = draw_origin(name, rng), (Sensor(METRIC, unit="°C"),)
        card = Card(origin, 1, name, sensors=sensors, links=tuple(rng.sample(names, 4)))
        yield Member(Entry(origin, 1, readings=(round(rng.gauss(13, 1), 2),)), card)


def _arrive(node: Node, walkers: list[Member]) -> None:
    """As from a neighbour outside the district, which keeps a roster for as long as this node."""
    if node.roster.is_active:
        taken = [each for each in walkers if node.roster.roll.would_take(each.entry)]
        for member in taken:
            node.roster.spread.add(member)
        node.round.enrol(taken)
    else:
        bare = tuple((entry.origin, entry.readings[0] or 0.0) for entry, _ in walkers)
        node.round.accept(NOBODY, {METRIC: Parcel(0, 0, 0, False, bare, None)})


def _steady_round(
    simulation: Simulation, size: int, begin: Callable[[], None] = lambda: None
) -> Cost:
    gc.disable()  # each pass would walk millions of walkers
    for number in range(3):
        if number == 2 and not simulation.nodes[0].roster.is_active:
            break  # with no cards to spread, the second was steady already
        exchanges, sent = simulation.exchanges, simulation.bytes
        begin()
        simulation.run(until=(number + 1) * _ROUND - 1e-6)
    nodes, node = len(simulation.nodes), simulation.nodes[1]
    exchanges, sent = simulation.exchanges - exchanges, simulation.bytes - sent
    counted = min(estimate.nodes or 0 for estimate in simulation.estimates())
    gc.enable()
    return Cost(size, exchanges / nodes, sent / nodes, _bytes_held(node), counted)


def _bytes_held(node: Node) -> int:
    """Simulated nodes share their cards, so this weighs a copy, as a daemon would hold it."""
    frozen = pickle.dumps((node.roster, node.round, node.results))
    gc.collect()  # empties the lists of free tuples, whose reuse would go unseen
    tracemalloc.start()
    copy = pickle.loads(frozen)
    gc.collect()
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    del copy
    return held


def _row(nodes: int, exchanges: float, sent: float, held: float, counted: int) -> list[str]:
    return [f"{each:,.0f}" for each in (nodes, exchanges, sent / 1e3, held / 1e3, counted)]


def main() -> int:
    goals = []
    for simulate in district, whole_network:
        name = simulate.__name__.replace("_", " ")
        small, full, past, far = costs = [simulate(size) for size in SIZES]
        header = f"Nodes ({name})", "Exchanges", "Sent, kB", "State, kB", "Count"
        report.table(header, starmap(_row, costs))
        growth = full.nodes / small.nodes
        goals += [
            (f"{name}: growth of bytes up to the cap", full.sent_bytes / small.sent_bytes, growth),
            (f"{name}: of memory", full.held_bytes / small.held_bytes, growth),
            (f"{name}: growth of bytes past it", far.sent_bytes / past.sent_bytes, _FLAT),
            (f"{name}: of memory", far.held_bytes / past.held_bytes, _FLAT),
            (f"{name}: worst miscount", max(abs(c.counted / c.nodes - 1) for c in costs), 0.15),
        ]
    return report.goals(*goals)
