"""Draws a network and a schedule of faults from a seed. Times are true seconds."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

import networkx as nx

from gossipd.lab.faults.actions import Action, Edge, Fault
from gossipd.lab.faults.standing import LONGEST_TRIP, Standing, draw_standing
from gossipd.planning.layout import generate
from gossipd.planning.spectrum import algebraic_connectivity
from gossipd.protocol.settings import Settings, Terms

INTERVAL = 0.2
MAX_DRIFT = 0.01

_LEAST_TICKS = 150.0
_SIZES = {(1, 8): 690, (9, 30): 95, (31, 36): 213, (105, 105): 2}
"""Small networks meet the most kinds of race per exchange, and large ones the most at once."""
_REINSTALL = Action.CRASH, Action.SWAP_RELEASE, Action.BOOT


class Weather(NamedTuple):
    """The chance of each mishap for each message, until the healing."""

    loss: float = 0.0
    delay: float = 0.0
    replay: float = 0.0


@dataclass(frozen=True, slots=True)
class Scenario:
    seed: int
    shape: str
    graph: nx.Graph
    listed: tuple[Edge, ...]
    """Who lists whom. Each edge is there in at least one direction."""
    readings: tuple[float | None, ...]
    settings: Settings
    is_rushed: bool
    """Its rounds are far too short, so only promises are judged."""
    weather: Weather
    faults: tuple[Fault, ...]
    healed_at: float
    """After this, only what is standing goes on. Some nodes may stay dead, and some edges cut."""
    standing: tuple[str, ...]
    """The kinds of fault that never heal."""
    sick: frozenset[int]
    """The hosts that they strike, with any minority that hangs on flapping links alone."""
    released: frozenset[int]
    """The hosts that begin with only the released wire."""

    @property
    def ends_at(self) -> float:
        """Two rounds of the slowest clock after the healing, and one more to see what stands."""
        rounds = 3 if self.standing else 2
        return self.healed_at + rounds * self.settings.terms.round_seconds / (1 - MAX_DRIFT)

    def __str__(self) -> str:
        terms = self.settings.terms
        return (
            f"{self.shape} of {len(self.graph)}, alpha {terms.alpha}, rounds of "
            f"{terms.round_seconds:.1f} s{' (rushed)' * self.is_rushed}, {self.weather}, "
            f"standing: {', '.join(self.standing) or 'nothing'}, released: {sorted(self.released)}"
        )


def draw_scenario(seed: int) -> Scenario:
    rng = Random(seed)
    shape, graph = draw_graph(rng, _SIZES)
    alpha = rng.choice([0.0, 0.1, 0.2, 0.2, 0.2, 0.4])
    is_rushed = rng.random() < 0.1
    is_mixed = rng.random() < (0.25 if len(graph) <= 20 else 0.04)
    listed = draw_listing(graph, rng)
    standing = draw_standing(graph, rng)
    # Enough for what the faults leave of the graph, which may be far slower than the whole.
    dead, severed = _lasting_damage(graph, rng)
    remains = nx.restricted_view(
        graph, {*dead, *standing.hosts}, {*severed, *standing.broken_edges}
    )
    parts = [remains.subgraph(part) for part in nx.connected_components(remains)]
    ticks = max([_LEAST_TICKS, *(ticks_to_count(part, listed, standing) for part in parts)])
    if is_mixed:
        ticks = max([ticks, *map(_ticks_to_average, parts)])
    length = INTERVAL * (max(3.0, ticks * rng.uniform(0.02, 0.3)) if is_rushed else ticks)
    healed_at = length * rng.uniform(1.0, 2.5) * (3 if is_rushed else 1)
    faults = draw_faults(graph, rng, length, healed_at)
    both_ways = [*graph.edges, *((b, a) for a, b in graph.edges)]
    faults += [
        Fault(healed_at, Action.THAW, tuple(graph)),
        Fault(healed_at, Action.BOOT, tuple(graph.nodes - set(dead))),
        Fault(healed_at, Action.MEND, tuple(edge for edge in both_ways if edge not in severed)),
        Fault(healed_at, rng.choice([Action.CRASH, Action.POWER_OFF]), dead),
        Fault(healed_at, Action.CUT, severed),
    ]
    faults += standing.faults(rng, length, healed_at)
    released = rng.sample(list(graph), rng.randint(1, len(graph))) if is_mixed else []
    for host in rng.sample(list(graph), rng.randint(0, len(graph))) if is_mixed else ():
        at = rng.uniform(0, healed_at)
        faults += [Fault(at, action, (host,)) for action in _REINSTALL]
    return Scenario(
        seed,
        shape,
        graph,
        listed,
        _readings(len(graph), alpha, rng),
        Settings(Terms(alpha=alpha, round_seconds=length), interval=INTERVAL),
        is_rushed,
        Weather(*(rng.choice([0, 0, 0.02, 0.1, 0.25]) for _ in Weather._fields)),
        tuple(sorted(faults, key=lambda fault: fault.at)),
        healed_at,
        standing.kinds,
        frozenset(standing.sick(parts, len(graph))),
        frozenset(released),
    )


def draw_graph(rng: Random, sizes: Mapping[tuple[int, int], int]) -> tuple[str, nx.Graph]:
    """`sizes` gives each range of sizes its weight."""
    low, high = rng.choices(list(sizes), list(sizes.values()))[0]
    n = rng.randint(low, high)
    shapes: dict[str, Callable[[], nx.Graph]] = {
        "city": lambda: generate(n, rng.randrange(2**32)).graph,
        "small world": lambda: nx.connected_watts_strogatz_graph(n, min(4, n), 0.3, seed=rng),
        "star": lambda: nx.star_graph(n - 1),
        "grid": lambda: nx.grid_2d_graph(side := int(n**0.5), -(-n // side)),
    }
    if n <= 20:
        shapes |= {
            "path": lambda: nx.path_graph(n),
            "cycle": lambda: nx.cycle_graph(n),
            "complete": lambda: nx.complete_graph(n),
            "tree": lambda: nx.Graph((k, rng.randrange(k)) for k in range(1, n)),
            "barbell": lambda: nx.barbell_graph(max(2, n // 2), n % 2),
        }
    shape = rng.choice(list(shapes)) if n > 2 else "path"
    return shape, nx.convert_node_labels_to_integers(shapes[shape]())


def ticks_to_count(graph: nx.Graph, listed: Iterable[Edge], standing: Standing) -> float:
    """For the walkers to cross the graph, half a round's wait, and the news of that to cross."""
    peers = Counter(a for a, _ in listed)
    slow = 2 * LONGEST_TRIP / INTERVAL

    def hop(a: int, b: int, _: object) -> float:
        return 1 + max(peers[a], peers[b]) + slow * ((a, b) in standing.slow_edges)

    far = nx.single_source_dijkstra_path_length(graph, next(iter(graph)), weight=hop)
    across = nx.single_source_dijkstra_path_length(graph, max(far, key=far.get), weight=hop)
    return 4.0 * float(max(across.values()))


