"""Finds the members whose cards give a metric another unit or period than this node does."""

from collections.abc import Iterator

from gossipd.daemon.core.advice import Finding, Trouble
from gossipd.daemon.peers.driver import AnyNode

_SHOWN = 3  # ids with one value, and values
_LOOK_ALIKES = str.maketrans({"μ": "µ", "º": "°", "℃": "°C", "℉": "°F"})


def disagreements(node: AnyNode, metric: str) -> Iterator[Finding]:
    """A unit that is not stated agrees with any. No period is a claim, and changes the mean."""
    if (attendance := node.results.attendance.get(metric)) is None:
        return
    own = node.settings.metric(metric)
    claims = [(node.name, own.unit, own.period)] + [
        (seat.card.name, seat.sensor.unit, seat.sensor.period)
        for seat in attendance.seats
        if seat.sensor and not seat.absence
    ]
    table = f'[metrics."{metric}"]' if "." in metric else f"[metrics.{metric}]"
    if units := _sides([(name, unit) for name, unit, _ in claims if unit]):
        cure = (
            f"give every node the same unit in {table}; that converts nothing, so set `scale` and "
            "`offset` on the sources that read in another"
        )
        yield Finding(
            Trouble.UNIT, metric, f"nodes disagree on the unit of {metric}: {units}", cure
        )
    if periods := _sides([(name, f"{each:.12g}" if each else "none") for name, _, each in claims]):
        error = f"nodes disagree on the period of {metric}, and so on its mean: {periods}"
        yield Finding(Trouble.PERIOD, metric, error, f"give every node the same period in {table}")


def _sides(claims: list[tuple[str, str]]) -> str | None:
    """Who says what, the fewest first, unless all say the same."""
    sides: dict[str, set[str]] = {}
    for name, claim in claims:
        sides.setdefault(claim.translate(_LOOK_ALIKES), set()).add(name)
    if len(sides) < 2:
        return None
    order = sorted(sides, key=lambda claim: (len(sides[claim]), claim))
    return " against ".join(f"{claim} ({_some(sides[claim])})" for claim in order[:_SHOWN])


def _some(names: set[str]) -> str:
    shown = ", ".join(sorted(names)[:_SHOWN])
    return f"{shown} and {len(names) - _SHOWN} more" if len(names) > _SHOWN else shown
