"""What an operator should do about each thing that can be wrong."""

from gossipd.protocol.estimate import Unsettled
from gossipd.protocol.messages import Cause
from gossipd.protocol.results import Result
from gossipd.protocol.settings import Settings

PERSISTENT = 3
"""Unsettled rounds in a row that call for advice. A fault explains up to two."""

CLONE = "another node has this id, as after cloning a card; both count, but give each its own --id"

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
    Cause.SELF: "remove the node's own address from --peer",
    Cause.MALFORMED: "check that the other end is a gossipd node",
    Cause.UNRESOLVED: "check the name in --peer; it will be looked up again",
    Cause.UNREACHABLE: "check that the peer runs, and that its --listen is not just loopback",
    Cause.TIMEOUT: "check the peer's power and network; on a slow link, raise --timeout",
    Cause.BROKEN: "check the network, and that the address is that of a gossipd node",
}


def advice_on(result: Result, settings: Settings) -> str | None:
    """What to change, once rounds keep ending unsettled."""
    if result.unsettled_rounds < PERSISTENT or result.estimate.unsettled is Unsettled.PAPER:
        return None
    if result.estimate.unsettled is Unsettled.SAMPLED:
        return f"the network has over {settings.max_origins} readings; split it for exact ranks"
    if result.estimate.nodes is None:
        return f"no node has a reading of {result.metric}; check the sources"
    length = settings.terms.round_seconds
    return (
        f"rounds keep ending while the nodes are still {result.estimate.unsettled}; raise --round "
        f"from {length:g} to {2 * length:g} on every node, or lower --interval from "
        f"{settings.interval:g}, and look in /v1/peers for links that keep failing"
    )
