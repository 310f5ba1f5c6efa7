"""Takes links out of a network, beginning with those that it will miss least.

The links are dealt into forests: each goes to the first forest in which it closes no cycle. The
first forest then spans the network, and with the first k it survives the loss of any k − 1 links
that it survived before (Nagamochi and Ibaraki's sparse certificate). So forests are kept in order.

Long links are dealt first, since gossip crosses a city fastest on them.
"""

import zlib
from bisect import bisect_left
from dataclasses import replace

import networkx as nx

from gossipd.errors import InputError
from gossipd.formats.words import counted
from gossipd.planning.topology import Network

_Link = tuple[str, str, float]


def thin(network: Network, max_links: int) -> Network:
    """The same stations, still connected, with at most `max_links` links."""
    nodes = len(network.stations)
    if max_links < nodes - 1:
        raise InputError(
            f"--max-links is {max_links:,}; it takes at least {counted(nodes - 1, 'link')} "
            f"to connect {counted(nodes, 'station')}"
        )
    if network.graph.number_of_edges() <= max_links:
        return network
    links: list[_Link] = sorted(network.graph.edges(data="metres"), key=_preference)
    forests: list[nx.utils.UnionFind] = []
    dealt = []
    for link in links:
        a, b, _ = link
        # What one forest joins, each earlier one joins too, so the first free one can be bisected.
        number = bisect_left(forests, True, key=lambda forest: forest[a] != forest[b])
        if number == len(forests):
            forests.append(nx.utils.UnionFind())
        forests[number].union(a, b)
        dealt.append((number, link))
    dealt.sort(key=lambda each: each[0])
    graph = nx.Graph()
    graph.add_nodes_from(network.graph)
    graph.add_weighted_edges_from((link for _, link in dealt[:max_links]), weight="metres")
    return replace(network, graph=nx.freeze(graph))


def _preference(link: _Link) -> tuple[int, int]:
    """The same on every platform. Equal links are shuffled, or one station would get them all."""
    return -round(link[2]), zlib.crc32("\n".join(sorted(link[:2])).encode())
