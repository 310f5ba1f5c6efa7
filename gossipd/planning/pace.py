"""How long a round must be for every node of a network to settle in it.

The constants are fitted to the daemon's protocol code on virtual time, with the readings laid out
at their worst: rising from one end of the network to the other. Times here are in intervals.
"""

import math

import networkx as nx

from gossipd.planning.spectrum import algebraic_connectivity
from gossipd.protocol.limits import MAX_WALKERS

MAX_ROUND = 86_400

_CALM = 30  # a node waits this long for more readings before it believes its count
_RELAXATIONS = 6.5  # for the error to fall to a thousandth of the readings' range
_TURNS = 3  # how often each link must be heard from
_MARGIN = 1.5  # for slow links, lost messages and the longer wait after the count changes


def recommended_round(graph: nx.Graph, interval: float) -> int:
    """In seconds, for nodes that call every `interval` seconds."""
    seconds = _MARGIN * _intervals_to_settle(graph) * interval
    step = 10 if seconds <= 120 else 60
    return min(step * math.ceil(seconds / step), MAX_ROUND)


def _intervals_to_settle(graph: nx.Graph) -> float:
    degree = dict(graph.degree)
    # Each end of a link calls its peers in turn, one in each interval.
    rates = [1 / degree[a] + 1 / degree[b] for a, b in graph.edges]
    if not rates:
        return _CALM
    averaging = _RELAXATIONS / algebraic_connectivity(graph, rates)
    agreeing = _TURNS * 2 / min(rates)
    counting = math.log2(len(graph)) + len(graph) / MAX_WALKERS
    return _CALM + counting + max(averaging, agreeing)
