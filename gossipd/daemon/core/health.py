"""What is wrong with a node now. `gossipd status`, /v1/health and the alerts all rest on this."""

from collections.abc import Iterator
from time import monotonic
from typing import NamedTuple

from gossipd.daemon.core import advice
from gossipd.daemon.core.advice import CURES, PERSISTENT, Finding, Trouble
from gossipd.daemon.core.history import History
from gossipd.daemon.core.scales import disagreements
from gossipd.daemon.core.service import Service
from gossipd.daemon.peers.driver import AnyNode
from gossipd.protocol.links import LinkState
from gossipd.protocol.messages import Cause
from gossipd.verdicts.verdict import Verdict

_WARNINGS = {
    Trouble.REPEATING,
    Trouble.BROKER,
    Trouble.SAMPLED,
    Trouble.VERDICT,
    Trouble.OUTLIER,
    Trouble.UNTRIMMED,
    Trouble.UNIT,
    Trouble.PERIOD,
    Trouble.CLONE,
    Trouble.ALONE,
    Trouble.METRICS,
    Trouble.MINORITY,
    Trouble.STATE,
    Trouble.TWO_FACED,
    Trouble.SHARED_KEY,
    Trouble.DEAF,
    Cause.SELF,
}


class Health(NamedTuple):
    problems: list[Finding]
    """They keep the node from doing its work."""
    warnings: list[Finding]
    """They are worth a look, though the node works. Finding an outlier *is* its work."""


def examine(service: Service, history: History) -> Health:
    node = service.gossip.node
    findings = [*_sources(service), *_links(service), *_sensors(service)]
    findings += [*_results(node), *_node(node, history), *_alone(service)]
    if (gossip := service.gossip).keyed and gossip.certified:
        leads = node is gossip.keyed.node
        findings.append(
            advice.on_shared_key(node.name, leads=leads, uncertified=gossip.uncertified())
        )
    if service.state.error:
        findings.append(advice.on_state(str(service.state.path), service.state.error))
    if service.config.mqtt and service.broker_error:
        findings.append(advice.on_broker(str(service.config.mqtt.broker), service.broker_error))
    return Health(
        problems=[finding for finding in findings if finding.cause not in _WARNINGS],
        warnings=[finding for finding in findings if finding.cause in _WARNINGS],
    )


def _sources(service: Service) -> Iterator[Finding]:
    for metric, sensor in service.sensors.by_key.items():
        if sensor.tried.is_set() and (why := sensor.error):
            error = f"{sensor.source.label} gives no {metric}: {why}"
            yield Finding(Trouble.SOURCE, metric, error, advice.source_cure(sensor.spec))
        elif why := sensor.warning:
            error = f"{sensor.source.label} repeats its last {metric}: {why}"
            yield Finding(Trouble.REPEATING, metric, error, advice.source_cure(sensor.spec))


def _links(service: Service) -> Iterator[Finding]:
    refused = service.finder.candidates.refused() if service.finder else []
    for link in ({link.address: link for link in refused} | service.gossip.node.links).values():
        if link.state in (LinkState.DOWN, LinkState.REFUSED) and link.last_failure:
            _, (cause, reason, _) = link.last_failure
            error = f"peer {link.address} is {link.state}: {reason}"
            yield Finding(cause, link.address, error, CURES[cause])
    # A link may be listed on the other side only, and then this is its one trace here.
    for host, (_, cause, reason) in service.gossip.refused():
        if cause is not Cause.SELF:  # its own link has said so
            yield Finding(cause, host, f"calls from {host} are refused: {reason}", CURES[cause])


def _sensors(service: Service) -> Iterator[Finding]:
    for key, assessment in service.assessments().items():
        if assessment.verdict is not Verdict.OK:
            yield advice.on_verdict(key, assessment)
        if assessment.outlier_rounds:
            yield advice.on_outlier(key, assessment)


def _results(node: AnyNode) -> Iterator[Finding]:
    for result in node.results.newest.values():
        if finding := advice.advice_on(result, node.settings):
            yield finding
        if not result.majority:
            yield advice.on_minority(result)
        yield from disagreements(node, result.metric)
        if finding := advice.on_trimming(result, node.settings):
            yield finding


def _node(node: AnyNode, history: History) -> Iterator[Finding]:
    if history.missed_rounds >= PERSISTENT:
        error = f"rounds are too short: this node was late for the last {history.missed_rounds}"
        cure = f"{advice.longer_rounds(node.settings)}, or find what stalls this machine"
        yield Finding(Trouble.SHORT_ROUND, node.name, error, cure)
    yield from map(advice.on_refused_metric, sorted(node.refused_metrics))
    yield from map(advice.on_deaf_caller, node.deaf_callers(monotonic() - node.settings.memory))
    yield from map(advice.on_two_faced, sorted(node.two_faced))
    if node.has_clone:
        yield advice.on_clone(node)


def _alone(service: Service) -> Iterator[Finding]:
    node = service.gossip.node
    if all(link.is_to_self for link in node.links.values()) and not any(node.callers):
        error = "this node lists no peer and none calls it, so it knows only its own reading"
        cure = "give it a --peer, or list it on another"
        if service.finder:
            reason, cure = service.finder.why_alone()
            error = f"this node has discovered no neighbour: {reason}"
        yield Finding(Trouble.ALONE, node.name, error, cure)
