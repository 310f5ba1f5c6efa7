"""What an operator should do about each thing that can be wrong."""

from collections.abc import Collection
from enum import StrEnum
from typing import NamedTuple

from gossipd.daemon.core.verdicts import Assessment
from gossipd.daemon.peers.driver import AnyNode
from gossipd.formats.words import counted
from gossipd.protocol.estimate import Unsettled
from gossipd.protocol.limits import MAX_METRICS
from gossipd.protocol.messages import Cause
from gossipd.protocol.node import Node
from gossipd.protocol.results import Result
from gossipd.protocol.settings import Settings
from gossipd.protocol.statistics import cut_size, keeps_outlier

PERSISTENT = 3
"""Unsettled rounds in a row that call for advice. A fault explains up to two."""


class Trouble(StrEnum):
    """What can be wrong besides an exchange, which fails with a `Cause`."""

    SOURCE = "source"
    REPEATING = "repeating"
    BROKER = "broker"
    SHORT_ROUND = "short_round"
    NO_READINGS = "no_readings"
    SAMPLED = "sampled"
    VERDICT = "verdict"
    OUTLIER = "outlier"
    UNTRIMMED = "untrimmed"
    UNIT = "unit"
    PERIOD = "period"
    CLONE = "clone"
    ALONE = "alone"
    METRICS = "metrics"
    MINORITY = "minority"
    STATE = "state"
    TWO_FACED = "two_faced"
    SHARED_KEY = "shared_key"
    DEAF = "deaf"


class Finding(NamedTuple):
    cause: Cause | Trouble
    subject: str
    """The peer's address, caller's host, metric or node concerned."""
    error: str
    cure: str

    def __str__(self) -> str:
        return f"{self.error}; {self.cure}"


TWO_FACED = "has signed two different readings for one round"
CLONE_ERROR = "another node has this id, as after cloning a card"

_SAME = "give every node the same {}, and restart those that change"
CURES = {
    Cause.KEY: "put the same key in both nodes' --key-file, and reload them",
    Cause.VERSION: "upgrade the older node",
    Cause.NETWORK: "remove the peer if it belongs to another network; otherwise "
    + _SAME.format("--network"),
    Cause.ALPHA: _SAME.format("--alpha"),
    Cause.PROFILE: _SAME.format("--profile"),
    Cause.ROUND: _SAME.format("--round"),
    Cause.LIMIT: "use fewer metrics, or give the node fewer links",
    Cause.SELF: "that does no harm, but its own address can be left out of --peer",
    Cause.AUTHORITY: "give both nodes credentials from the same authority, or remove the peer",
    Cause.REVOKED: "if it is back in safe hands, give it a new credential with `gossipd invite`",
    Cause.MALFORMED: "check that the other end is a gossipd node",
    Cause.UNRESOLVED: "check the name in --peer; it will be looked up again",
    Cause.UNREACHABLE: "check that the peer runs, and that its --listen is not just loopback",
    Cause.TIMEOUT: "check the peer's power and network; if a call needs over 10 s, set --timeout",
    Cause.BROKEN: "check the network, and that the address is that of a gossipd node",
}
_SUSPECTS = {
    "file": "the file and the program that writes it",
    "exec": "the command and its sensor",
    "mqtt": "the broker, the topic and the device that publishes to it",
    "replay": "the file and its column",
}


def advice_on(result: Result, settings: Settings) -> Finding | None:
    """What to change, once rounds keep ending unsettled."""
    metric, unsettled = result.metric, result.estimate.unsettled
    if result.unsettled_rounds < PERSISTENT or unsettled is Unsettled.PAPER:
        return None
    if unsettled is Unsettled.SAMPLED:
        error = f"the network has over {settings.max_origins} readings"
        return Finding(Trouble.SAMPLED, metric, error, "split it for exact ranks")
    if result.estimate.nodes is None:
        error = f"no node has a reading of {metric}"
        return Finding(Trouble.NO_READINGS, metric, error, "check the sources")
    return Finding(
        Trouble.SHORT_ROUND,
        metric,
        f"rounds are too short: they keep ending while the nodes are still {unsettled}",
        f"{longer_rounds(settings)}, or lower --interval from {settings.interval:g}, and look in "
        "/v1/peers for links that keep failing",
    )


def longer_rounds(settings: Settings) -> str:
    length = settings.terms.round_seconds
    return f"raise --round from {length:g} to {2 * length:g} on every node"


