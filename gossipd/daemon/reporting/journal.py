"""Logs the protocol's events: a line for each change, and none for each attempt."""

import logging

from gossipd.daemon.core.advice import (
    CLONE,
    CURES,
    PERSISTENT,
    advice_on,
    on_outlier,
    on_refused_metric,
    on_trimming,
)
from gossipd.protocol.events import CloneFound, Event, LinkChanged, MetricRefused, Published
from gossipd.protocol.links import Link, LinkState
from gossipd.protocol.results import Result
from gossipd.protocol.settings import Settings

log = logging.getLogger(__name__)


def log_event(settings: Settings, event: Event) -> None:
    match event:
        case LinkChanged(link):
            _log_link(link)
        case Published(result, final=True):
            _log_result(settings, result)
        case CloneFound():
            log.warning(CLONE)
        case MetricRefused(metric):
            log.warning("%s", on_refused_metric(metric))


def _log_link(link: Link) -> None:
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
    # Not at once, or a reading that hovers at the threshold would fill the log.
    if result.outlier_rounds == PERSISTENT:
        log.warning("%s", on_outlier(result))
        if untrimmed := on_trimming(result, settings):
            log.warning("%s", untrimmed)
