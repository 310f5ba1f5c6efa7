"""Rows of history as JSON and as CSV."""

import csv
import io
import json
import math
import re
import sqlite3
from collections.abc import AsyncIterator, Iterable
from datetime import UTC, datetime
from functools import partial

from gossipd.daemon.core.views import Json
from gossipd.monitor.history.archive import Archive
from gossipd.monitor.history.query import Found, Query, first_rows
from gossipd.monitor.history.rounds import PART_FIELDS, RESULT_FIELDS
from gossipd.monitor.picture import MISSING, PRESENT

ROWS_AT_ONCE = 2000

_STATION_FIELDS = "state", "reading", "verdict"


def iso_time(time: float) -> str:
    return f"{datetime.fromtimestamp(time, UTC):%Y-%m-%dT%H:%M:%S.%f}"[:-3] + "Z"


def as_json(query: Query, found: Found, now: float) -> Json:
    rounds = [
        {
            "time": iso_time(row["time"]),
            "age_seconds": round(max(now - row["time"], 0), 3),
            "parts": [
                {name: row[name] for name in PART_FIELDS},
                *json.loads(row["other_parts"] or "[]"),
            ],
            "station": _station(row),
        }
        for row in found.rows
    ]
    return {"metric": query.metric, "step_seconds": found.step, "rounds": rounds}


async def as_csv(archive: Archive, query: Query) -> AsyncIterator[bytes]:
    """Every round in the range, in pieces, so that a year fills no memory and stalls no write."""
    station = ("station", *_STATION_FIELDS) if query.station is not None else ()
    # Excel reads UTF-8 only after a byte-order mark, and only an id can be other than ASCII.
    mark = b"" if (query.station or "").isascii() else b"\xef\xbb\xbf"
    yield mark + _lines([("time", *RESULT_FIELDS, "parts", *station)])
    query = query._replace(points=ROWS_AT_ONCE)
    while rows := await archive.use(partial(first_rows, query=query)):
        yield _lines(_cells(row, query.station) for row in rows)
        query = query._replace(start=math.nextafter(rows[-1]["time"], math.inf))


def _station(row: sqlite3.Row) -> Json | None:
    if row["present"] is None:
        return None
    state = PRESENT if row["present"] else MISSING
    return {"state": state, "reading": row["reading"], "verdict": row["verdict"]}


def _cells(row: sqlite3.Row, station: str | None) -> list[object]:
    parts = 1 + len(json.loads(row["other_parts"] or "[]"))
    cells = [iso_time(row["time"]), *(row[name] for name in RESULT_FIELDS), parts]
    if station is not None:
        cells += [station, *map((_station(row) or {}).get, _STATION_FIELDS)]
    return cells


def _lines(rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(map(_inert, row) for row in rows)
    return text.getvalue().encode()


def _inert(cell: object) -> object:
    """A spreadsheet runs text that begins like a formula, unless an apostrophe comes first.

    Where lists are separated by semicolons, a cell also begins after each of those.
    """
    return re.sub(r"(^|;)(?=[\s\"]*[-=+@])", r"\1'", cell) if isinstance(cell, str) else cell
