"""Holds a simulated round to its bytes, TCP/IP headers included, so that tuning stays."""

from statistics import mean

import pytest

from benchmarks.city import City
from benchmarks.exchanges import until_right
from benchmarks.simulated import OVERHEAD, bytes_per_node_and_round
from gossipd.planning.layout import generate
from gossipd.planning.stations import FileOptions, read_stations
from gossipd.planning.topology import connect
from tests.protocol.certified.mesh import ROUND, Mesh


@pytest.fixture
def real_city(basel):
    return City.of(connect(read_stations(basel, FileOptions(id_column="Name")).stations))


@pytest.mark.slow
def test_a_round_in_the_generated_city_keeps_to_its_budget():
    city = City.of(generate())
    one, four = (
        mean(bytes_per_node_and_round(city, seed, metrics) for seed in range(3))
        for metrics in (1, 4)
    )
    assert one <= 10_000
    assert four < 2.5 * one


@pytest.mark.slow
def test_a_round_in_basel_keeps_to_its_budget(real_city):
    assert mean(bytes_per_node_and_round(real_city, seed) for seed in range(3)) <= 10_000


@pytest.mark.slow
def test_a_certified_round_in_basel_keeps_to_its_budget(real_city):
    mesh, size = Mesh(), len(real_city.graph)
    for k, reading in enumerate(real_city.readings):
        mesh.start(str(k), *map(str, real_city.graph[k]), readings={"t": reading}.copy)
    mesh.run_into_round(mesh.nodes["0"], 3)  # by then no run needs an echo
    mesh.run(ROUND / 2)
    mesh.calls = mesh.bytes = 0
    mesh.run(ROUND / 2 + 10)
    for node in mesh.nodes.values():
        result = node.results.newest["t"]
        assert (result.round, result.estimate.settled, result.estimate.nodes) == (4, True, size)
    mesh.run(ROUND / 2 - 10)
    framing = OVERHEAD + 9  # a session's ticket and nonce
    assert (mesh.bytes + framing * mesh.calls) / size <= 20_000


@pytest.mark.parametrize(("count", "shift"), [(10, 100), (21, 1e12)])
def test_basel_is_right_within_10_000_exchanges(real_city, count, shift):
    assert until_right(real_city.broken(count, shift, seed=0), seed=0) <= 10_000
