"""An adjacency matrix in Matrix Market's format, which networkx reads only with scipy's help."""

from collections.abc import Iterator

import networkx as nx

from gossipd.formats.table import excerpt
from gossipd.lab.graphs import MAX_NODES
from gossipd.planning.topology import MAX_LINKS

_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")

_Line = tuple[int, list[str]]


def parse_matrix_market(text: str) -> nx.Graph:
    """Nodes are numbered from 1, and an entry other than 0 is an edge. Raises ValueError."""
    lines = ((k, line.split()) for k, line in enumerate(text.split("\n"), 1) if line.strip())
    *_, layout, _, symmetry = ["", ""] + [word.lower() for word in next(lines)[1]]
    if layout not in ("coordinate", "array") or symmetry not in _SYMMETRIES:
        raise ValueError("line 1 must be like %%MatrixMarket matrix coordinate pattern symmetric")
    body = (line for line in lines if not line[1][0].startswith("%"))
    n, count = _size(next(body, (2, [])), layout, symmetry)
    cells = _cells(n, symmetry) if layout == "array" else None
    graph = nx.empty_graph(range(1, n + 1), nx.DiGraph if symmetry == "general" else nx.Graph)
    found = edges = 0
    for found, (number, words) in enumerate(body, 1):
        if found > count:
            raise ValueError(f"line {number} is past the {count:,} entries that it announces")
        try:
            i, j, *values = (*next(cells), *words) if cells else words
            ends, weight = (int(i), int(j)), max(map(abs, map(float, values)), default=1.0)
        except ValueError:
            raise ValueError(f"line {number} is no entry: {excerpt(' '.join(words))}") from None
        if not all(end in graph for end in ends):
            raise ValueError(f"line {number}: rows and columns are numbered from 1 to {n:,}")
        if weight:
            graph.add_edge(*ends, weight=weight)
            if (edges := edges + 1) > 2 * MAX_LINKS + n:
                raise ValueError(f"it has more than the limit of {MAX_LINKS:,} edges")
    if found < count:
        raise ValueError(f"it announces {count:,} entries, and ends after {found:,}")
    return graph


def _size(line: _Line, layout: str, symmetry: str) -> tuple[int, int]:
    """How many nodes and entries there are."""
    number, words = line
    wanted = "rows, columns and entries" if layout == "coordinate" else "rows and columns"
    if len(words) != 2 + (layout == "coordinate") or not all(map(str.isdecimal, words)):
        raise ValueError(f"line {number} must give the numbers of {wanted}")
    n, columns, *entries = map(int, words)
    if n != columns:
        raise ValueError(f"it is {n:,} by {columns:,}, and an adjacency matrix is square")
    if n > MAX_NODES:
        raise ValueError(f"it has {n:,} nodes, and the limit is {MAX_NODES:,}")
    dense = {"general": n * n, "skew-symmetric": n * (n - 1) // 2}.get(symmetry, n * (n + 1) // 2)
    return n, entries[0] if entries else dense


def _cells(n: int, symmetry: str) -> Iterator[tuple[str, str]]:
    """A dense matrix is stored by columns, and of a symmetric one only the lower triangle."""
    for j in range(1, n + 1):
        first = {"general": 1, "skew-symmetric": j + 1}.get(symmetry, j)
        yield from ((str(i), str(j)) for i in range(first, n + 1))
