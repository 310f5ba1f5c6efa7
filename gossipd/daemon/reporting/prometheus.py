"""A node's state in Prometheus's text format.

It is written here because prometheus_client adds 0.65 MB, which is about all the room that a node
has below 40 MB. The tests have promtool check it. What is not known has no sample, never a NaN.
"""

from collections.abc import Iterable, Iterator, Mapping

from gossipd import __version__
from gossipd.daemon.core import views
from gossipd.daemon.core.health import Health
from gossipd.daemon.core.service import Service
from gossipd.daemon.reporting.members import member_states
from gossipd.daemon.reporting.states import Json, own_sensors, own_state
from gossipd.protocol.links import LinkState

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_Sample = tuple[Mapping[str, object], float | None]

# The fields of /v1/estimate that are series under the same name.
_RESULT_FIELDS = {
    "settled": "1 if the count and rank are exact and the trimmed mean is within the tolerance.",
    "nodes": "The connected nodes that had a reading.",
    "missing": "Members that were not heard in the round.",
    "majority": "0 if half or more were not: the figures are those of a part that is cut off.",
    "trimmed_mean": "The mean of the readings kept.",
    "median": "Of all readings.",
    "winsorized_mean": "The mean with each trimmed reading moved to its cut.",
    "mean": "Of all readings, broken sensors included.",
    "low_cut": "The lowest reading kept.",
    "high_cut": "The highest reading kept.",
    "spread": "A standard deviation that broken sensors do not inflate.",
}
_SENSOR_FIELDS = {
    "reading": "This node's reading in the newest result.",
    "rank": "Of the reading, from 1 for the lowest.",
    "deviation": "The reading's distance from the trimmed mean, in spreads.",
    "outlier": "1 if the deviation is beyond the threshold.",
    "outlier_rounds": "For how many rounds running the reading has been an outlier.",
}
_PRESENCE_FIELDS = {
    "present": "1 if the member was heard in the round.",
    "last_seen_seconds": "Since the last round in which it was heard began.",
}
_MEMBER_FIELDS = {
    "reading": "A member's, in the newest result.",
    **{field: _SENSOR_FIELDS[field] for field in ("rank", "deviation", "outlier")},
}
_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})


def exposition(service: Service, health: Health, *, members: bool = False) -> str:
    estimates = [views.estimate_view(service, each) for each in service.gossip.node.results.newest]
    parts = [_node(service), _results(estimates), _sensors(service, estimates)]
    parts += [_health(service, health), _traffic(service)]
    if members:
        parts.append(_members(service))
    return "".join(family for part in parts for family in part)


def _node(service: Service) -> Iterator[str]:
    node = service.gossip.node
    network, alpha, profile, round_seconds = node.settings.terms
    about = {"node": node.name, "network": network, "profile": profile, "version": __version__}
    yield _family("info", "Names the node.", [(about, 1)])
    yield _family("alpha", "The share trimmed at each end.", [({}, alpha)])
    yield _family("round", "The round in progress.", [({}, node.round.number)])
    yield _family("round_length_seconds", "As set by --round.", [({}, round_seconds)])


def _results(estimates: list[Json]) -> Iterator[str]:
    shown = [(_only(each, "metric"), each) for each in estimates]
    about = [(_only(each, "metric", "unit", "method"), 1) for each in estimates]
    yield _family("result_info", "What the newest result's figures are.", about)
    for field, meaning in _RESULT_FIELDS.items():
        yield _family(field, meaning, [(labels, view[field]) for labels, view in shown])
    ages = [(labels, view["age_seconds"]) for labels, view in shown]
    yield _family("result_age_seconds", "Since the newest result first appeared.", ages)


def _sensors(service: Service, estimates: list[Json]) -> Iterator[str]:
    states = [
        own_state(estimate, sensor)
        for estimate in estimates
        for sensor in own_sensors(service, estimate["metric"]) or [None]
    ]
    for field, meaning in _SENSOR_FIELDS.items():
        samples = [(_only(each, "metric", "sensor"), each[field]) for each in states]
        yield _family(field, meaning, samples)
    labels = "metric", "sensor", "verdict", "evidence"
    verdicts = [(_only(each, *labels), 1) for each in states if each["verdict"]]
    yield _family("verdict", "1 for the verdict that each of this node's sensors has.", verdicts)


