"""What is known of a metric beyond its name: its unit, and how far apart readings may lie."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Metric:
    unit: str | None = None
    min_spread: float = 0.1
    """The least spread that deviations are measured in. About half a cheap sensor's error."""
    outlier_threshold: float = 5.0
    """The deviation beyond which a reading is an outlier."""
    period: float | None = None
    """For a metric that wraps around, such as 360 for a bearing."""


_PARTICLES = Metric("µg/m³", min_spread=2.5)

# Pressure has no unit here, since hPa, kPa and Pa are all in common use.
_COMMON = {
    "temperature": Metric("°C", min_spread=0.25),
    "humidity": Metric("%", min_spread=2.0),
    "pressure": Metric(min_spread=0.5),
    "pm1": _PARTICLES,
    "pm25": _PARTICLES,
    "pm10": _PARTICLES,
    "co2": Metric("ppm", min_spread=30.0),
    "noise": Metric("dB", min_spread=1.5),
    "windspeed": Metric(min_spread=0.5),
    "winddirection": Metric("°", min_spread=10.0, period=360.0),
}


def usual_metric(name: str) -> Metric:
    """The defaults. Case and punctuation do not count, so `PM2.5` and `pm2_5` are both known."""
    return _COMMON.get("".join(filter(str.isalnum, name.lower())), Metric())
