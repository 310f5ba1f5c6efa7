import json
from itertools import combinations
from random import Random

import networkx as nx
import pytest

from gossipd.cli.main import main
from gossipd.planning.stations import Station
from gossipd.planning.topology import Network, connect
from gossipd.planning.weak_points import cut_stations, extra_links


def frail(seed, nodes, more_links):
    rng = Random(seed)
    stations = [Station(f"s{k}", rng.random() / 50, rng.random() / 50) for k in range(nodes)]
    ids = [station.id for station in stations]
    graph = nx.Graph((ids[k], rng.choice(ids[: rng.randint(1, k)])) for k in range(1, nodes))
    graph.add_edges_from(rng.sample(ids, 2) for _ in range(more_links))
    return Network(tuple(stations), graph, ())


def cured(graph, links):
    return nx.is_biconnected(nx.Graph([*graph.edges, *(link[:2] for link in links)]))


@pytest.mark.parametrize("seed", range(25))
def test_the_links_are_the_fewest_and_nearly_the_shortest_of_all_that_cure(seed):
    network = frail(seed, 6, seed % 3)
    every = connect(network.stations, radius=1e6).graph.edges(data="metres")
    possible = [link for link in every if not network.graph.has_edge(*link[:2])]
    for count in range(6):
        if cures := [each for each in combinations(possible, count) if cured(network.graph, each)]:
            break
    links = extra_links(network)
    assert (len(links), cured(network.graph, links)) == (count, True)
    least = min(sum(link[2] for link in each) for each in cures)
    assert least - 1e-6 <= sum(link.metres for link in links) <= 1.1 * least


@pytest.mark.parametrize("seed", range(8))
def test_a_larger_network_is_cured_and_each_loss_is_counted(seed):
    network = frail(seed, 40, 4 * seed)
    assert cured(network.graph, extra_links(network))
    expected = {}
    for id in nx.articulation_points(network.graph):
        parts = nx.connected_components(network.graph.subgraph(set(network.graph) - {id}))
        expected[id] = 39 - max(map(len, parts))
    assert cut_stations(network) == expected


def test_two_stations_have_no_cure_and_a_very_frail_network_gets_none():
    assert extra_links(frail(0, 2, 0)) == []
    assert extra_links(frail(0, 400, 0)) is None


def test_plan_gives_the_advice_in_words_and_in_json(tmp_path, capsys):
    (path := tmp_path / "s.csv").write_text(
        "name,lat,lon\na,0,0\nb,0,0.008\nc,0,0.016\nfar,0,0.036\nfarther,0,0.04\nlost,,"
    )
    degree = 111_194.93
    assert main(["plan", str(path), "--json"]) == 0
    plan = json.loads(capsys.readouterr().out)
    assert plan["cut_stations"] == [{"id": "b", "cuts_off": 1}]
    assert plan["extra_links"] == [{"a": "a", "b": "c", "metres": pytest.approx(0.016 * degree)}]
    assert {each["id"]: each["nearest"] for each in plan["dropped"]} == {
        "lost": None,
        "far": {"id": "c", "metres": pytest.approx(0.02 * degree)},
        "farther": {"id": "c", "metres": pytest.approx(0.024 * degree)},
    }
    assert main(["plan", str(path)]) == 0
    report = capsys.readouterr().out
    for line in "b: cuts off 1 station", "a -- c: 1,779 m", "2,224 m from c":
        assert line in report
