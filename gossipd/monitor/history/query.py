"""What a request for history asks for, and the rows that answer it."""

import math
import re
import sqlite3
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple

from gossipd.errors import InputError

DEFAULT_POINTS = 1440
MAX_POINTS = 20_000
FORMATS = "json", "csv"

_SECONDS_IN = {"s": 1, "m": 60, "h": 3600, "d": 86_400, "w": 7 * 86_400, "y": 365 * 86_400}
_LATEST = 1e11  # the year 5138, or else a time in milliseconds

_ROWS = """
    SELECT rounds.*, present, reading, verdict FROM rounds LEFT JOIN readings
    ON round_id = rounds.id AND station_id = (SELECT id FROM stations WHERE name = :station)
    WHERE metric = :metric AND time >= :start AND time < :end
"""
_SPAN = """
    SELECT count(*) FROM (
        SELECT 1 FROM rounds WHERE metric = :metric AND time >= :start AND time < :end LIMIT :most
    )
"""


class Query(NamedTuple):
    metric: str
    start: float = -math.inf
    end: float = math.inf
    station: str | None = None
    points: int = DEFAULT_POINTS


class Found(NamedTuple):
    rows: list[sqlite3.Row]
    """Oldest first."""
    step: float | None
    """If there were too many rounds: each row is the first in a step of this many seconds."""


def parse_query(metric: str, fields: Mapping[str, str], now: float) -> Query:
    start = _moment("from", fields["from"], now) if "from" in fields else -math.inf
    end = _moment("to", fields["to"], now) if "to" in fields else math.inf
    if start > end:
        raise InputError(f"from={fields['from']} is later than to={fields['to']}")
    points = fields.get("points", str(DEFAULT_POINTS))
    if not (re.fullmatch(r"[0-9]{1,9}", points) and 2 <= int(points) <= MAX_POINTS):
        raise InputError(f"points is {points!r}; it must be a whole number from 2 to {MAX_POINTS}")
    if fields.get("format", "json") not in FORMATS:
        raise InputError(f"format is {fields['format']!r}; it must be json or csv")
    return Query(metric, start, end, fields.get("station"), int(points))


def _moment(name: str, text: str, now: float) -> float:
    if ago := re.fullmatch(r"-?([0-9]{1,9}(?:\.[0-9]+)?)([smhdwy])", text):
        return now - float(ago[1]) * _SECONDS_IN[ago[2]]
    if re.fullmatch(r"0|[0-9]{9,}(\.[0-9]+)?", text) and float(text) < _LATEST:
        return float(text)
    with suppress(ValueError, OverflowError):
        # In an address, the + of a time zone arrives as a space.
        moment = datetime.fromisoformat(re.sub(r"(:[\d.]+) (\d\d(:?\d\d)?)$", r"\1+\2", text))
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    raise InputError(
        f"{name} is {text!r}; write a time as 2026-04-14, as 2026-04-14T09:30+02:00, "
        "in Unix seconds, or as an age such as 24h or 7d"
    )


def has_station(db: sqlite3.Connection, name: str) -> bool:
    return db.execute("SELECT 1 FROM stations WHERE name = ?", (name,)).fetchone() is not None


def first_rows(db: sqlite3.Connection, query: Query) -> list[sqlite3.Row]:
    return db.execute(f"{_ROWS} ORDER BY time LIMIT :points", query._asdict()).fetchall()


def find(db: sqlite3.Connection, query: Query) -> Found:
    """With no start, the newest rounds. With one, the whole range, thinned to fit.

    Thinning seeks one round for each point, so a year takes no longer than a week.
    """
    newest = f"{_ROWS} ORDER BY time DESC LIMIT :points"
    if query.start == -math.inf:
        return Found(db.execute(newest, query._asdict()).fetchall()[::-1], None)
    (count,) = db.execute(_SPAN, query._asdict() | {"most": query.points + 1}).fetchone()
    if count <= query.points:
        return Found(first_rows(db, query), None)
    one = query._replace(points=1)
    rows, last = first_rows(db, one), db.execute(newest, one._asdict()).fetchone()
    start = rows[0]["time"]
    step = (last["time"] - start) / (query.points - 1)
    for number in range(1, query.points - 1):
        if start + number * step > rows[-1]["time"]:
            rows += first_rows(db, one._replace(start=start + number * step))
    return Found(rows if rows[-1]["id"] == last["id"] else [*rows, last], step)
