"""An invented city whose stations are spread like Basel's: a dense centre and thin outskirts."""

import math
import random
from itertools import islice

import networkx as nx

from gossipd.planning.stations import Station
from gossipd.planning.topology import EARTH_RADIUS, Network, connect
from gossipd.planning.weather import temperature

DEFAULT_SEED = 0

_CENTRE = (47.56, 7.59)
# For 100 stations, in metres: the standard deviations of the centre and of the outskirts.
_CENTRE_SPREAD = 1400.0
_OUTSKIRTS_SPREAD = 2200.0
_OUTSKIRTS_SHARE = 0.3


def generate(nodes: int = 100, seed: int = DEFAULT_SEED) -> Network:
    """A connected network of exactly `nodes` stations, with their temperatures at time 0.

    A larger city covers more ground at the same density.
    """
    if nodes < 1:
        raise ValueError("a layout needs at least one node")
    rng = random.Random(seed)
    scale = math.sqrt(nodes / 100)
    sites: list[Station] = []
    shortfall = nodes
    while shortfall > 0:
        sites += [_site(str(len(sites) + i), scale, rng) for i in range(shortfall)]
        network = connect(sites)
        shortfall = nodes - len(network.stations)
    # The last sites may have joined up more than were needed. Any start of a breadth-first
    # order is connected.
    kept = set(islice(nx.bfs_tree(network.graph, network.stations[0].id), nodes))
    stations = []
    for number, site in enumerate((site for site in sites if site.id in kept), start=1):
        named = Station(f"n{number:0{len(str(nodes))}}", site.latitude, site.longitude)
        stations.append(Station(named.id, site.latitude, site.longitude, temperature(named, 0)))
    return connect(stations)


def _site(id: str, scale: float, rng: random.Random) -> Station:
    spread = scale * (_OUTSKIRTS_SPREAD if rng.random() < _OUTSKIRTS_SHARE else _CENTRE_SPREAD)
    north, east = (math.degrees(rng.gauss(0, spread) / EARTH_RADIUS) for _ in range(2))
    latitude, longitude = _CENTRE
    east /= math.cos(math.radians(latitude))
    return Station(id, round(latitude + north, 5), round(longitude + east, 5))
