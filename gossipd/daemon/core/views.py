"""A node's state as the JSON that its routes return. What is not known is null."""

import json
from time import monotonic
from typing import Any

from gossipd.daemon.core.advice import CURES, advice_on, on_clone, on_trimming
from gossipd.daemon.core.health import Health
from gossipd.daemon.core.history import History
from gossipd.daemon.core.scales import disagreements
from gossipd.daemon.core.service import Service
from gossipd.daemon.settings.options import DEFAULT_METRIC
from gossipd.protocol.estimate import Estimate, Unsettled
from gossipd.protocol.links import BaseLink
from gossipd.protocol.messages import Cause
from gossipd.protocol.results import Result

Json = dict[str, Any]

_UNKNOWN = Estimate(None, None, None, None, None, Unsettled.COUNTING)
_STATISTICS = "median", "low_cut", "high_cut", "winsorized_mean", "mean", "spread"


def metrics(service: Service) -> list[str]:
    """Those that this node measures or relays, with the one to show by default first."""
    node = service.gossip.node
    own = [sensor.metric for sensor in service.sensors.by_key.values()]
    own.sort(key=lambda metric: metric != DEFAULT_METRIC)
    heard = sorted({*node.results.newest, *node.round.tallies})
    heard.sort(key=lambda metric: metric != DEFAULT_METRIC)
    return list(dict.fromkeys([*own, *heard])) or [DEFAULT_METRIC]


def estimate_view(service: Service, metric: str) -> Json:
    node = service.gossip.node
    result = node.results.newest.get(metric)
    is_relay = result is not None and result.estimate.reading is None
    advice = advice_on(result, node.settings) if result else None
    untrimmed = on_trimming(result, node.settings) if result else None
    warnings = node.has_clone and on_clone(node), untrimmed, *disagreements(node, metric)
    return {
        "node": node.name,
        "metric": metric,
        **result_view(result),
        "unit": node.settings.metric(metric).unit,
        **_sensors_view(service, metric),
        "alpha": node.settings.terms.alpha,
        "relay_reason": service.relay_reason(result.round, metric) if result and is_relay else None,
        "advice": str(advice) if advice else None,
        "warnings": [str(each) for each in warnings if each],
        "metrics": metrics(service),
        "live": _live_view(service, metric),
    }


def result_view(result: Result | None) -> Json:
    estimate = result.estimate if result else _UNKNOWN
    rank, nodes, summary = estimate.rank, estimate.nodes, estimate.summary
    is_judged = result is not None and result.deviation is not None
    return {
        "round": result.round if result else None,
        "settled": estimate.settled,
        "unsettled_reason": estimate.unsettled,
        "age_seconds": _age(result.published_at if result else None),
        **_figures(estimate),
        "method": None if estimate.trimmed_mean is None else estimate.method,
        "missing": result.missing if result else None,
        "majority": result.majority if result else None,
        "sampled": estimate.unsettled is Unsettled.SAMPLED,
        "trimmed": estimate.trimmed,
        "percentile": 100 * rank / nodes if rank and nodes else None,
        **{name: getattr(summary, name) if summary else None for name in _STATISTICS},
        "deviation": result.deviation if result else None,
        "outlier": result.outlier_rounds > 0 if result and is_judged else None,
        "outlier_rounds": result.outlier_rounds if result else 0,
    }


def _sensors_view(service: Service, metric: str) -> Json:
    """The estimate's own reading is the first: that of the sensor without a name, if it has one."""
    own = [each for each in service.assessments().values() if each.metric == metric]
    sensors = [
        {
            "sensor": each.sensor,
            "reading": each.reading,
            "rank": each.rank,
            "deviation": each.deviation,
            "outlier": each.outlier_rounds > 0,
            "outlier_rounds": each.outlier_rounds,
            "verdict": each.verdict,
            "evidence": each.evidence,
        }
        for each in sorted(own, key=lambda each: each.sensor is not None)
    ]
    first = sensors[0] if sensors else {}
    shown = {name: first.get(name) for name in ("sensor", "verdict", "evidence")}
    return {**shown, "sensors": sensors}


def _live_view(service: Service, metric: str) -> Json:
    round_ = service.gossip.node.round
    tally = round_.tallies.get(metric)
    estimate = tally.running() if tally else _UNKNOWN
    is_relay = tally is None or tally.reading is None
    return {
        "round": round_.number,
        "age_seconds": _age(round_.started),
        "round_seconds": service.gossip.node.settings.terms.round_seconds,
        **_figures(estimate),
        "relay_reason": service.relay_reason(round_.number, metric) if is_relay else None,
    }


def _figures(estimate: Estimate) -> Json:
    return {
        "reading": estimate.reading,
        "rank": estimate.rank,
        "nodes": estimate.nodes,
        "trimmed_mean": estimate.trimmed_mean,
    }


def history_text(service: Service, history: History, metric: str) -> str:
    """Encoded round by round, as all at once would grow the process by 0.4 MB for good."""
    rounds = ", ".join(
        json.dumps(result_view(each), allow_nan=False) for each in history.of(metric)
    )
    node, name = json.dumps(service.config.name), json.dumps(metric)
    return f'{{"node": {node}, "metric": {name}, "rounds": [{rounds}]}}\n'


def sources_view(service: Service) -> Json:
    sources = [
        {
            "metric": each.metric,
            "sensor": each.name,
            "source": each.source.label,
            "reading": each.reading,
            "error": each.error,
        }
        for each in service.sensors.by_key.values()
    ]
    return {"node": service.config.name, "sources": sources}


def health_view(service: Service, health: Health) -> Json:
    return {
        "node": service.config.name,
        "healthy": not health.problems,
        "problems": [finding._asdict() for finding in health.problems],
        "warnings": [finding._asdict() for finding in health.warnings],
    }


def peers_view(service: Service) -> Json:
    node = service.gossip.node
    since = monotonic() - node.settings.memory
    return {
        "node": node.name,
        "peers": [_link_view(link, service.gossip.listed) for link in node.links.values()],
        "callers": [
            {"id": caller.name, "last_success_age_seconds": _age(caller.last_heard)}
            for caller in node.callers
            if caller.last_heard >= since
        ],
        "refused": [
            {"host": host, **_error_view(*refused)} for host, refused in service.gossip.refused()
        ],
    }


def _link_view(link: BaseLink, listed: list[str]) -> Json:
    last_error = None
    if link.last_failure:
        at, failure = link.last_failure
        last_error = _error_view(at, failure.cause, failure.reason)
    return {
        "address": link.address,
        "discovered": link.address not in listed,
        "id": link.name,
        "state": link.state,
        "last_success_age_seconds": _age(link.last_success),
        "last_error": last_error,
    }


def _error_view(at: float, cause: Cause, reason: str) -> Json:
    return {"cause": cause, "error": reason, "cure": CURES[cause], "age_seconds": _age(at)}


def _age(moment: float | None) -> float | None:
    return None if moment is None else round(monotonic() - moment, 3)
