"""What a broken thermometer reads. Each fault turns hourly readings in °C into faulty ones."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gossipd.lab.arrays import Floats


class Stretch(NamedTuple):
    """A healthy sensor, from the onset of its fault to the end."""

    readings: Floats
    network: Floats
    clock: Floats
    """Hours since some midnight."""
    rng: np.random.Generator

    @property
    def age(self) -> Floats:
        return np.asarray(self.clock - self.clock[0])

    def signed(self, low: float, high: float, size: int = 1) -> Floats:
        return np.asarray(self.rng.choice([-1, 1], size) * self.rng.uniform(low, high, size))


def _indoors(at: Stretch) -> Floats:
    smoothed = np.array([at.network[max(0, k - 23) : k + 1].mean() for k in range(len(at.clock))])
    return np.asarray(21 + 0.2 * (smoothed - 12) + 0.5 * np.sin((at.clock - 10) * np.pi / 12))


def _sun(at: Stretch) -> Floats:
    days = at.clock // 24
    swing = {day: np.ptp(at.network[days == day]) for day in np.unique(days)}
    is_sunny = np.array([swing[day] for day in days]) >= np.median(list(swing.values()))
    phase = np.clip((at.clock % 24 - at.rng.uniform(8, 13)) / 4, 0, 1)
    return np.asarray(at.readings + is_sunny * at.rng.uniform(4, 8) * np.sin(np.pi * phase))


def _spikes(at: Stretch) -> Floats:
    size = len(at.readings)
    return np.asarray(at.readings + (at.rng.random(size) < 0.05) * at.signed(4, 10, size))


FAULTS: dict[str, Callable[[Stretch], Floats]] = {
    "Stuck": lambda at: np.full_like(at.readings, at.readings[0]),
    "Drift": lambda at: at.readings + at.signed(0.2, 0.2) * at.age / 24,
    "Offset": lambda at: at.readings + at.signed(2, 3),
    "Indoors": _indoors,
    "Sun": _sun,
    "Spikes": _spikes,
    "Noise": lambda at: at.readings + at.rng.normal(0, 1.5, len(at.readings)),
    "Fahrenheit": lambda at: 1.8 * at.readings + 32,
    "Battery": lambda at: np.minimum(at.readings + 0.5 * np.expm1(at.age / 12), 122.15),
}


def hours_of(fault: str) -> int:
    return 14 * 24 if fault == "Drift" else 7 * 24
