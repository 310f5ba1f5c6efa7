"""What the monitor knows, as the JSON that its routes return. What is not known is null."""

from gossipd.daemon.core.views import Json
from gossipd.monitor.monitor import Monitor
from gossipd.monitor.parts import SHARED_FIELDS
from gossipd.monitor.picture import MISSING, PRESENT, UNKNOWN, Picture
from gossipd.monitor.progress import Progress
from gossipd.monitor.replies import ESTIMATE
from gossipd.monitor.watcher import age_of

_UNKNOWN = dict.fromkeys(ESTIMATE["properties"]) | {
    "settled": False,
    "sampled": False,
    "outlier_rounds": 0,
    "warnings": [],
    "metrics": [],
}
_ERRORS = {
    PRESENT: None,
    MISSING: "the network has not heard from it",
    UNKNOWN: "no node that knows of it answers the monitor",
}


def node_view(picture: Picture, id: str) -> Json:
    entry = picture.members[id].entries[0]
    view = _watched(picture, id) if id in picture.watched else _heard_of(picture, id)
    return {"id": id, "latitude": entry["latitude"], "longitude": entry["longitude"], **view}


def _watched(picture: Picture, id: str) -> Json:
    watcher, metric = picture.watched[id], picture.metric
    names = {"node": watcher.name or id, "metric": metric, "metrics": watcher.metrics}
    return {
        "reachable": watcher.is_reachable,
        "error": watcher.error,
        "last_success_age_seconds": age_of(watcher.last_success),
        "address": str(watcher.target.address),
        "via": None,
        **(watcher.estimate(metric) if metric in watcher.estimates else _UNKNOWN | names),
    }


def _heard_of(picture: Picture, id: str) -> Json:
    member = picture.members[id]
    entry = member.entries[0]
    estimate = _UNKNOWN | {"node": id, "metric": picture.metric}
    if member.part and member.part.answer["round"] == member.round:
        estimate |= {name: member.part.answer[name] for name in SHARED_FIELDS}
    return {
        "reachable": member.state == PRESENT,
        "error": _ERRORS[member.state],
        "last_success_age_seconds": entry["last_seen_seconds"],
        "address": None,
        "via": member.via,
        **estimate,
        **{name: entry[name] for name in entry.keys() & estimate.keys()},
        "round": member.round if member.part else None,
        "outlier_rounds": int(bool(entry["outlier"])),
    }


def members_view(picture: Picture) -> Json:
    return {
        "metric": picture.metric,
        "round": picture.parts[0].answer["round"] if picture.parts else None,
        "members": [entry for member in picture.members.values() for entry in member.entries],
    }


def network_view(monitor: Monitor, picture: Picture) -> Json:
    samples = monitor.progress.get(picture.metric, Progress()).samples
    return {
        "metric": picture.metric,
        "metrics": monitor.metrics(),
        "parts": [part.answer | {"members": part.members} for part in picture.parts],
        "links": [link._asdict() for link in picture.links.known],
        "progress": [{"age_seconds": age_of(at), "parts": parts} for at, parts in samples],
        "problems": monitor.problems(),
    }
