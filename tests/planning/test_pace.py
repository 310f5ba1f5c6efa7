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


def settles(graph, seconds, **settings):
    """Whether all do in a cold start, the slowest round there is, with readings that rise."""
    graph = nx.convert_node_labels_to_integers(graph)
    readings = [{METRIC: float(node)} for node in range(len(graph))]
    settings = Settings(Terms(round_seconds=seconds), INTERVAL, **settings)
    network = VirtualNetwork(graph.edges, readings, settings, seed=0)
    network.run(until=0.99 * seconds)
    results = [node.results.of_round(0, METRIC) for node in network.nodes]
    return all(each and each.estimate.settled for each in results)


@pytest.mark.parametrize("name", GRAPHS)
def test_a_round_of_the_recommended_length_settles(name):
    assert settles(GRAPHS[name], recommended_round(GRAPHS[name], INTERVAL))


@pytest.mark.parametrize("name", ["path", "star", "barbell", "tree", "shipped"])
def test_a_quarter_of_it_does_not(name):
    assert not settles(GRAPHS[name], recommended_round(GRAPHS[name], INTERVAL) / 4)


def test_a_line_of_60_gets_the_default_round():
    assert recommended_round(nx.path_graph(60), INTERVAL) == Terms().round_seconds


def test_past_the_cap_on_origins_the_round_leaves_the_average_time_to_mix(monkeypatch):
    graph = GRAPHS["path"]
    assert not settles(graph, recommended_round(graph, INTERVAL), anonymous=True)
    monkeypatch.setattr("gossipd.planning.pace.MAX_ORIGINS", len(graph) - 1)
    assert settles(graph, recommended_round(graph, INTERVAL), anonymous=True)


def test_no_round_is_recommended_that_a_node_would_refuse():
    assert recommended_round(nx.path_graph(30), interval=3600) == MAX_ROUND
