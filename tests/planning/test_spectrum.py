import math

import networkx as nx
import pytest
from scipy.linalg import eigvalsh

from gossipd.planning.spectrum import algebraic_connectivity


@pytest.mark.parametrize(
    "graph",
    [
        nx.path_graph(2),
        nx.star_graph(9),
        nx.complete_graph(40),
        nx.cycle_graph(101),
        nx.barbell_graph(60, 80),
        nx.grid_2d_graph(17, 18),
        nx.connected_watts_strogatz_graph(400, 4, 0.05, seed=1),
    ],
    ids=str,
)
def test_agrees_with_a_dense_solver(graph):
    expected = eigvalsh(nx.laplacian_matrix(graph).toarray())[1]
    assert algebraic_connectivity(graph) == pytest.approx(expected, rel=1e-7)


def test_converges_on_a_long_path():
    expected = 2 - 2 * math.cos(math.pi / 2000)
    assert algebraic_connectivity(nx.path_graph(2000)) == pytest.approx(expected, rel=1e-6)


def test_weights_go_with_the_edges():
    graph = nx.lollipop_graph(6, 5)
    weights = [1 / (1 + i) for i in range(graph.number_of_edges())]
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "weight")
    assert algebraic_connectivity(graph, weights) == pytest.approx(nx.laplacian_spectrum(graph)[1])