def _ticks_to_average(graph: nx.Graph) -> float:
    """The averaging's error shrinks by about λ₂/2|E| per exchange; Basel gets about 400 ticks."""
    if len(graph) == 1:
        return _LEAST_TICKS
    rate = algebraic_connectivity(graph) / (2 * graph.number_of_edges()) * len(graph)
    # A node that alone lists all its links has to call each of them in turn.
    widest = max(int(degree) for _, degree in graph.degree)
    return float(_LEAST_TICKS + 3 / rate + 8 * widest)


def draw_listing(graph: nx.Graph, rng: Random) -> tuple[Edge, ...]:
    one_sided = rng.choice([0, 0, 0.3, 1])
    listed: list[Edge] = []
    for a, b in graph.edges:
        listed += [rng.choice([(a, b), (b, a)])] if rng.random() < one_sided else [(a, b), (b, a)]
    return tuple(listed)


def _readings(n: int, alpha: float, rng: Random) -> tuple[float | None, ...]:
    digits = rng.choice([-2, 0, 2, 9])  # from all equal, through ties, to all distinct
    readings: list[float | None] = [round(rng.gauss(-1, 3), digits) for _ in range(n)]
    hosts = rng.sample(range(n), n)
    for _ in range(rng.choice([0, 0, rng.randrange(n)])):
        readings[hosts.pop()] = None
    wild = rng.choice([100.0, 1e12, -1e12, 1e308, -1e308])
    for host in hosts[: int(alpha * len(hosts))]:
        readings[host] = wild * rng.uniform(1, 1.5)
    return tuple(readings)


def _lasting_damage(graph: nx.Graph, rng: Random) -> tuple[tuple[int, ...], tuple[Edge, ...]]:
    dead = rng.sample(list(graph), len(graph) // 4) if rng.random() < 0.15 else []
    return tuple(dead), _border(graph, rng) if rng.random() < 0.15 else ()


def _border(graph: nx.Graph, rng: Random) -> tuple[Edge, ...]:
    """The edges around a district, in both directions."""
    district = list(nx.bfs_tree(graph, rng.randrange(len(graph))))[: rng.randint(1, len(graph))]
    edges = list(nx.edge_boundary(graph, district))
    return (*edges, *((b, a) for a, b in edges))


def draw_faults(graph: nx.Graph, rng: Random, length: float, healed_at: float) -> list[Fault]:
    everyone = tuple(graph)
    stagger = rng.choice([0, 0.1, 0.5]) * length
    faults = [
        Fault(rng.uniform(0, healed_at if rng.random() < 0.05 else stagger), Action.BOOT, (host,))
        for host in everyone
    ]
    for _ in range(rng.randrange(7)):
        some = tuple(rng.sample(everyone, rng.randint(1, 1 + len(graph) // 8)))
        border = _border(graph, rng)
        episodes: list[tuple[Action, Action, tuple[int, ...] | tuple[Edge, ...]]] = [
            (Action.CRASH, Action.BOOT, some),
            (Action.POWER_OFF, Action.BOOT, some),
            (Action.POWER_OFF, Action.BOOT, everyone),
            (Action.FREEZE, Action.THAW, some),
            (Action.CUT, Action.MEND, border),
            (Action.CUT, Action.MEND, border[: len(border) // 2]),  # in one direction only
            (Action.NEW_READING, Action.NEW_READING, some),
        ]
        harm, repair, targets = rng.choice(episodes)
        begins = rng.uniform(0, healed_at)
        ends = min(begins + length * 10 ** rng.uniform(-2.5, 0.3), healed_at)
        faults += [Fault(begins, harm, targets), Fault(ends, repair, targets)]
    return faults