def on_outlier(key: str, assessment: Assessment) -> Finding:
    summary = assessment.summary
    centre = "trimmed mean" if summary.centre == summary.kept_mean else "median"
    error = (
        f"{key} reads {assessment.reading:.6g} against a {centre} of {summary.centre:.6g}, "
        f"an outlier for {counted(assessment.outlier_rounds, 'round')}"
    )
    cure = "check the sensor, its place and its unit; if it is right, raise --outlier-threshold"
    return Finding(Trouble.OUTLIER, key, error, cure)


def on_verdict(key: str, assessment: Assessment) -> Finding:
    error = f"{key} is {assessment.verdict}: it {assessment.evidence}"
    return Finding(Trouble.VERDICT, key, error, "visit the sensor; this clears after a repair")


def on_trimming(result: Result, settings: Settings) -> Finding | None:
    """A warning, if an outlier has got into the trimmed mean."""
    nodes, summary, alpha = result.estimate.nodes, result.estimate.summary, settings.terms.alpha
    if nodes is None or summary is None or not keeps_outlier(summary):
        return None
    if cut := cut_size(alpha, nodes):
        why = f"--alpha {alpha:g} trims too few of {nodes}, only {cut} at each end"
    else:
        why = f"so small a network trims nothing: --alpha {alpha:g} of {nodes} is less than one"
    error = f"an outlier drags the trimmed mean of {result.metric}, since {why}"
    cure = f"go by the median, {summary.median:.6g}, and add sensors or raise --alpha on every node"
    return Finding(Trouble.UNTRIMMED, result.metric, error, cure)


def on_minority(result: Result) -> Finding:
    error = (
        f"this part is cut off from the majority: {counted(result.missing, 'member')} missing, so "
        f"its figures for {result.metric} are its own alone"
    )
    cure = "`gossipd members` names them; mend the links, or `gossipd forget` the retired ones"
    return Finding(Trouble.MINORITY, result.metric, error, cure)


def on_refused_metric(metric: str) -> Finding:
    error = f"the metric {metric} is refused, since a network has at most {MAX_METRICS}"
    return Finding(Trouble.METRICS, metric, error, "check its spelling, or retire another")


def on_deaf_caller(name: str) -> Finding:
    error = f"{name} keeps calling, but no reply reaches it"
    cure = (
        "look for a firewall, a route or a radio that works one way, or too low a --timeout on it"
    )
    return Finding(Trouble.DEAF, name, error, cure)


def on_clone(node: AnyNode) -> Finding:
    if isinstance(node, Node):
        cure = "give each its own --id; both count meanwhile"
    else:
        cure = "they count as one; `gossipd invite` each by itself, or `gossipd revoke` a stolen id"
    return Finding(Trouble.CLONE, node.name, CLONE_ERROR, cure)


def on_two_faced(name: str) -> Finding:
    error = f"{name} {TWO_FACED}"
    cure = (
        "if its card was copied, invite each copy by itself; if it is stolen, `gossipd revoke` it"
    )
    return Finding(Trouble.TWO_FACED, name, error, cure)


def on_shared_key(node: str, *, leads: bool, uncertified: Collection[str]) -> Finding:
    """For a node that has a credential too."""
    if not leads:
        error = "results come from the credentials now, but the shared key is still in use"
        cure = "once every node says so, take --key-file out of each, and restart it"
    else:
        names = ", ".join(sorted(uncertified)[:5]) or "a node that keeps no roster"
        error = f"results still come from the shared key, which is waiting for {names}"
        cure = "give each a credential, or `gossipd forget` one that is retired"
    return Finding(Trouble.SHARED_KEY, node, error, cure)


def on_state(folder: str, error: str) -> Finding:
    cure = "free the disk or make it writable; until then a restart forgets what is new"
    return Finding(Trouble.STATE, folder, error, cure)


def on_broker(broker: str, why: str) -> Finding:
    cure = "check the broker and --mqtt; the gossip goes on, and the node keeps trying"
    return Finding(Trouble.BROKER, broker, f"not publishing to {broker}: {why}", cure)


def source_cure(spec: object) -> str:
    if not isinstance(spec, str):
        return "check that function; the program's log has what it raised"
    kind = spec.partition("?")[0].partition(":")[0]
    if kind == "push":
        return "check the program that should send readings to PUT /v1/reading"
    suspect = _SUSPECTS.get(kind, "the sensor and its wiring")
    return f"check {suspect}; `gossipd read SPEC` tries the source by itself"
