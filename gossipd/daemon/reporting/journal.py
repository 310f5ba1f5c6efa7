"""Logs the protocol's events: a line for each change, and none for each attempt."""

import logging

from gossipd.daemon.core.advice import (
    CURES,
    PERSISTENT,
    advice_on,
    on_clone,
    on_minority,
    on_outlier,
    on_refused_metric,
    on_trimming,
    on_two_faced,
)
from gossipd.daemon.core.scales import disagreements
from gossipd.daemon.core.service import Service
from gossipd.protocol.events import (
    CloneFound,
    Event,
    LinkChanged,
    MetricRefused,
    Published,
    TwoFaced,
)
from gossipd.protocol.links import BaseLink, LinkState
from gossipd.protocol.results import Result
from gossipd.protocol.settings import Settings

log = logging.getLogger(__name__)


class Journal:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._disagreements: dict[str, set[str]] = {}
        self._cut_off_in: int | None = None
        """The last round in which the node was, until it no longer is."""

    def note(self, event: Event) -> None:
        match event:
            case LinkChanged(link):
                _log_link(link)
            case Published(result, final=True):
                _log_result(self._service.gossip.node.settings, result)
                self._log_majority(result)
                self._log_outliers(result)
                self._log_disagreements(result.metric)
            case CloneFound():
                log.warning("%s", on_clone(self._service.gossip.node))
            case TwoFaced(name):
                log.warning("%s", on_two_faced(name))
            case MetricRefused(metric):
                log.warning("%s", on_refused_metric(metric))

    def _log_majority(self, result: Result) -> None:
        """A line when the node is cut off and one when that ends, however many metrics it has."""
        if not result.majority:
            if self._cut_off_in is None:
                log.warning("%s", on_minority(result))
            self._cut_off_in = result.round
        elif self._cut_off_in is not None and result.round > self._cut_off_in + 1:
            log.info("this node hears the majority again")
            self._cut_off_in = None

    def _log_outliers(self, result: Result) -> None:
        """Not at once, or a reading that hovers at the threshold would fill the log."""
        for key, own in self._service.assessments().items():
            if own.metric == result.metric and own.outlier_rounds == PERSISTENT:
                log.warning("%s", on_outlier(key, own))
                if untrimmed := on_trimming(result, self._service.gossip.node.settings):
                    log.warning("%s", untrimmed)

    def _log_disagreements(self, metric: str) -> None:
        logged = self._disagreements.pop(metric, set())
        for finding in disagreements(self._service.gossip.node, metric):
            self._disagreements.setdefault(metric, set()).add(finding.cause)
            if finding.cause not in logged:
                log.warning("%s", finding)


def _log_link(link: BaseLink) -> None:
    if link.state is LinkState.UP or link.last_failure is None:
        log.info("peer %s (%s) is up", link.address, link.name)
        return
    _, (cause, reason, _) = link.last_failure
    is_just_late = link.state is LinkState.DOWN and link.last_success is None
    level = logging.INFO if is_just_late else logging.WARNING
    log.log(level, "peer %s is %s: %s; %s", link.address, link.state, reason, CURES[cause])


def _log_result(settings: Settings, result: Result) -> None:
    estimate = result.estimate
    log.debug(
        "round %d, %s: trimmed mean %s, rank %s of %s, %s",
        *(result.round, result.metric, estimate.trimmed_mean, estimate.rank, estimate.nodes),
        estimate.unsettled or "settled",
    )
    if result.unsettled_rounds == PERSISTENT and (advice := advice_on(result, settings)):
        log.warning("%s: %s", result.metric, advice)
