"""Writes rounds to the database, and drops the old ones."""

import json
import sqlite3
from collections.abc import Mapping
from typing import NamedTuple

from gossipd.daemon.core.views import Json
from gossipd.monitor.picture import MISSING, PRESENT, Picture, station_of, verdict_of
from gossipd.monitor.progress import MAX_PARTS

PART_FIELDS = "round", "nodes", "trimmed_mean", "mean"
RESULT_FIELDS = (*PART_FIELDS, "median", "low_cut", "high_cut", "settled", "missing")

# A write stays short after the retention is lowered, and a clock that jumps years ahead does not
# empty the database at a stroke.
MAX_DROPPED_AT_ONCE = 100

_COLUMNS = "metric", "time", *RESULT_FIELDS, "other_parts"
_PUT_ROUND = (
    f"REPLACE INTO rounds (id, {', '.join(_COLUMNS)}) VALUES (:id, :{', :'.join(_COLUMNS)})"
)
# A station that falls silent late in a round keeps the reading that it gave.
_PUT_READING = """
    INSERT INTO readings SELECT ?, id, ?, ?, ? FROM stations WHERE name = ?
    ON CONFLICT (round_id, station_id) DO UPDATE
    SET present = 1, reading = excluded.reading, verdict = excluded.verdict WHERE excluded.present
"""


class Reading(NamedTuple):
    present: bool
    reading: float | None
    verdict: str | None


class Round(NamedTuple):
    metric: str
    time: float
    """When its result first appeared, in Unix seconds."""
    seconds: float
    results: list[Json]
    """Each part's, with the largest first."""
    readings: Mapping[str, Reading]
    """By station."""

    def is_update_of(self, other: "Round") -> bool:
        is_near = abs(self.time - other.time) <= self.seconds
        return is_near and self.results[0]["round"] == other.results[0]["round"]


def round_in(picture: Picture, now: float) -> Round | None:
    answers = [part.answer for part in picture.parts if part.answer["round"] is not None]
    if not answers:
        return None
    readings = {
        station_of(entry): Reading(member.state == PRESENT, entry["reading"], verdict_of(entry))
        for member in picture.members.values()
        # A node that is a round ahead or behind is written down when the others are level.
        if member.state == MISSING or (member.part and member.round == member.part.answer["round"])
        for entry in member.entries
    }
    results = [{name: each[name] for name in RESULT_FIELDS} for each in answers[:MAX_PARTS]]
    time = min(max(now - (answers[0]["age_seconds"] or 0), 0), now)
    return Round(picture.metric, round(time, 3), picture.round_seconds or 0, results, readings)


def write(db: sqlite3.Connection, round_: Round) -> bool:
    """Adds the round, or brings it up to date. Returns whether it is new."""
    metric, time, seconds, (result, *others), readings = round_
    # The number alone does not do: rounds count from 0 again once all nodes have been down.
    known = db.execute(
        "SELECT id, time FROM rounds WHERE metric = ? AND time BETWEEN ? AND ? AND round = ?",
        (metric, time - 2 * seconds, time + 2 * seconds, result["round"]),
    ).fetchone()
    other_parts = [{name: each[name] for name in PART_FIELDS} for each in others]
    row = {"id": None, "time": time, **dict(known or {}), "metric": metric, **result}
    row["other_parts"] = json.dumps(other_parts) if others else None
    id = db.execute(_PUT_ROUND, row).lastrowid
    db.executemany("INSERT OR IGNORE INTO stations (name) VALUES (?)", zip(readings))
    db.executemany(_PUT_READING, [(id, *each, name) for name, each in readings.items()])
    return known is None


def metrics(db: sqlite3.Connection) -> list[str]:
    """Found by a seek each, where DISTINCT might read every round."""
    found = [""]
    query = "SELECT min(metric) FROM rounds WHERE metric > ?"
    while metric := db.execute(query, found[-1:]).fetchone()[0]:
        found.append(metric)
    return found[1:]


def drop_before(db: sqlite3.Connection, time: float) -> None:
    query = "SELECT id FROM rounds WHERE metric = ? AND time < ? ORDER BY time LIMIT ?"
    for metric in metrics(db):
        _drop(db, [(id,) for (id,) in db.execute(query, (metric, time, MAX_DROPPED_AT_ONCE))])


def drop_all_but(db: sqlite3.Connection, metric: str, newest: int) -> None:
    query = "SELECT id FROM rounds WHERE metric = ? ORDER BY id DESC LIMIT -1 OFFSET ?"
    _drop(db, [(id,) for (id,) in db.execute(query, (metric, newest))])


def _drop(db: sqlite3.Connection, ids: list[tuple[int]]) -> None:
    db.executemany("DELETE FROM readings WHERE round_id = ?", ids)
    db.executemany("DELETE FROM rounds WHERE id = ?", ids)
