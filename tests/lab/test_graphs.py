import networkx as nx
import numpy as np
import pytest

from gossipd.errors import InputError
from gossipd.lab import read_graph, simulate
from gossipd.lab.graphs import GRAPHS, build_graph
from gossipd.lab.sampling import Sampler, optimise

STATIONS = "name,lat,lon,temperature\na,0,0,3\nb,0,0.005,1\nc,0,0.01,2\nfar,0,0.03,9\n"


@pytest.mark.parametrize("nodes", [16, 22, 106])
@pytest.mark.parametrize("name", GRAPHS)
def test_a_named_graph_is_connected_and_always_the_same(name, nodes):
    graph = build_graph(name, nodes)
    assert len(graph) == nodes
    assert nx.is_connected(graph)
    assert list(graph.edges) == list(build_graph(name, nodes).edges)


def test_a_grid_is_a_rectangle_and_never_a_thin_one():
    assert nx.is_isomorphic(build_graph("grid", 20), nx.grid_2d_graph(4, 5))
    assert nx.diameter(build_graph("grid", 101)) == 19


def test_clusters_have_five_links_between_them_and_the_papers_connectivity():
    graph = build_graph("clustered")
    assert sum(a // 167 != b // 167 for a, b in graph.edges) == 5
    result = simulate("average", graph, steps=1, trials=1)
    assert result.connectivity == pytest.approx(1.86e-6, rel=0.02)


@pytest.mark.parametrize(
    "text",
    [
        "007 Süd\nSüd x\n",
        "# from networkx\n007 Süd {}\nSüd x {'weight': 2, 'a': 1}\nx Süd {}",
        "source target\n007   Süd\n\nSüd x\n",
        "\ufeff007,Süd\r\n,\r\nSüd, x,\r\n",
        '"007";"Süd"\n"Süd";"x"\n',
        "007\tSüd\nSüd\tx\n",
        "Our links\nWeight;Target;Source\n1,5;Süd;007\n2;x;Süd\n",
    ],
)
def test_edge_lists_as_they_are_saved(tmp_path, text):
    (path := tmp_path / "edges").write_text(text)
    assert nx.to_dict_of_lists(read_graph(path)) == {
        "007": ["Süd"],
        "Süd": ["007", "x"],
        "x": ["Süd"],
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a b\nc d\n", "not connected: it has 2 parts, and 'a' cannot reach 'c'"),
        ("a b\nb b\n", "links 'b' to itself"),
        ("a b\nb c 3\n", "line 2: an edge is two names"),
        ("source,target\na,b\nb,\n", "line 3: an edge is two names"),
        ("source,target\n", "from 2 to"),
        ("", "has no table"),
        ("name,lat,lon\na,0,0\nb,1,1\n", "not connected: no two stations are within 1000 m"),
        ("name,lat,lon\na,0,north\n", "has no usable row"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, text, message):
    (path := tmp_path / "graph").write_text(text)
    with pytest.raises(InputError, match=message):
        read_graph(path)


def test_stations_keep_their_readings(tmp_path):
    (path := tmp_path / "stations.csv").write_text(STATIONS)
    assert len(read_graph(path, radius=3000)) == 4
    result = simulate("gorank", read_graph(str(path)), steps=1, trials=5)
    assert result.readings.tolist() == result.truths.tolist() == [[3, 1, 2]] * 5


def test_optimised_chances_reach_the_known_best_of_a_path():
    n = 12
    chances, connectivity = optimise(n, np.array(nx.path_graph(n).edges))
    best = np.array([k * (n - k) for k in range(1, n)])
    assert connectivity == pytest.approx(12 / (n**3 - n), rel=0.02)
    assert chances == pytest.approx(best / best.sum(), rel=0.1)


def test_optimised_chances_leave_a_cycle_uniform():
    chances, connectivity = optimise(9, np.array(nx.cycle_graph(9).edges))
    assert chances == pytest.approx([1 / 9] * 9)
    assert connectivity == pytest.approx((2 - 2 * np.cos(2 * np.pi / 9)) / 9)


def test_optimised_sampling_speeds_averaging_across_a_bridge():
    uniform, optimised = (
        simulate("average", nx.barbell_graph(8, 0), steps=1000, sampling=sampling)
        for sampling in ("uniform", "optimised")
    )
    assert optimised.connectivity > 5 * uniform.connectivity
    assert optimised.errors["mean_error"][:, -1].max() < uniform.errors["mean_error"][:, -1].min()


@pytest.mark.parametrize("chances", [None, np.array([0.1, 0.6, 0.3])])
def test_edges_are_drawn_and_fail_with_their_chances(chances):
    edges = np.array([(0, 1), (1, 2), (2, 3)])
    batch = Sampler(edges, chances, 0.25, np.random.SeedSequence(0)).until(100_000)
    expected = 75_000 * (np.full(3, 1 / 3) if chances is None else chances)
    assert np.bincount(batch.pairs[:, 0]) == pytest.approx(expected, rel=0.03)
