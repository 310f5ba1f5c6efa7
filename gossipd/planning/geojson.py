"""A network as GeoJSON, which QGIS opens, and which `plan` reads back as a list of stations."""

import json
from collections.abc import Sequence
from typing import Any

from gossipd.planning.stations import Station
from gossipd.planning.topology import Network


def as_geojson(network: Network, left_out: Sequence[Station]) -> str:
    """One feature to a line, so that two plans can be compared."""
    graph, bridges = network.graph, set(network.bridges)
    places = {each.id: [each.longitude, each.latitude] for each in (*network.stations, *left_out)}
    features = [
        _feature(
            "Point",
            places[station.id],
            name=station.id,
            reading=station.reading,
            in_network=station.id in graph,
            peers=graph.degree[station.id] if station.id in graph else 0,
        )
        for station in (*network.stations, *left_out)
    ]
    features += [
        _feature(
            "LineString",
            [places[one], places[other]],
            source=one,
            target=other,
            metres=round(metres, 1),
            bridge=(min(one, other), max(one, other)) in bridges,
        )
        for one, other, metres in graph.edges(data="metres")
    ]
    return '{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n"


def _feature(kind: str, coordinates: Sequence[object], **properties: Any) -> str:
    geometry = {"type": kind, "coordinates": coordinates}
    feature = {"type": "Feature", "properties": properties, "geometry": geometry}
    return json.dumps(feature, ensure_ascii=False)
