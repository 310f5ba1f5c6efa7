"""Reads a graph from a file of any kind that the lab takes."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path

import networkx as nx

from gossipd.errors import InputError
from gossipd.formats.table import MAX_BYTES, Row, read_table, tidy
from gossipd.formats.text import read_text
from gossipd.lab.graph_formats import read_saved_graph
from gossipd.lab.graphs import NOTES, check_graph, from_network
from gossipd.planning.stations import FileOptions, read_stations
from gossipd.planning.topology import DEFAULT_RADIUS, connect

LEFT_OUT = "left_out"
"""The attribute of a station file's graph that counts the stations that are not in it."""

_FROM = ("source", "from", "src", "node 1", "node a", "von")
_TO = ("target", "to", "dst", "destination", "node 2", "node b", "nach")
_NETWORKX_DATA = re.compile(r" \{.*\}$")


def read_graph(
    path: str | PathLike[str], *, radius: float | None = None, id_column: str | None = None
) -> nx.Graph:
    """The graph in GraphML, GML, Matrix Market or an edge list, or that of a station file.

    Stations less than `radius` metres apart are linked, 1,000 by default, and the largest
    connected part is kept. Its nodes have `latitude`, `longitude` and any `reading`.
    `graph.graph["notes"]` lists what the file holds and the graph does not.
    """
    if radius is not None and not radius > 0:
        raise InputError(f"radius is {radius!r}; it must be a number of metres above 0")
    return read_either(Path(path), FileOptions(id_column=id_column), radius)


def read_either(path: Path, options: FileOptions, radius: float | None) -> nx.Graph:
    if (graph := read_saved_graph(path, options.reading_column)) is not None:
        if replace(options, reading_column=None) != FileOptions() or radius is not None:
            raise InputError(
                f"{path} has edges of its own; of the flags for a station file it takes only "
                "--reading-column, for the attribute that holds the readings"
            )
        return graph
    if options != FileOptions() or radius is not None:
        return read_station_graph(path, options, radius)
    try:
        return read_station_graph(path, options, radius)
    except InputError as not_stations:
        try:
            graph = nx.Graph(_edges(path), **{NOTES: []})
        except InputError as not_edges:
            raise InputError(
                f"as a station file: {not_stations}. As an edge list: {not_edges}"
            ) from None
    try:
        check_graph(graph, f"the graph in {path}")
    except InputError as error:
        if len(graph) > 2 and all(graph.degree[name] == 1 for name in list(graph)[:2]):
            raise InputError(f"{error}; if line 1 is a header, make it source,target") from None
        raise
    return graph


def read_station_graph(path: Path, options: FileOptions, radius: float | None) -> nx.Graph:
    file, radius = read_stations(path, options), radius or DEFAULT_RADIUS
    network = connect(file.stations, radius)
    graph = from_network(network)
    left_out = graph.graph[LEFT_OUT] = len(file.dropped) + len(network.dropped)
    note = (
        f"{left_out:,} of the stations are left out, as not connected to the rest or not usable; "
        "`gossipd plan` lists them"
    )
    graph.graph[NOTES] = [*file.warnings, note] if left_out else [*file.warnings]
    if len(graph) < 2:
        raise InputError(
            f"{path} is not connected: no two stations are within {radius:g} m; raise --radius"
        )
    return graph


def _edges(path: Path) -> list[tuple[str, ...]]:
    table = read_table(path, "edge list", (*_FROM, *_TO))
    ends = [table.column(names, flag="one heading") for names in (_FROM, _TO)]
    columns = [end for end in ends if end is not None]
    edges: list[tuple[str, ...]] = []
    for row in table.rows(*columns) if len(columns) == 2 else _bare_rows(path):
        if row.cells[0].startswith("#"):
            continue
        if len(row.cells) != 2 or not all(row.cells):
            problem = "an edge is two names; more columns need the headings source and target"
            raise table.error(row.line, problem)
        edges.append(row.cells)
    return edges


def _bare_rows(path: Path) -> Iterator[Row]:
    """The cells of each line, split at the first of the usual marks that the line has."""
    headings = {(one, other) for one in _FROM for other in _TO}
    text = read_text(path, "edge list", max_bytes=MAX_BYTES)
    for number, line in enumerate(text.split("\n"), start=1):
        line = _NETWORKX_DATA.sub("", line.strip())
        mark = next((mark for mark in "\t;|," if mark in line), " ")
        try:
            cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True), [])
        except csv.Error:
            cells = [line]  # too long to be a name
        names = tuple(filter(None, map(tidy, cells)))
        if names and tuple(map(str.casefold, names)) not in headings:
            yield Row(number, names)
