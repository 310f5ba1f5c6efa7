"""The roster as the JSON of /v1/members."""

from collections.abc import Sequence
from time import monotonic
from typing import Any

from gossipd.daemon.core.advice import TWO_FACED
from gossipd.daemon.peers.driver import AnyNode
from gossipd.protocol.roster.attendance import Attendance, Seat, take_attendance
from gossipd.protocol.roster.cards import Card
from gossipd.protocol.statistics import Summary, deviation_of, is_outlier, ranks_of

Json = dict[str, Any]


def members_view(node: AnyNode, metric: str) -> Json:
    """As of the newest result. Until there is one, as far as the round in progress has heard."""
    result = node.results.newest.get(metric)
    attendance = node.results.attendance.get(metric) or take_attendance(
        node.round.started, node.members(), metric, {}
    )
    summary = result.estimate.summary if result else None
    ranks = _ranks(attendance, summary, result.estimate.nodes if result else None)
    age, length = monotonic() - attendance.started, node.settings.terms.round_seconds
    seats = [
        seat
        for seat in attendance.seats
        if not (seat.absence and node.is_forgotten(seat.card.name))
    ]
    return {
        "node": node.name,
        "metric": metric,
        "round": result.round if result else None,
        "members": [
            _member_view(seat, age + seat.absence * length, ranks, summary)
            | _problems_view(seat.card, node)
            for seat in sorted(seats, key=_order)
        ],
    }


def _order(seat: Seat) -> tuple[str, str]:
    return seat.card.name, (seat.sensor and seat.sensor.name) or ""


def _ranks(
    attendance: Attendance, summary: Summary | None, count: int | None
) -> dict[float, float]:
    """None for a sample, in which a rank would be a guess."""
    readings: Sequence[float] = attendance.readings
    return ranks_of(readings, summary) if summary and count == len(readings) else {}


def _member_view(
    seat: Seat, age: float, ranks: dict[float, float], summary: Summary | None
) -> Json:
    card, sensor, reading = seat.card, seat.sensor, seat.reading
    latitude, longitude = card.position or (None, None)
    judged = sensor if reading is not None else None
    return {
        "id": card.name,
        "sensor": sensor and sensor.name,
        "state": "missing" if seat.absence else "present",
        "last_seen_seconds": round(age, 3) if seat.is_timed else None,
        "reading": reading,
        "unit": sensor and sensor.unit,
        "rank": None if reading is None else ranks.get(reading),
        "deviation": deviation_of(reading, summary) if summary and reading is not None else None,
        "outlier": is_outlier(reading, summary) if summary and reading is not None else None,
        "verdict": judged and judged.verdict,
        "evidence": judged and judged.evidence,
        "latitude": latitude,
        "longitude": longitude,
        "version": card.software or None,
        "links": list(card.links),
    }


def _problems_view(card: Card, node: AnyNode) -> Json:
    is_two_faced = card.name in node.two_faced
    return {"problems": [TWO_FACED] * is_two_faced + list(card.problems), "two_faced": is_two_faced}
