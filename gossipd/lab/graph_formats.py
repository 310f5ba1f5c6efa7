"""GraphML, GML and Matrix Market, known by their content and made into simple graphs."""

import gzip
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from xml.etree.ElementTree import ParseError

import networkx as nx
from networkx.readwrite.graphml import GraphMLReader

from gossipd.errors import InputError
from gossipd.formats.table import MAX_BYTES, excerpt
from gossipd.formats.text import decode
from gossipd.formats.words import counted
from gossipd.lab.graphs import NOTES, READING, check_graph
from gossipd.lab.matrix_market import parse_matrix_market

_HEAD = 65_536  # characters, in which a format shows itself
_GML_GRAPH = re.compile(r'^(?:(?:[^\n"#<,]|"[^\n"]*")*\s)?graph\s*\[', re.MULTILINE)
# What networkx raises for a file that is malformed in one way or another.
_MALFORMED = (
    *(nx.NetworkXError, ParseError, RecursionError),
    *(AttributeError, LookupError, TypeError, ValueError),
)


def read_saved_graph(path: Path, attribute: str | None) -> nx.Graph | None:
    """None for a file of another kind. `attribute` holds the readings, if not `reading`."""
    text = _text(path)
    for name, mark, parse in _FORMATS:
        if mark.search(text, endpos=_HEAD):
            try:
                saved = parse(text)
            except _MALFORMED as error:
                problem = f"{error} is unknown" if isinstance(error, KeyError) else str(error)
                raise InputError(f"cannot read {path} as {name}: {problem[:200]}") from error
            graph = _simplified(saved)
            check_graph(graph, f"the graph in {path}")
            if attribute is not None:
                _take_readings(graph, attribute, path)
            return graph
    return None


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            packed = file.peek(2).startswith(b"\x1f\x8b")
            data = (gzip.GzipFile(fileobj=file) if packed else file).read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read graph file {path}: {reason}") from error
    if len(data) > MAX_BYTES:
        raise InputError(f"graph file {path} is larger than the limit of {MAX_BYTES:,} bytes")
    with suppress(UnicodeDecodeError):
        return decode(data)
    return ""  # a workbook, perhaps


def _parse_graphml(text: str) -> nx.Graph:
    if "<!ENTITY" in text:
        raise ValueError("it declares entities, which could expand without bound")
    text = text.lstrip().replace("<graphml>", f'<graphml xmlns="{GraphMLReader.NS_GRAPHML}">', 1)
    graphs = list(GraphMLReader()(string=text))
    if len(graphs) != 1:
        raise ValueError(f"it must hold one graph in GraphML's namespace, not {len(graphs)}")
    (graph,) = graphs
    for data in graph.nodes.values():
        data.update(graph.graph.get("node_default", {}) | data)
    return graph


def _parse_gml(text: str) -> nx.Graph:
    # Many published files repeat an edge, or a label, without saying that they may.
    graph = nx.parse_gml(_GML_GRAPH.sub(r"\g<0> multigraph 1 ", text, count=1), label="id")
    labels = {node: str(label) for node, label in graph.nodes(data="label") if label is not None}
    return nx.relabel_nodes(graph, labels) if len(set(labels.values())) == len(graph) else graph


_FORMATS: tuple[tuple[str, re.Pattern[str], Callable[[str], nx.Graph]], ...] = (
    ("Matrix Market", re.compile(r"\A\s*%+\s*MatrixMarket", re.IGNORECASE), parse_matrix_market),
    ("GraphML", re.compile(r"\A\s*(?=<).*?<(\w+:)?graphml\b", re.DOTALL), _parse_graphml),
    ("GML", _GML_GRAPH, _parse_gml),
)


def _simplified(saved: nx.Graph) -> nx.Graph:
    graph = nx.Graph()
    graph.add_nodes_from(saved.nodes(data=True))
    graph.add_edges_from((a, b) for a, b in saved.edges() if a != b)
    graph.graph[NOTES] = list(_losses(saved))
    return graph


def _losses(saved: nx.Graph) -> Iterator[str]:
    pairs = [(a, b) for a, b in saved.edges() if a != b]
    if one_way := sum(not saved.has_edge(b, a) for a, b in set(pairs)):
        yield f"the direction of {counted(one_way, 'edge')} is ignored: an exchange goes both ways"
    if repeats := len(pairs) - len(set(pairs)):
        yield f"left out {counted(repeats, 'parallel edge')}"
    if loops := saved.number_of_edges() - len(pairs):
        yield f"left out {counted(loops, 'edge')} from a node to itself"
    weights = (data.get("weight", data.get("value")) for *_, data in saved.edges(data=True))
    if len(set(map(str, weights))) > 1:
        yield "the weights of the edges are ignored"


def _take_readings(graph: nx.Graph, attribute: str, path: Path) -> None:
    for node, data in graph.nodes(data=True):
        if attribute not in data:
            raise InputError(
                f"--reading-column is {excerpt(attribute)}, but in {path} the node "
                f"{excerpt(str(node))} has only: {', '.join(map(excerpt, data)) or 'its name'}"
            )
        data[READING] = data[attribute]
