"""Invented temperatures, and the ways in which sensors get them wrong.

Each value is a pure function of a station and a time, so separate processes agree on it.
"""

import enum
import math
import random
from collections.abc import Sequence
from itertools import cycle

from gossipd.planning.stations import Station

_DAY = 86_400
FRONT_PERIOD = 900


def temperature(station: Station, seconds: float) -> float:
    """°C to two decimals, `seconds` after nine on a spring morning."""
    rng = random.Random(f"{station.id} {station.latitude} {station.longitude}")
    siting = rng.gauss(0, 0.4)
    district = 0.6 * math.sin(station.latitude * 90) * math.cos(station.longitude * 60)
    day = 4 * math.sin(math.tau * seconds / _DAY)
    front = 0.5 * math.sin(math.tau * seconds / FRONT_PERIOD - station.longitude * 15)
    clouds = 0.1 * math.sin(math.tau * (seconds / rng.uniform(120, 300) + rng.random()))
    return round(13 + siting + district + day + front + clouds, 2)


class Fault(enum.Enum):
    SHIFTED = "shifted"
    """Follows the weather, 100 °C too high."""
    STUCK = "stuck"
    """Always 85 °C, the power-on value of a DS18B20."""
    WILD = "wild"
    """From 50 to 100 °C too low or up to 500 °C too high, and new each second."""

    def distort(self, reading: float, id: str, seconds: float) -> float:
        """What the sensor of station `id` reports in place of `reading`."""
        match self:
            case Fault.SHIFTED:
                return reading + 100
            case Fault.STUCK:
                return 85.0
            case Fault.WILD:
                rng = random.Random(f"{id} {math.floor(seconds)}")
                error = rng.choice((-rng.uniform(50, 100), rng.uniform(50, 500)))
                return round(reading + error, 2)


def break_sensors(
    ids: Sequence[str], count: int, seed: int, kinds: Sequence[Fault] = tuple(Fault)
) -> dict[str, Fault]:
    """Pick `count` stations at random, and give them the `kinds` of fault in turn."""
    return dict(zip(random.Random(seed).sample(ids, count), cycle(kinds)))
