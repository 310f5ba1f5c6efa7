"""Draws a certified network, its liars and its faults from a seed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from random import Random

import networkx as nx

from gossipd.lab.faults.actions import Action, Fault
from gossipd.lab.faults.liars.tricks import Trick, describe
from gossipd.lab.faults.scenario import (
    INTERVAL,
    Scenario,
    Weather,
    draw_faults,
    draw_graph,
    draw_listing,
    ticks_to_count,
)
from gossipd.lab.faults.standing import Standing
from gossipd.protocol.settings import Settings, Terms

CALM_ROUNDS = 5

_SIZES = {(4, 8): 85, (9, 16): 13, (17, 32): 2}
_LEAST_TICKS = 60.0


@dataclass(frozen=True, slots=True)
class Plot:
    scenario: Scenario
    liars: Mapping[int, int]
    """Each lying host, and the host whose credential it uses. Several may share one."""
    tricks: frozenset[Trick]
    amended_at: float | None = None
    """When the authority changes α and the round, and revokes a liar."""

    @property
    def ends_at(self) -> float:
        return self.scenario.healed_at + CALM_ROUNDS * self.scenario.settings.terms.round_seconds

    def __str__(self) -> str:
        return f"{self.scenario}, liars: {dict(self.liars)} ({describe(self.tricks)})"


def draw_plot(seed: int) -> Plot:
    rng = Random(f"liars {seed}")
    shape, graph = draw_graph(rng, _SIZES)
    alpha = rng.choice([0.25, 0.4])
    count = rng.choice([0, 1, *[int(alpha * len(graph))] * 6])
    tricks = frozenset(rng.sample(list(Trick), rng.choice([1, 1, 1, 2, 3, len(Trick)])))
    weather = Weather(rng.choice([0, 0, 0.02, 0.1]), rng.choice([0, 0, 0.02, 0.1]))
    plot = plot_on(graph, seed, alpha, count, tricks, weather)
    scenario, length = plot.scenario, plot.scenario.settings.terms.round_seconds
    healed_at = length * rng.uniform(1, 4)
    everyone, edges = tuple(graph), tuple(graph.to_directed().edges)
    faults = draw_faults(graph, rng, length, healed_at)
    dead = rng.sample(everyone, rng.random() < 0.3)
    if rng.random() < (0.7 if Trick.REPLAY in tricks else 0.1):  # the round numbers come again
        faults.append(Fault(healed_at, Action.POWER_OFF, everyone))
    faults += [
        Fault(healed_at, Action.THAW, everyone),
        Fault(healed_at, Action.BOOT, everyone),
        Fault(healed_at, Action.POWER_OFF, tuple(dead)),
        Fault(healed_at, Action.MEND, edges),
    ]
    scenario = replace(
        scenario,
        shape=shape,
        faults=tuple(sorted(faults, key=lambda fault: fault.at)),
        healed_at=healed_at,
    )
    first = next(iter(plot.liars), 0)
    liars = dict.fromkeys(plot.liars, first) if rng.random() < 0.15 else plot.liars
    amended_at = healed_at + rng.uniform(0, length) if rng.random() < 0.3 else None
    return Plot(scenario, liars, tricks, amended_at)


def plot_on(
    graph: nx.Graph, seed: int, alpha: float, count: int, tricks: frozenset[Trick], weather: Weather
) -> Plot:
    """With no fault but the weather. The liars leave the rest connected, as far as they can."""
    rng = Random(f"plot {seed}")
    honest = graph.copy()
    for _ in range(count):
        honest.remove_node(rng.choice(sorted(honest.nodes - set(nx.articulation_points(honest)))))
    liars = {host: host for host in graph if host not in honest}
    listed = draw_listing(graph, rng)
    least = _LEAST_TICKS * (1 + 5 * sum(weather))
    length = INTERVAL * max(least, 1.5 * ticks_to_count(honest, listed, Standing()))
    scenario = Scenario(
        seed,
        "graph",
        graph,
        listed,
        tuple(1000.0 + host if host in liars else rng.gauss(13, 1) for host in graph),
        Settings(Terms(alpha=alpha, round_seconds=length), interval=INTERVAL),
        is_rushed=False,
        weather=weather,
        faults=(Fault(0.0, Action.BOOT, tuple(graph)),),
        healed_at=0.0,
        standing=(),
        sick=frozenset(),
        released=frozenset(),
    )
    return Plot(scenario, liars, tricks)
