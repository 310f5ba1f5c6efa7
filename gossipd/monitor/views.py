"""What the monitor knows, as the JSON that its routes return. What is not known is null."""

from collections.abc import Iterable
from time import monotonic

from gossipd.daemon.api.schemas import SCHEMAS
from gossipd.daemon.core.views import Json
from gossipd.monitor.links import find_links, identify
from gossipd.monitor.monitor import Monitor
from gossipd.monitor.parts import answer_of, find_parts
from gossipd.monitor.timeline import Entry, Timeline
from gossipd.monitor.watcher import Watcher

_UNKNOWN = dict.fromkeys(SCHEMAS["Estimate"]["properties"]) | {
    "settled": False,
    "sampled": False,
    "outlier_rounds": 0,
    "warnings": [],
}


def node_view(id: str, watcher: Watcher, metric: str) -> Json:
    latitude, longitude = watcher.target.position or (None, None)
    return {
        "id": id,
        "reachable": watcher.is_reachable,
        "error": watcher.error,
        "last_success_age_seconds": _age(watcher.last_success),
        "address": str(watcher.target.address),
        "latitude": latitude,
        "longitude": longitude,
        **_estimate(id, watcher, metric),
    }


def _estimate(id: str, watcher: Watcher, metric: str) -> Json:
    estimate = watcher.estimates.get(metric)
    if estimate is None:
        return _UNKNOWN | {"node": watcher.name or id, "metric": metric, "metrics": watcher.metrics}
    kept_for = _age(watcher.last_success) or 0.0
    return _aged(estimate, kept_for) | {"live": _aged(estimate["live"], kept_for)}


def network_view(monitor: Monitor, metric: str) -> Json:
    nodes = identify(monitor.watchers)
    links = find_links(nodes)
    return {
        "metric": metric,
        "metrics": monitor.metrics(),
        "parts": [
            {**answer_of([_estimate(id, nodes[id], metric) for id in part]), "members": part}
            for part in find_parts(nodes, links, metric)
        ],
        "links": [link._asdict() for link in links.known],
        "progress": _entries(monitor.timelines.get(metric, Timeline()).samples),
    }


def history_view(monitor: Monitor, metric: str) -> Json:
    return {"metric": metric, "rounds": _entries(monitor.timelines.get(metric, Timeline()).rounds)}


def _entries(entries: Iterable[Entry]) -> list[Json]:
    return [{"age_seconds": _age(at), "parts": parts} for at, parts in entries]


def _aged(view: Json, seconds: float) -> Json:
    age = view["age_seconds"]
    return view if age is None else view | {"age_seconds": round(age + seconds, 3)}


def _age(moment: float | None) -> float | None:
    return None if moment is None else round(monotonic() - moment, 3)
