"""What a node knows about one metric. None means "not known"."""

from enum import StrEnum
from typing import NamedTuple

from gossipd.protocol.statistics import Summary


class Unsettled(StrEnum):
    """Why a node does not vouch for an estimate."""

    COUNTING = "counting"
    """It may not have met every reading."""
    AVERAGING = "averaging"
    """The count and rank are exact, but the trimmed mean is not yet within the tolerance."""
    SAMPLED = "sampled"
    """The network is past the cap on origins, so the count and rank are estimates."""
    PAPER = "paper"
    """The paper's profile never becomes exact."""


class Method(StrEnum):
    """Where a trimmed mean came from."""

    CENSUS = "census"
    """The readings themselves. It is the limit that GoTrim's average tends to."""
    GOTRIM = "gotrim"
    """The running average, as wherever the census cannot be checked."""


class Estimate(NamedTuple):
    reading: float | None
    rank: float | None
    nodes: int | None
    trimmed: bool | None
    trimmed_mean: float | None
    unsettled: Unsettled | None
    summary: Summary | None = None
    method: Method = Method.GOTRIM

    @property
    def settled(self) -> bool:
        return self.unsettled is None
