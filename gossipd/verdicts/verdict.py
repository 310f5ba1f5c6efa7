"""What can be said of a sensor."""

from enum import StrEnum
from typing import NamedTuple

from gossipd.protocol.metrics import Metric

HOUR = 3600.0
DAY = 24 * HOUR


class Verdict(StrEnum):
    OK = "ok"
    STUCK = "stuck"
    SHIFTED = "shifted"
    ERRATIC = "erratic"
    WILD = "wild"


class Judgement(NamedTuple):
    verdict: Verdict
    evidence: str | None = None
    """What was seen when the verdict was reached, and the likely cause."""


HEALTHY = Judgement(Verdict.OK)


def amount(size: float, metric: Metric) -> str:
    """A difference between readings, as in "4.1 °C"."""
    figure = f"{float(f'{abs(size):.2g}'):g}"
    return figure + {None: "", "°": "°"}.get(metric.unit, f" {metric.unit}")


def duration(seconds: float) -> str:
    return f"{seconds / HOUR:.0f} h" if seconds < 3 * DAY else f"{seconds / DAY:.0f} days"


def strictness(metric: Metric) -> float:
    """Whoever has raised `outlier_threshold` for an unusual site wants the verdicts to follow."""
    return max(1.0, metric.outlier_threshold / 5)
