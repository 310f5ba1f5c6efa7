"""One metric across the whole network, joined from rosters and from what watched nodes say.

A member is listed by the best witness there is: a roster that has it present, then the node
itself, then a roster that has it missing, and last the roster of a guide that has gone silent.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from gossipd.daemon.core.views import Json
from gossipd.monitor.links import Links
from gossipd.monitor.parts import answer_of, find_parts
from gossipd.monitor.replies import MEMBER
from gossipd.monitor.watcher import Roster, Watcher, age_of

PRESENT, MISSING, UNKNOWN = "present", "missing", "unknown"

_FIGURES = "reading", "rank", "deviation", "outlier", "verdict"


@dataclass
class Part:
    watched: list[str]
    answer: Json
    members: list[str]
    """The watched nodes, and those that their roster has present."""


class Member(NamedTuple):
    entries: list[Json]
    """As in /v1/members: one for each sensor."""
    round: int | None
    """That of their figures."""
    via: str | None
    """The watched node whose roster they are from."""
    part: Part | None

    @property
    def state(self) -> str:
        return str(self.entries[0]["state"])


class Picture(NamedTuple):
    metric: str
    watched: Mapping[str, Watcher]
    links: Links
    parts: list[Part]
    """With the largest first."""
    members: dict[str, Member]
    """By id, with the watched nodes first."""

    @property
    def round_seconds(self) -> float | None:
        if not self.parts:
            return None
        estimate = self.watched[self.parts[0].watched[0]].estimates[self.metric]
        return float(estimate["live"]["round_seconds"])


def take_picture(watched: Mapping[str, Watcher], links: Links, metric: str) -> Picture:
    parts = [
        Part(ids, answer_of([watched[id].estimate(metric) for id in ids]), [])
        for ids in find_parts(watched, links, metric)
    ]
    part_of = {id: part for part in parts for id in part.watched}
    heard: dict[str, Member] = {}
    for id, member in _from_rosters(watched, part_of, metric):
        # Just after a split, a guide still lists the nodes that are now in another part.
        is_elsewhere = member.state == PRESENT and part_of.get(id, member.part) is not member.part
        if not is_elsewhere and (id not in heard or _trust(member) > _trust(heard[id])):
            heard[id] = member
    neighbours = defaultdict(list)
    for (one, other), _, _ in links.known:
        neighbours[one].append(other)
        neighbours[other].append(one)
    members = {
        id: _watched(id, each, metric, heard.pop(id, None), part_of.get(id), neighbours[id])
        for id, each in watched.items()
    } | heard
    for id, member in members.items():
        if member.part:
            member.part.members.append(id)
    parts.sort(key=lambda part: len(part.members), reverse=True)
    return Picture(metric, watched, links, parts, members)


def verdict_of(entry: Json) -> str | None:
    """A node of the first release gives no verdict, but does say whether it is an outlier."""
    if entry["verdict"] is not None or entry["outlier"] is None:
        verdict: str | None = entry["verdict"]
        return verdict
    return "outlier" if entry["outlier"] else "ok"


def station_of(entry: Json) -> str:
    return str(entry["id"] if entry["sensor"] is None else f"{entry['id']}@{entry['sensor']}")


def _trust(member: Member) -> int:
    return (UNKNOWN, MISSING, PRESENT).index(member.state)


def _from_rosters(
    watched: Mapping[str, Watcher], part_of: Mapping[str, Part], metric: str
) -> Iterator[tuple[str, Member]]:
    names = Counter(each.name for each in watched.values())
    alias = {each.name: id for id, each in watched.items() if each.name and names[each.name] == 1}
    guides = [id for id, each in watched.items() if metric in each.rosters]
    # An old roster may hold members that have since been forgotten.
    for via in [id for id in guides if id in part_of] or guides:
        roster, part = watched[via].rosters[metric], part_of.get(via)
        for id, entries in _by_node(roster, alias, is_stale=part is None).items():
            # Watched clones go by their addresses, and each speaks for itself.
            if names[id] < 2:
                is_in = entries[0]["state"] == PRESENT
                yield id, Member(entries, roster.round, via, part if is_in else None)


def _by_node(roster: Roster, alias: Mapping[str, str], *, is_stale: bool) -> dict[str, list[Json]]:
    kept_for = age_of(roster.fetched) or 0.0
    found: dict[str, list[Json]] = defaultdict(list)
    for each in roster.members:
        seen = each["last_seen_seconds"]
        entry: Json = each | {
            "id": alias.get(each["id"], each["id"]),
            "links": [alias.get(id, id) for id in each["links"]],
            "last_seen_seconds": None if seen is None else round(seen + kept_for, 3),
        }
        if is_stale:
            entry |= dict.fromkeys((*_FIGURES, "evidence")) | {"state": UNKNOWN, "problems": []}
        found[entry["id"]].append(entry)
    return found


def _watched(
    id: str,
    watcher: Watcher,
    metric: str,
    heard: Member | None,
    part: Part | None,
    links: list[str],
) -> Member:
    place = dict(zip(("latitude", "longitude"), watcher.target.position or (), strict=False))
    silence = [] if watcher.is_reachable else [f"the monitor cannot reach it: {watcher.error}"]
    if heard and (heard.state == PRESENT or (heard.state == MISSING and silence)):
        entries = [it | place | {"problems": silence + it["problems"]} for it in heard.entries]
        return heard._replace(entries=entries)
    card = heard.entries[0] if heard else dict.fromkeys(MEMBER["properties"]) | {"links": links}
    estimate = watcher.estimates.get(metric, {})
    entry = card | place | {name: estimate.get(name) for name in (*_FIGURES, "evidence")}
    entry |= {
        "id": id,
        "state": PRESENT if watcher.is_reachable else MISSING,
        "last_seen_seconds": age_of(watcher.last_success),
        "problems": silence + (_problems_in(estimate) if estimate else []),
    }
    return Member([entry], estimate.get("round"), None, part)


def _problems_in(estimate: Json) -> list[str]:
    # A relay that has no such sensor, or that came late, is as it should be.
    is_failing = "gave no reading" in (estimate["relay_reason"] or "")
    said = is_failing and estimate["relay_reason"], *estimate["warnings"], estimate["advice"]
    return [each for each in said if each]
