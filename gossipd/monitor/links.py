"""Who the watched nodes are, and which of them are linked, from what each says of its peers."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gossipd.daemon.core.views import Json
from gossipd.monitor.watcher import Watcher
from gossipd.protocol.links import LinkState

# Either end's word is enough for a link to be up: listing a peer on one side makes it work.
_PRECEDENCE = LinkState.UP, LinkState.REFUSED, LinkState.DOWN, LinkState.CONNECTING


class Link(NamedTuple):
    ends: tuple[str, str]
    state: LinkState
    last_error: Json | None


class Links(NamedTuple):
    known: list[Link]
    """Those between watched nodes."""
    loose: set[str]
    """The nodes that gossip with one that the monitor cannot see."""


def identify(watchers: Sequence[Watcher]) -> dict[str, Watcher]:
    """By id: the one given, or else the node's own if no other has it, or else the address."""
    claims = Counter(
        word
        for each in watchers
        for word in {each.target.id or each.name, str(each.target.address)}
    )
    return {
        each.target.id
        or (each.name if each.name and claims[each.name] == 1 else str(each.target.address)): each
        for each in watchers
    }


def find_links(nodes: Mapping[str, Watcher]) -> Links:
    by_address = {str(each.target.address): id for id, each in nodes.items()}
    names = Counter(each.name or id for id, each in nodes.items())
    by_name = {name: id for id, each in nodes.items() if names[name := each.name or id] == 1}
    known: dict[frozenset[str], Link] = {}
    loose = set()

    def is_seen(id: str | None) -> bool:
        return id is not None and nodes[id].is_reachable

    for id, watcher in nodes.items():
        if watcher.peers is None:
            continue
        for peer in watcher.peers["peers"]:
            # The name comes first, since behind a port forward an address differs for each side.
            other = by_name.get(peer["id"]) or by_address.get(peer["address"])
            state = LinkState(peer["state"])
            if state is LinkState.UP and not is_seen(other):
                loose.add(id)
            if other is not None and other != id:
                error = None if state is LinkState.UP else peer["last_error"]
                link, key = Link((id, other), state, error), frozenset((id, other))
                known[key] = min(known.get(key, link), link, key=_precedence)
        if not all(is_seen(by_name.get(caller["id"])) for caller in watcher.peers["callers"]):
            loose.add(id)
    return Links(list(known.values()), loose)


def _precedence(link: Link) -> int:
    return _PRECEDENCE.index(link.state)
