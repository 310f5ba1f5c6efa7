"""A made-up network over time, with one sensor that breaks."""

import numpy as np

HOUR = 3600
DAY = 24 * HOUR

# Each takes the true readings, the hours since the onset, and a source of randomness.
FAULTS = {
    "frozen": ("stuck", lambda x, age, rng: np.full_like(x, x[0])),
    "indoors": ("stuck", lambda x, age, rng: 15 + 0.3 * np.sin(age / 3)),
    "offset": ("shifted", lambda x, age, rng: x - 2.5),
    "sun": ("shifted", lambda x, age, rng: x + 6 * np.sin(np.clip(age % 24 - 9, 0, 4) * np.pi / 4)),
    "noise": ("erratic", lambda x, age, rng: x + rng.normal(0, 1.5, len(x))),
    "spikes": ("erratic", lambda x, age, rng: x + 6 * (age % 11 < 1)),
    "fahrenheit": ("wild", lambda x, age, rng: 1.8 * x + 32),
}


def weather(days, step=HOUR, stations=12, seed=0):
    """The times, and a column of °C for each station. The weather is the same at every step."""
    rng = np.random.default_rng(seed)
    hours = np.arange(days * 24 + 1)
    local = np.zeros((len(hours), stations))
    for k in hours[1:]:
        local[k] = 0.8 * local[k - 1] + rng.normal(0, 0.25, stations)
    local += np.linspace(-0.6, 0.6, stations)[rng.permutation(stations)]
    times = np.arange(0, days * DAY, step, dtype=float)
    shared = 14 - 5 * np.cos(2 * np.pi * times / DAY) + 2 * np.sin(times / DAY)
    columns = [shared + np.interp(times / HOUR, hours, column) for column in local.T]
    return times, np.column_stack(columns).round(1)


def broken(times, readings, fault, first_day, last_day, station=0):
    during = (first_day * DAY <= times) & (times < last_day * DAY)
    age = times[during] / HOUR - 24 * first_day
    readings = readings.copy()
    faulty = FAULTS[fault][1](readings[during, station], age, np.random.default_rng(1))
    readings[during, station] = faulty.round(1)
    return readings
