import random

import networkx as nx
import pytest

from gossipd.lab.virtual import METRIC, VirtualNetwork
from gossipd.planning.layout import generate
from gossipd.planning.pace import MAX_ROUND, recommended_round
from gossipd.planning.thinning import thin
from gossipd.protocol.settings import Settings, Terms

INTERVAL = 0.2
GRAPHS = {
    "one": nx.empty_graph(1),
    "pair": nx.path_graph(2),
    "path": nx.path_graph(16),
    "star": nx.star_graph(30),
    "clique": nx.complete_graph(30),
    "barbell": nx.barbell_graph(8, 2),
    "tree": nx.balanced_tree(2, 4),
    "shipped": thin(generate(), 340).graph,
}


def settles(graph, seconds):
    """Whether all do in their first round, with readings that rise from one end to the other."""
    graph = nx.convert_node_labels_to_integers(graph)
    rng = random.Random(0)
    far_end = list(nx.bfs_tree(graph, 0))[-1]
    values = sorted(rng.gauss(13, 1) for _ in graph)
    by_node = dict(zip(nx.bfs_tree(graph, far_end), values, strict=True))
    readings = [{METRIC: by_node[node]} for node in range(len(graph))]
    settings = Settings(Terms(round_seconds=seconds), INTERVAL)
    network = VirtualNetwork(graph.edges, readings, settings, seed=0)
    network.run(until=0.99 * seconds)
    results = [node.results.of_round(0, METRIC) for node in network.nodes]
    return all(each and each.estimate.settled for each in results)


@pytest.mark.parametrize("name", GRAPHS)
def test_a_round_of_the_recommended_length_settles(name):
    assert settles(GRAPHS[name], recommended_round(GRAPHS[name], INTERVAL))


@pytest.mark.parametrize("name", ["path", "clique", "barbell", "tree", "shipped"])
def test_a_quarter_of_it_does_not(name):
    assert not settles(GRAPHS[name], recommended_round(GRAPHS[name], INTERVAL) / 4)


def test_no_round_is_recommended_that_a_node_would_refuse():
    assert recommended_round(nx.path_graph(30), interval=3600) == MAX_ROUND
