"""Links the stations that are in range of each other, and keeps the largest connected part."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, product

import networkx as nx

from gossipd.errors import InputError
from gossipd.planning.spectrum import algebraic_connectivity
from gossipd.planning.stations import Dropped, Station

EARTH_RADIUS = 6_371_000.0
DEFAULT_RADIUS = 1000.0
MAX_LINKS = 1_000_000

_Point = tuple[float, float, float]


@dataclass(frozen=True)
class Network:
    stations: tuple[Station, ...]
    graph: nx.Graph
    """Connected and frozen. Its nodes are the stations' ids, and each edge has its `metres`."""
    dropped: tuple[Dropped, ...]

    @cached_property
    def connectivity(self) -> float | None:
        """λ₂/|E|, which a lone node does not have."""
        links: int = self.graph.number_of_edges()
        return algebraic_connectivity(self.graph) / links if links else None

    @cached_property
    def bridges(self) -> list[tuple[str, str]]:
        """The links whose loss would split the network."""
        return sorted((min(block), max(block)) for block in self.blocks if len(block) == 2)

    @cached_property
    def blocks(self) -> list[set[str]]:
        """The largest parts that the loss of no one station would split."""
        return list(nx.biconnected_components(self.graph))


def connect(stations: Sequence[Station], radius: float = DEFAULT_RADIUS) -> Network:
    """The network of one or more stations with distinct ids, linked below `radius` metres."""
    links = list(islice(_links(stations, radius), MAX_LINKS + 1))
    if len(links) > MAX_LINKS:
        raise InputError(
            f"a radius of {radius:g} m gives more than {MAX_LINKS:,} links; use a smaller --radius"
        )
    graph = nx.Graph()
    graph.add_nodes_from(station.id for station in stations)
    graph.add_weighted_edges_from(links, weight="metres")
    # The sort is stable, so of equal parts the one that comes first in the file is kept.
    kept, *others = sorted(nx.connected_components(graph), key=len, reverse=True)
    sizes = {id: len(part) for part in others for id in part}
    graph.remove_nodes_from(sizes)
    return Network(
        stations=tuple(station for station in stations if station.id in kept),
        graph=nx.freeze(graph),
        dropped=tuple(
            Dropped(station.id, _reason(sizes[station.id], radius))
            for station in stations
            if station.id in sizes
        ),
    )


def _reason(part_size: int, radius: float) -> str:
    if part_size == 1:
        return f"no other station within {radius:g} m"
    return f"in a group of {part_size} with no link to the largest part"


def _links(stations: Sequence[Station], radius: float) -> Iterator[tuple[str, str, float]]:
    """Each pair less than `radius` apart along the ground, with its distance.

    Stations are sorted into cubes of that size, so a station's peers are in the 27 cubes around
    it. Unlike a grid of degrees, cubes need no care at the poles or the date line.
    """
    side = max(radius, 1e-6)
    cubes: dict[tuple[int, ...], list[tuple[str, _Point]]] = defaultdict(list)
    for station in stations:
        point = in_space(station)
        home = tuple(math.floor(axis / side) for axis in point)
        for cube in product(*((i - 1, i, i + 1) for i in home)):
            for other, there in cubes.get(cube, ()):
                if (metres := along_ground(math.dist(point, there))) < radius:
                    yield other, station.id, metres
        cubes[home].append((station.id, point))


def along_ground(chord: float) -> float:
    return 2 * EARTH_RADIUS * math.asin(min(1.0, chord / (2 * EARTH_RADIUS)))


def in_space(station: Station) -> _Point:
    """In metres from the Earth's centre."""
    north, east = math.radians(station.latitude), math.radians(station.longitude)
    ring = EARTH_RADIUS * math.cos(north)
    return ring * math.cos(east), ring * math.sin(east), EARTH_RADIUS * math.sin(north)
