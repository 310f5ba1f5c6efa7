import networkx as nx
import pytest

from gossipd.planning.layout import generate

BASEL_DEGREE = 2 * 569 / 105


def mean_degree(network):
    return 2 * network.graph.number_of_edges() / len(network.graph)


def test_the_default_is_within_a_factor_of_two_of_basel():
    network = generate()
    assert len(network.stations) == 100
    assert 0.5 < mean_degree(network) / BASEL_DEGREE < 2
    assert 0.5 < max(degree for _, degree in network.graph.degree) / 20 < 2
    assert 0.5 < nx.diameter(network.graph) / 11 < 2
    assert 0.5 < network.connectivity / 4.70e-4 < 2
    assert network.bridges


@pytest.mark.parametrize("nodes", [1, 2, 3, 30, 137])
@pytest.mark.parametrize("seed", range(3))
def test_any_size_is_met_exactly(nodes, seed):
    network = generate(nodes, seed)
    assert (len(network.graph), network.dropped) == (nodes, ())


def test_a_large_city_keeps_the_density():
    assert 0.5 < mean_degree(generate(1000)) / BASEL_DEGREE < 2


def test_the_seed_decides_the_layout():
    assert generate(20, 1).stations == generate(20, 1).stations != generate(20, 2).stations
