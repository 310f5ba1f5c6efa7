"""How long a round must be for every node of a network to settle in it.

The constants are fitted to the daemon's protocol code on virtual time. Times here are in intervals.
"""

import math
from collections.abc import Hashable

import networkx as nx

from gossipd.planning.spectrum import algebraic_connectivity
from gossipd.protocol.limits import MAX_ORIGINS, MAX_WALKERS

MAX_ROUND = 86_400

_CALM = 30  # a node that has just started waits this long for callers
_CROSSINGS = 4  # one for the walkers, two while a dead node is waited for, one for the news of it
_TURNS = 3  # how often each link must be used: by a cold start for its cards, by a sample always
_RELAXATIONS = 6.5  # for the error of an average to fall to a thousandth of the readings' range
_MARGIN = 1.25  # for slow links and lost messages


def recommended_round(graph: nx.Graph, interval: float) -> int:
    """In seconds, for nodes that call every `interval` seconds."""
    needed = _to_check(graph) if len(graph) <= MAX_ORIGINS else _to_average(graph)
    seconds = _MARGIN * needed * interval
    step = 10 if seconds <= 120 else 60
    return min(step * math.ceil(seconds / step), MAX_ROUND)


def _to_check(graph: nx.Graph) -> float:
    """With a roster, a round is done once every walker has crossed the network."""
    degree = dict(graph.degree)

    def wait(a: Hashable, b: Hashable, _: object) -> float:
        """Each end of a link calls its peers in turn, and those with news for it first."""
        return float(0.75 / (1 / degree[a] + 1 / degree[b]))

    near = nx.single_source_dijkstra_path_length(graph, next(iter(graph)), weight=wait)
    far = nx.single_source_dijkstra_path_length(graph, max(near, key=near.get), weight=wait)
    crossing = max(far.values()) + 2 * math.log2(len(graph)) + len(graph) / MAX_WALKERS
    return float(max(_CROSSINGS * crossing, 2 * _CALM + _TURNS * max(degree.values())))


def _to_average(graph: nx.Graph) -> float:
    """Past the cap on origins the result is the running average, which must have time to mix."""
    degree = dict(graph.degree)
    rates = [1 / degree[a] + 1 / degree[b] for a, b in graph.edges]
    averaging = _RELAXATIONS / algebraic_connectivity(graph, rates)
    agreeing = _TURNS * 2 / min(rates)
    counting = math.log2(len(graph)) + len(graph) / MAX_WALKERS
    return float(_CALM + counting + max(averaging, agreeing))
