"""The graphs of the paper, and the checks that any graph must pass."""

import math
from collections.abc import Callable
from itertools import count

import networkx as nx
import numpy as np

from gossipd.errors import InputError
from gossipd.formats.table import excerpt
from gossipd.lab.checks import check_choice, check_count
from gossipd.planning import layout
from gossipd.planning.topology import MAX_LINKS, Network

DEFAULT_NODES = 500
MAX_NODES = 100_000
READING = "reading"
"""The attribute in which a graph's nodes may bring their readings."""
NOTES = "notes"
"""The attribute of a file's graph that says, in sentences, what was not taken from the file."""

_SEED = 42  # gives the very graphs of the paper's experiments
_CLUSTER_DENSITY = 0.3


def _complete(n: int) -> nx.Graph:
    _check_links(n * (n - 1) // 2)
    return nx.complete_graph(n)


def _watts_strogatz(n: int) -> nx.Graph:
    """The paper's text rewires with a chance of 0.2, but its λ₂/|E| is that of 0.4."""
    return _first_connected(lambda seed: nx.watts_strogatz_graph(n, 4, 0.4, seed))


def _regular(n: int) -> nx.Graph:
    if n % 2:
        raise InputError(f"--nodes is {n}; a 3-regular graph needs an even number")
    return _first_connected(lambda seed: nx.random_regular_graph(3, n, seed))


def _grid(n: int) -> nx.Graph:
    """The squarest rectangle. Where that would be a thin one, a square with a short last row."""
    rows = next(rows for rows in range(math.isqrt(n), 0, -1) if n % rows == 0)
    width = n // rows if n <= 3 * rows * rows else math.ceil(math.sqrt(n))
    graph = nx.empty_graph(n)
    graph.add_edges_from((k - 1, k) for k in range(n) if k % width)
    graph.add_edges_from((k - width, k) for k in range(width, n))
    return graph


def _clustered(n: int) -> nx.Graph:
    _check_links(round(_CLUSTER_DENSITY * n * n / 6))
    clusters = [part.tolist() for part in np.array_split(np.arange(n), 3)]

    def draw(seed: int) -> nx.Graph:
        graph = nx.disjoint_union_all(
            nx.gnp_random_graph(len(cluster), _CLUSTER_DENSITY, 3 * seed + k)
            for k, cluster in enumerate(clusters)
        )
        # Nodes of a cluster are alike, so any will do as the ends of the five links.
        graph.add_edges_from((clusters[k % 3][k], clusters[(k + 1) % 3][k]) for k in range(5))
        return graph

    return _first_connected(draw)


def _city(n: int) -> nx.Graph:
    return from_network(layout.generate(n))


_BUILDERS: dict[str, tuple[Callable[[int], nx.Graph], int]] = {  # each with its fewest nodes
    "complete": (_complete, 2),
    "watts-strogatz": (_watts_strogatz, 5),
    "grid": (_grid, 2),
    "cycle": (nx.cycle_graph, 3),
    "3-regular": (_regular, 4),
    "clustered": (_clustered, 15),
    "city": (_city, 2),
}
GRAPHS = tuple(_BUILDERS)


def build_graph(graph: str | nx.Graph, nodes: int | None = None) -> nx.Graph:
    """The graph of that name, or the given one once it has been checked."""
    if isinstance(graph, nx.Graph):
        if nodes not in (None, len(graph)):
            raise InputError(f"--nodes is {nodes}, but the graph has {len(graph):,}; leave it out")
        check_graph(graph, "the graph")
        return graph
    check_choice("--graph", graph, GRAPHS)
    build, fewest = _BUILDERS[graph]
    nodes = DEFAULT_NODES if nodes is None else nodes
    check_count("--nodes", nodes, fewest, MAX_NODES)
    return build(int(nodes))


def check_graph(graph: nx.Graph, name: str) -> None:
    if graph.is_directed() or graph.is_multigraph():
        raise InputError(f"{name} has directed or parallel edges; convert it with networkx.Graph")
    if not 2 <= len(graph) <= MAX_NODES:
        raise InputError(f"{name} must have from 2 to {MAX_NODES:,} nodes, not {len(graph):,}")
    _check_links(graph.number_of_edges())
    for node in nx.nodes_with_selfloops(graph):
        raise InputError(f"{name} links {excerpt(str(node))} to itself; remove that edge")
    parts = list(nx.connected_components(graph))
    if len(parts) > 1:
        one, other = (excerpt(min(map(str, part))) for part in parts[:2])
        raise InputError(
            f"{name} is not connected: it has {len(parts):,} parts, and {one} cannot reach {other}"
        )


def from_network(network: Network) -> nx.Graph:
    graph = nx.Graph()
    for station in network.stations:
        graph.add_node(station.id, latitude=station.latitude, longitude=station.longitude)
        if station.reading is not None:
            graph.nodes[station.id][READING] = station.reading
    graph.add_edges_from(network.graph.edges)
    return graph


def _check_links(links: int) -> None:
    if links > MAX_LINKS:
        raise InputError(f"the graph would have {links:,} edges; the limit is {MAX_LINKS:,}")


def _first_connected(draw: Callable[[int], nx.Graph]) -> nx.Graph:
    return next(filter(nx.is_connected, map(draw, count(_SEED))))
