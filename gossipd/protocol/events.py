"""What a node tells its shell, for logs and other outputs."""

from typing import NamedTuple

from gossipd.protocol.links import BaseLink
from gossipd.protocol.results import Result


class RoundBegan(NamedTuple):
    number: int


class Published(NamedTuple):
    """Sent when a round first settles, and with `final` when it is over."""

    result: Result
    final: bool


class LinkChanged(NamedTuple):
    """Its state changed, or the cause for which it is refused."""

    link: BaseLink


class CloneFound(NamedTuple):
    """Another node has this one's id."""

    round: int


class MetricRefused(NamedTuple):
    """The network has more metrics than a node may hold. Sent once for as long as that lasts."""

    metric: str


class CharterChanged(NamedTuple):
    """A certified node has taken a later charter, and with it perhaps other settings."""

    version: int


class TwoFaced(NamedTuple):
    """A member has signed two different readings for one round."""

    name: str


Event = (
    RoundBegan | Published | LinkChanged | CloneFound | MetricRefused | CharterChanged | TwoFaced
)
