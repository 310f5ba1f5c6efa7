"""What a node is told before it starts. The values have been checked by whoever read them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from gossipd.protocol.limits import MAX_ORIGINS
from gossipd.protocol.metrics import Metric, usual_metric

Profile = Literal["exact", "paper"]

LONGEST_CALL = 10.0


class Terms(NamedTuple):
    """What two nodes must agree on before they exchange anything."""

    network: str = "default"
    alpha: float = 0.2
    profile: Profile = "exact"
    round_seconds: float = 60.0


@dataclass(frozen=True, slots=True)
class Settings:
    """Times are seconds."""

    terms: Terms = Terms()  # noqa: RUF009 (a NamedTuple is immutable)
    interval: float = 0.2
    """The mean time between a node's calls, until it has settled."""
    timeout: float | None = None
    """How long a call may take. By default that follows each link's delay."""
    tolerance: float = 0.01
    """The error that `settled` allows, as a share of the range of the readings kept."""
    outlier_threshold: float | None = None
    min_spread: float | None = None
    """These two replace the defaults of every metric."""
    metrics: Mapping[str, Metric] = field(default_factory=dict, hash=False)
    """Those that have settings of their own."""
    nodes: int | None = None
    """n, for the paper's profile, which otherwise estimates it."""
    max_origins: int = MAX_ORIGINS
    anonymous: bool = False
    """The node publishes no card, and keeps no roster."""

    def metric(self, name: str) -> Metric:
        if name in self.metrics:
            return self.metrics[name]
        metric = usual_metric(name)
        if self.outlier_threshold is not None:
            metric = replace(metric, outlier_threshold=self.outlier_threshold)
        if self.min_spread is not None:
            metric = replace(metric, min_spread=self.min_spread)
        return metric

    @property
    def keeps_roster(self) -> bool:
        return not self.anonymous and self.terms.profile == "exact"

    @property
    def call_timeout(self) -> float:
        """On a link that is not known to be slow."""
        return self.timeout or min(max(self.terms.round_seconds / 30, 0.25), LONGEST_CALL)

    @property
    def longest_call(self) -> float:
        return self.timeout or LONGEST_CALL

    @property
    def max_backoff(self) -> float:
        """The longest pause between probes: short enough to find a peer early in a round."""
        return max(self.interval, min(self.terms.round_seconds / 8, 60.0))

    @property
    def memory(self) -> float:
        """How long a silent neighbour is remembered: past a whole round, even a very short one."""
        return max(1.25 * self.terms.round_seconds, 100 * self.interval)

    @property
    def link_memory(self) -> float:
        """How long an unused link stays open. A node with many peers calls only some in a round."""
        return 4 * self.memory

    @property
    def patience(self) -> float:
        """How long a round waits for a silent neighbour: a dozen calls, however many are lost."""
        return max(min(self.terms.round_seconds / 2, 15 * LONGEST_CALL), 50 * self.interval)

    @property
    def short_patience(self) -> float:
        """The same for one that was gone already. If it is back, its next probe comes in time."""
        return min(max(self.max_backoff + 2 * self.call_timeout, 15 * self.interval), self.patience)

    @property
    def boot_patience(self) -> float:
        """How long a new node waits for callers. One may be backing off, and gets a second try."""
        return max(2 * self.max_backoff, 30 * self.interval)
