import networkx as nx
import pytest

from gossipd.errors import InputError
from gossipd.planning.layout import generate
from gossipd.planning.stations import Station
from gossipd.planning.thinning import thin
from gossipd.planning.topology import connect


def links(network):
    return set(map(frozenset, network.graph.edges))


@pytest.fixture(scope="module")
def city():
    return generate()


@pytest.mark.parametrize("limit", [99, 100, 200, 340])
def test_a_thinned_network_is_a_connected_part_of_the_whole(city, limit):
    thinned = thin(city, limit)
    assert len(links(thinned)) == limit
    assert links(thinned) <= links(city)
    assert thinned.stations == city.stations
    assert set(thinned.graph) == set(city.graph)
    assert nx.is_connected(thinned.graph)


def test_a_network_within_the_limit_is_left_alone(city):
    assert thin(city, len(links(city))) is city


@pytest.mark.parametrize("seed", range(4))
def test_two_links_for_each_station_leave_no_new_weak_link(seed):
    network = generate(60, seed)
    assert thin(network, 2 * 59).bridges == network.bridges


def test_the_order_of_the_file_does_not_matter(city):
    assert links(thin(connect(city.stations[::-1]), 250)) == links(thin(city, 250))


def test_stations_in_one_place_share_the_links():
    thinned = thin(connect([Station(str(i), 0, 0) for i in range(100)]), 300)
    assert max(degree for _, degree in thinned.graph.degree) < 20


def test_too_few_links_are_refused_with_the_least_that_would_do(city):
    with pytest.raises(InputError, match=r"--max-links is 98; .* at least 99"):
        thin(city, 98)
