"""Sorts the nodes into the parts of a split network, and says what each part's answer is.

Links alone do not tell. The monitor may watch only some nodes, and two of those may be joined
through others. So groups that gossip with unseen nodes are one part unless their results differ.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import median_low

from gossipd.daemon.core.views import Json
from gossipd.monitor.links import Links
from gossipd.monitor.watcher import Census, Watcher
from gossipd.protocol.links import LinkState

SHARED_FIELDS = (
    *("round", "settled", "unsettled_reason", "age_seconds", "nodes", "trimmed_mean"),
    *("mean", "median", "low_cut", "high_cut", "spread", "missing", "majority", "unit"),
)
"""Those of an estimate that are about the whole part, and not about one node."""


@dataclass
class _Group:
    members: list[str]
    is_loose: bool
    censuses: dict[int, Census]
    live_round: int

    def may_be_joined_to(self, other: "_Group") -> bool:
        if not (self.is_loose and other.is_loose):
            return False
        if rounds := self.censuses.keys() & other.censuses.keys():
            return self.censuses[max(rounds)] == other.censuses[max(rounds)]
        return abs(self.live_round - other.live_round) <= 1


def find_parts(nodes: Mapping[str, Watcher], links: Links, metric: str) -> list[list[str]]:
    """The ids of the nodes that know the metric, part by part, with the largest first."""
    parts: list[_Group] = []
    for component in _components(nodes, links):
        members = [id for id in component if metric in nodes[id].estimates]
        if not members:
            continue
        group = _Group(
            members,
            not links.loose.isdisjoint(component),
            {round_: it for id in members for round_, it in nodes[id].censuses[metric].items()},
            max(nodes[id].estimates[metric]["live"]["round"] for id in members),
        )
        if part := next(filter(group.may_be_joined_to, parts), None):
            part.members += members
            part.censuses |= group.censuses
        else:
            parts.append(group)
    return sorted((part.members for part in parts), key=len, reverse=True)


def _components(nodes: Mapping[str, Watcher], links: Links) -> Iterator[list[str]]:
    neighbours = defaultdict(list)
    for (one, other), state, _ in links.known:
        if state is LinkState.UP:
            neighbours[one].append(other)
            neighbours[other].append(one)
    unvisited = {id for id, watcher in nodes.items() if watcher.is_reachable}
    for start in nodes:
        if start in unvisited:
            unvisited.remove(start)
            component = [start]
            for id in component:
                found = [other for other in neighbours[id] if other in unvisited]
                unvisited.difference_update(found)
                component += found
            yield component


def answer_of(estimates: Sequence[Json]) -> Json:
    """What the middle node says of the round that most have published, and the others' range."""
    known = [each for each in estimates if each["trimmed_mean"] is not None]
    if not known:
        return dict.fromkeys((*SHARED_FIELDS, "lowest", "highest")) | {"settled": False}
    round_ = Counter(each["round"] for each in known).most_common(1)[0][0]
    ordered = sorted(
        (each for each in known if each["round"] == round_), key=lambda each: each["trimmed_mean"]
    )
    middle = ordered[len(ordered) // 2]
    return {
        **{name: middle[name] for name in SHARED_FIELDS},
        # Just after parts have rejoined, each still vouches for a result of its own.
        "settled": middle["settled"] and len({(it["nodes"], it["mean"]) for it in ordered}) == 1,
        "lowest": ordered[0]["trimmed_mean"],
        "highest": ordered[-1]["trimmed_mean"],
    }


def progress_of(estimates: Sequence[Json]) -> Json:
    """How far apart the nodes' estimates are in the round in progress."""
    round_ = median_low(each["live"]["round"] for each in estimates)
    means = (each["live"]["trimmed_mean"] for each in estimates if each["live"]["round"] == round_)
    ordered = sorted(mean for mean in means if mean is not None)
    quartiles = [ordered[round(k * (len(ordered) - 1) / 4)] for k in range(5)] if ordered else None
    return {"round": round_, "quartiles": quartiles}
