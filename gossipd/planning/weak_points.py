"""The stations whose loss would split a network, and the links that would cure that.

A block is a largest part that no single loss splits. Blocks meet at cut stations, and the two form
a tree. Each of its l leaves needs a new link, which can serve two. A cut station with d blocks
needs d − 1 links around it. The larger of ⌈l/2⌉ and d − 1 is always enough (Eswaran and Tarjan), so
some link always lowers that number by one, and taking the shortest such link gives the fewest.

The least total length is NP-hard to find. A short list is improved by choosing pairs again.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import combinations

import networkx as nx

from gossipd.planning.distances import Distances, Link
from gossipd.planning.topology import Network

MAX_STATIONS = 5000
MAX_EXTRA_LINKS = 50

_IMPROVED_UP_TO = 8

_Block = frozenset[str]


class _Tree:
    """Its nodes are the blocks and the cut stations."""

    def __init__(self, blocks: Iterable[Iterable[str]]) -> None:
        self.blocks = [frozenset(block) for block in blocks]
        uses = Counter(id for block in self.blocks for id in block)
        self.cuts = {id: count for id, count in uses.items() if count > 1}
        self.graph = nx.Graph()
        self.graph.add_nodes_from(self.blocks)
        self.graph.add_edges_from((b, id) for b in self.blocks for id in b if id in self.cuts)
        self.leaves = [block for block in self.blocks if self.graph.degree[block] == 1]
        self.links_needed = _links_needed(len(self.leaves), self.cuts.values())

    def _path(self, link: Link) -> list[_Block | str]:
        ends = (
            id if id in self.cuts else next(block for block in self.blocks if id in block)
            for id in (link.a, link.b)
        )
        path: list[_Block | str] = nx.shortest_path(self.graph, *ends)
        return path

    def with_link(self, link: Link) -> "_Tree":
        """The blocks between its ends become one."""
        joined = {node for node in self._path(link) if isinstance(node, frozenset)}
        return _Tree([*(b for b in self.blocks if b not in joined), frozenset().union(*joined)])

    def is_helped_by(self, link: Link) -> bool:
        """`with_link(link).links_needed < links_needed`, without building that tree."""
        path = self._path(link)
        joined = [node for node in path if isinstance(node, frozenset)]
        cuts = self.cuts | {id: self.cuts[id] - 1 for id in path[1:-1] if isinstance(id, str)}
        touching = {id for block in joined for id in self.graph[block] if cuts[id] > 1}
        lost = sum(self.graph.degree[block] == 1 for block in joined)
        leaves = len(self.leaves) - lost + (len(touching) == 1)
        return _links_needed(leaves, cuts.values()) < self.links_needed


def _links_needed(leaves: int, blocks_at_cuts: Iterable[int]) -> int:
    return max(math.ceil(leaves / 2), max(blocks_at_cuts, default=1) - 1)


def cut_stations(network: Network) -> dict[str, int]:
    """For each, how many others its loss would part from the largest rest. The worst is first."""
    tree, others = _Tree(network.blocks), len(network.stations) - 1
    if not tree.cuts:
        return {}
    rooted = nx.bfs_tree(tree.graph, tree.blocks[0])
    below: dict[_Block | str, int] = {}  # stations, not counting the cut station above
    counts = {}
    for node in reversed(list(rooted)):
        parts = [below[child] for child in rooted[node]]
        if isinstance(node, str):
            counts[node] = others - max(*parts, others - sum(parts))
        below[node] = sum(parts) + (0 if isinstance(node, str) else len(node) - 1)
    return dict(sorted(counts.items(), key=lambda each: (-each[1], each[0])))


def extra_links(network: Network) -> list[Link] | None:
    """The fewest with which no single loss splits the network. None if it is past the limits."""
    tree = _Tree(network.blocks)
    if not tree.links_needed:
        return []
    if len(network.stations) > MAX_STATIONS or tree.links_needed > MAX_EXTRA_LINKS:
        return None
    search = _Search(Distances(network.stations))
    links = search.complete(tree)
    if len(links) <= _IMPROVED_UP_TO:
        while better := search.improve(tree, links):
            links = better
    return sorted((Link(min(a, b), max(a, b), metres) for a, b, metres in links), key=_order)


class _Search:
    def __init__(self, distances: Distances) -> None:
        self._distances = distances
        self._shortest = cache(self._find_shortest)

    def complete(self, tree: _Tree) -> list[Link]:
        links = []
        while tree.links_needed:
            links.append(next(self._helpful(tree)))
            tree = tree.with_link(links[-1])
        return links

    def improve(self, tree: _Tree, links: list[Link]) -> list[Link] | None:
        """The same but for two links, and at least a metre shorter."""
        for pair in combinations(links, 2):
            kept, rest = [link for link in links if link not in pair], tree
            for link in kept:
                rest = rest.with_link(link)
            for first in self._helpful(rest):
                if first.metres > _length(pair) / 2:
                    break
                other = [first, *self.complete(rest.with_link(first))]
                if _length(other) < _length(pair) - 1:
                    return kept + other
        return None

    def _helpful(self, tree: _Tree) -> Iterator[Link]:
        """Shortest first. One end is in a leaf, and so is the other unless ends are to spare."""
        inner = {block: block.difference(tree.cuts) for block in tree.blocks}
        leaves = [inner[leaf] for leaf in tree.leaves]
        pairs = list(combinations(leaves, 2))
        if len(leaves) < 2 * tree.links_needed:
            others = [inner[b] for b in tree.blocks if inner[b] and tree.graph.degree[b] > 1]
            others += (frozenset([id]) for id in tree.cuts)
            pairs += ((leaf, other) for leaf in leaves for other in others)
        return filter(tree.is_helped_by, sorted((self._shortest(*p) for p in pairs), key=_order))

    def _find_shortest(self, one: _Block, other: _Block) -> Link:
        few, many = sorted((sorted(one), sorted(other)), key=len)
        return min(self._distances.nearest_each(few, many), key=_order)


def _order(link: Link) -> tuple[float, list[str]]:
    return round(link.metres, 3), sorted(link[:2])


def _length(links: Iterable[Link]) -> float:
    return sum(link.metres for link in links)
