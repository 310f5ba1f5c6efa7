"""Ranges, stations and CSV, through the route."""

import csv
import socket
from datetime import UTC, datetime
from urllib.parse import quote

import pytest

from gossipd.monitor.history import export
from gossipd.monitor.history.archive import Archive
from gossipd.monitor.history.query import parse_query
from gossipd.monitor.history.rounds import Reading
from tests.monitor.history.support import a_round

MIDNIGHT = datetime(2026, 4, 14, tzinfo=UTC).timestamp()
NAMES = {
    "=1+1": "'=1+1",
    "@SUM(A1)": "'@SUM(A1)",
    " -2": "' -2",
    "a;=1+1": "a;'=1+1",
    '<img src=x>, "Zürich"': '<img src=x>, "Zürich"',
}


@pytest.fixture
async def monitor(watch, stack):
    """It has a round for each hour of ten days, and no node answers it."""
    archive = Archive(days=1e6)
    for hour in range(240):
        readings = dict.fromkeys(NAMES, Reading(True, -hour, "stuck")) if hour else {}
        archive.add(a_round(hour, MIDNIGHT + 3600 * hour, hour / 10, **readings))
    silent = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
    monitor = await watch(f"127.0.0.1:{silent.getsockname()[1]}", archive=archive)
    await monitor.until(lambda body: body["rounds"], "/v1/history")
    return monitor


async def numbers(monitor, query):
    body = await monitor.get(f"/v1/history?{query}")
    return [each["parts"][0]["round"] for each in body["rounds"]], body["step_seconds"]


async def test_a_range_is_whole_until_it_must_be_thinned(monitor):
    assert await numbers(monitor, "") == (list(range(240)), None)
    assert await numbers(monitor, "points=3") == ([237, 238, 239], None)
    assert await numbers(monitor, "from=2026-04-15&to=2026-04-16") == (list(range(24, 48)), None)
    thinned = await numbers(monitor, "from=2020-01-01&to=2026-04-16T00:01&points=5")
    assert thinned == ([0, 12, 24, 36, 48], 12 * 3600)
    assert await numbers(monitor, "from=2027-01-01") == ([], None)


@pytest.mark.parametrize(
    "text",
    ["2026-04-14", "20260414", "2026-04-14T00:00Z", "2026-04-14 00:00", "2026-04-14T02:00+02:00",
     "2026-04-14T02:00 02:00", f"{MIDNIGHT:.0f}", "2d", "-48h"],
)  # fmt: skip
def test_a_time_can_be_written_in_many_ways(text):
    assert parse_query("t", {"from": text}, MIDNIGHT + 2 * 86_400).start == MIDNIGHT


async def test_what_makes_no_sense_is_named(monitor):
    for query, status, cause in [
        ("from=14.4.2026", 400, "write a time as"),
        ("from=2026", 400, "write a time as"),
        ("to=1776124800000", 400, "Unix seconds"),
        ("from=1d&to=2d", 400, "later than"),
        ("points=1", 400, "from 2 to"),
        ("format=xlsx", 400, "json or csv"),
        ("station=nobody&format=csv", 404, "no station 'nobody'"),
    ]:
        found, body = await monitor.request("GET", f"/v1/history?{query}")
        assert (found, cause in body["error"]) == (status, True), query


async def test_csv_has_every_round_and_an_id_stays_text(monitor, monkeypatch):
    monkeypatch.setattr(export, "ROWS_AT_ONCE", 100)
    for name, cell in NAMES.items():
        path = f"/v1/history?points=2&station={quote(name)}"
        async with monitor._session.get(f"http://{monitor.address}{path}&format=csv") as reply:
            rows = list(csv.DictReader((await reply.text("utf-8-sig")).splitlines()))
        assert [int(row["round"]) for row in rows] == list(range(240))
        assert (rows[0]["reading"], rows[0]["state"]) == ("", "")
        assert rows[25].items() >= {
            "time": "2026-04-15T01:00:00.000Z",
            "nodes": "5",
            "trimmed_mean": "2.5",
            "station": cell,
            "reading": "-25.0",
            "verdict": "stuck",
        }.items()  # fmt: skip
        newest = (await monitor.get(path))["rounds"][-1]
        assert newest["station"] == {"state": "present", "reading": -239, "verdict": "stuck"}
