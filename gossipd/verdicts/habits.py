"""What is usual for one sensor in its network.

A healthy sensor has a place of its own: a courtyard is warm, and a hill is cold. That is learned,
but only up to limits that the network sets. So a fault that is there from the first day cannot
pass for a habit, unless it is as small as the differences between places.
"""

from dataclasses import dataclass
from typing import NamedTuple

from gossipd.protocol.metrics import Metric
from gossipd.protocol.sums import clamp

WEEK = 168.0  # in hours, as are all spans of memory

_SPREAD_MEMORY = 1.5 * WEEK
_PLACE_MEMORY = 4 * WEEK  # long, or a slow drift would be learned as it came
_FARTHEST_PLACE = 1.5  # spreads
_ROUGHEST = 0.8  # spreads an hour


class Sample(NamedTuple):
    time: float
    residual: float
    spread: float
    centre: float


@dataclass(slots=True)
class Habits:
    hours: float = 0.0
    """For how long the network has been watched."""
    spread: float = 0.0
    """The network's usual spread."""
    healthy_hours: float = 0.0
    deviation: float = 0.0
    """The sensor's mean residual, in spreads: places differ most when the spread is wide."""
    step: float = 0.0
    """The mean change of its residual from one sample to the next."""

    @property
    def place(self) -> float:
        return clamp(self.deviation, -_FARTHEST_PLACE, _FARTHEST_PLACE)

    def usual_jump(self, spread: float, metric: Metric) -> float:
        """What jumps are measured in, at a moment with this spread. A shower makes all jump."""
        step = max(min(self.step, _ROUGHEST * self.spread), metric.min_spread, self.spread / 8)
        return 2 * step * float((spread / self.spread) ** 0.5)

    def learn_network(self, spread: float, hours: float) -> None:
        if not self.hours:
            self.spread, self.step = spread, spread / 2
        self.hours += hours
        gain = hours / min(self.hours, _SPREAD_MEMORY)
        self.spread += gain * (min(spread, 5 * self.spread) - self.spread)

    def learn_sensor(self, sample: Sample, before: Sample, hours: float) -> None:
        self.healthy_hours += hours
        deviation = clamp(sample.residual / sample.spread, -3, 3)
        gain = hours / min(self.healthy_hours, _PLACE_MEMORY)
        self.deviation += gain * (deviation - self.deviation)
        step = min(abs(sample.residual - before.residual), 2 * self.spread)
        gain = 1 / min(self.healthy_hours + 12, _SPREAD_MEMORY)  # the first guess counts too
        self.step += gain * (step - self.step)

    def doubt_place(self, side: float, hours: float) -> None:
        """The sensor is shifted to that side of its place, but the place may be what is wrong."""
        if self.healthy_hours < WEEK / 2:  # it was learned from this very fault
            self.deviation = self.healthy_hours = 0.0
        elif side * self.deviation < 0:  # a shift toward the network may be a repair
            self.deviation = self.place * (1 - hours / WEEK)
