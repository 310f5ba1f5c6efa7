"""The network that is measured: the Basel file if STATIONS names it, or else the generated city."""

import os
from collections.abc import Sequence
from pathlib import Path
from random import Random
from typing import NamedTuple, Self

import networkx as nx

from gossipd.cluster.truth import Truth
from gossipd.lab.graphs import build_graph
from gossipd.planning.layout import generate
from gossipd.planning.stations import FileOptions, read_stations
from gossipd.planning.topology import Network, connect
from gossipd.protocol.settings import Terms


class City(NamedTuple):
    graph: nx.Graph
    """On the nodes 0…n−1."""
    readings: Sequence[float]

    @classmethod
    def of(cls, network: Network) -> Self:
        numbers = {station.id: k for k, station in enumerate(network.stations)}
        readings = [station.reading or 0.0 for station in network.stations]
        return cls(nx.relabel_nodes(network.graph, numbers), readings)

    @property
    def truth(self) -> Truth:
        return Truth.of(dict(enumerate(self.readings)), Terms().alpha)

    def broken(self, count: int, shift: float, seed: int) -> Self:
        chosen = set(Random(seed).sample(range(len(self.readings)), count))
        readings = [round(x + shift, 3) if k in chosen else x for k, x in enumerate(self.readings)]
        return self._replace(readings=readings)


def numbered_graph(name: str, size: int) -> nx.Graph:
    return nx.convert_node_labels_to_integers(build_graph(name.lower().replace("–", "-"), size))


def load() -> City:
    path = os.environ.get("STATIONS")
    options = FileOptions(id_column="Name")
    city = City.of(connect(read_stations(Path(path), options).stations) if path else generate())
    print(f"{path or 'the generated city'}: {len(city.graph)} nodes, {city.graph.size()} links")
    return city