def _members(service: Service) -> Iterator[str]:
    members = member_states(service.gossip.node, views.metrics(service))
    nodes = [({"member": name}, member.presence) for name, member in members.items()]
    about = [(who | _only(each, "version", "latitude", "longitude"), 1) for who, each in nodes]
    yield _family("member_info", "Names each member.", about)
    for field, meaning in _PRESENCE_FIELDS.items():
        yield _family(f"member_{field}", meaning, [(who, each[field]) for who, each in nodes])
    problems = [(who, len(each["problems"])) for who, each in nodes]
    yield _family("member_problems", "How many the member reports.", problems)
    sensors = [
        ({"member": name} | _only(state, "metric", "sensor"), state)
        for name, member in members.items()
        for state in member.sensors.values()
    ]
    for field, meaning in _MEMBER_FIELDS.items():
        yield _family(f"member_{field}", meaning, [(who, each[field]) for who, each in sensors])
    judged = [(who, each) for who, each in sensors if each["verdict"]]
    verdicts = [(who | _only(each, "verdict", "evidence"), 1) for who, each in judged]
    yield _family("member_verdict", "1 for the verdict that each member's sensor has.", verdicts)


def _health(service: Service, health: Health) -> Iterator[str]:
    node, sensors = service.gossip.node, service.sensors.by_key
    yield _family("healthy", "1 if the node has no problem.", [({}, not health.problems)])
    for name, findings in ("problem", health.problems), ("warning", health.warnings):
        # A node may be named like a metric, and a series must not appear twice.
        found = dict.fromkeys((finding.cause, finding.subject) for finding in findings)
        samples = [({"cause": cause, "subject": subject}, 1) for cause, subject in found]
        yield _family(name, f"1 for each {name} in /v1/health.", samples)
    sources = [
        ({"metric": each.metric, "sensor": each.name}, each.error is None)
        for each in sensors.values()
    ]
    yield _family("source_up", "1 if the source gives a reading.", sources)
    links = [
        ({"peer": peer}, link.state is LinkState.UP)
        for peer, link in node.links.items()
        if not link.is_to_self
    ]
    yield _family("link_up", "1 if the link to a listed peer works.", links)
    yield _family("callers", "Nodes that have called of late.", [({}, len(list(node.callers)))])


def _traffic(service: Service) -> Iterator[str]:
    traffic = service.gossip.traffic
    caller, callee = {"role": "caller"}, {"role": "callee"}
    begun = [(caller, traffic.calls), (callee, traffic.answers + traffic.refusals)]
    failed = [(caller, traffic.failed_calls), (callee, traffic.refusals)]
    yield _family("exchanges_total", "Exchanges begun.", begun)
    yield _family("failed_exchanges_total", "Exchanges that failed or were refused.", failed)
    for way, size in ("sent", traffic.bytes_sent), ("received", traffic.bytes_received):
        yield _family(f"{way}_bytes_total", "Of gossip, without headers.", [({}, size)])


def _only(view: Json, *fields: str) -> Json:
    return {field: view[field] for field in fields}


def _family(name: str, meaning: str, samples: Iterable[_Sample]) -> str:
    name, kind = f"gossipd_{name}", "counter" if name.endswith("_total") else "gauge"
    lines = [
        f"{name}{_labels(labels)} {int(value) if isinstance(value, bool) else value}\n"
        for labels, value in samples
        if value is not None
    ]
    return f"# HELP {name} {meaning}\n# TYPE {name} {kind}\n{''.join(lines)}" if lines else ""


def _labels(labels: Mapping[str, object]) -> str:
    known = {name: str(value) for name, value in labels.items() if value is not None}
    pairs = ",".join(f'{name}="{text.translate(_ESCAPES)}"' for name, text in known.items())
    return f"{{{pairs}}}" if pairs else ""
