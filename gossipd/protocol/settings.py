"""What a node is told before it starts. The values have been checked by whoever read them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from gossipd.protocol.limits import MAX_ORIGINS
from gossipd.protocol.metrics import Metric, usual_metric

Profile = Literal["exact", "paper"]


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
    """How long a call may take; by default a thirtieth of a round."""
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
    def call_timeout(self) -> float:
        return self.timeout or min(max(self.terms.round_seconds / 30, 0.25), 10.0)

    @property
    def max_backoff(self) -> float:
        """The longest pause between probes: short enough to find a peer early in a round."""
        return max(self.interval, min(self.terms.round_seconds / 8, 60.0))

    @property
    def memory(self) -> float:
        """How long a silent neighbour is remembered: past a whole round, even a very short one."""
        return max(1.25 * self.terms.round_seconds, 100 * self.interval)
