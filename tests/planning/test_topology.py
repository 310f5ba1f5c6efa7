import random
from itertools import combinations
from math import asin, cos, radians, sin, sqrt

import pytest

from gossipd.errors import InputError
from gossipd.planning import topology
from gossipd.planning.stations import Dropped, Station
from gossipd.planning.topology import connect


def haversine(a, b):
    north, east = radians(a.latitude - b.latitude), radians(a.longitude - b.longitude)
    shrink = cos(radians(a.latitude)) * cos(radians(b.latitude))
    return 2 * 6_371_000 * asin(sqrt(sin(north / 2) ** 2 + shrink * sin(east / 2) ** 2))


@pytest.mark.parametrize(
    ("north", "east", "width"),
    [(47.5, 7.6, 0.04), (-16.8, 179.98, 0.04), (89.97, 0, 360)],
    ids=["town", "date line", "pole"],
)
def test_links_are_the_pairs_within_the_radius(north, east, width):
    rng = random.Random(1)
    stations = [
        Station(
            str(i), north + rng.uniform(0, 0.03), (east + rng.uniform(180, 180 + width)) % 360 - 180
        )
        for i in range(200)
    ]
    network = connect(stations)
    kept = set(network.graph)
    expected = {
        frozenset((a.id, b.id))
        for a, b in combinations(stations, 2)
        if haversine(a, b) < 1000 and {a.id, b.id} & kept
    }
    assert len(kept) > 150
    assert set(map(frozenset, network.graph.edges)) == expected


def test_the_largest_part_is_kept_and_the_rest_explained():
    places = {"x": 2, "y": 2.005, "a": 0, "b": 0.005, "c": 0.01, "alone": 1}
    network = connect([Station(id, 0, east) for id, east in places.items()])
    assert [station.id for station in network.stations] == ["a", "b", "c"]
    assert network.bridges == [("a", "b"), ("b", "c")]
    assert network.connectivity == pytest.approx(1 / 2)
    assert network.dropped == (
        Dropped("x", "in a group of 2 with no link to the largest part"),
        Dropped("y", "in a group of 2 with no link to the largest part"),
        Dropped("alone", "no other station within 1000 m"),
    )


def test_too_many_links_are_refused(monkeypatch):
    monkeypatch.setattr(topology, "MAX_LINKS", 9)
    with pytest.raises(InputError, match="smaller --radius"):
        connect([Station(id, 0, 0) for id in "abcde"])
