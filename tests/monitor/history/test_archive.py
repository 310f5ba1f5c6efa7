"""The database through crashes, a full disk and files that are not its own."""

import asyncio
import csv
import random
import sqlite3
import subprocess
import time
from contextlib import closing
from pathlib import Path

import pytest

from gossipd.cli.main import main
from gossipd.monitor.history import database, rounds
from gossipd.monitor.history.archive import ROUNDS_IN_MEMORY, Archive
from gossipd.monitor.history.rounds import Reading
from tests.monitor.city import City, numbered
from tests.monitor.history.support import a_round
from tests.monitor.process import monitor_process
from tests.support import eventually, wait_for


def stored(path):
    """Each round's mean and number of readings."""
    with closing(sqlite3.connect(path)) as db:
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        query = "SELECT round, trimmed_mean, count(*) FROM rounds JOIN readings ON round_id = id"
        return db.execute(f"{query} GROUP BY id").fetchall()


@pytest.mark.slow
def test_after_kill_9_it_has_every_round_that_it_had_shown(tmp_path):
    city, rng, shown = City(numbered(100)), random.Random(1), {}
    with city.node("n001") as address:
        for _ in range(8):
            with monitor_process(f"--node={address}", f"--database={tmp_path}/h.db") as monitor:
                wait_for(monitor.shown_round)
                # Half of the lives end just as a round is first shown, and the rest at any time.
                end, at_once = time.monotonic() + rng.uniform(0, 0.8), rng.random() < 0.5
                while True:
                    (part,) = monitor.get("v1/network")["parts"]
                    is_new = part["round"] not in shown
                    shown[part["round"]] = part["trimmed_mean"]
                    if time.monotonic() > end and (is_new or not at_once):
                        break
                    if part["round"] == city.round:
                        city.change("n050", reading=rng.uniform(12.9, 13.1))
                        city.next_round()
            assert stored(tmp_path / "h.db")[: len(shown)] == [(*it, 100) for it in shown.items()]
    print(f"{len(shown)} rounds shown")


@pytest.mark.slow
@pytest.mark.parametrize("is_full_at_start", [False, True])
def test_a_full_disk_gives_one_message_and_loses_no_round(tmp_path, is_full_at_start):
    city, disk = City(numbered(100)), tmp_path / "disk"
    disk.mkdir()
    with closing(database.connect(tmp_path / "h.db")) as db, db:
        rounds.write(db, a_round(0, time.time() - 60, n100=Reading(True, 7, "ok")))
    fill = f"cat /dev/zero >{disk}/filler 2>&-;" if is_full_at_start else ""
    script = f"mount -t tmpfs -o size=1m none {disk} && cp {tmp_path}/h.db {disk} || exit; {fill}"
    within = "unshare", "--map-root-user", "--mount", "sh", "-c", f'{script} exec "$@"', "sh"
    if subprocess.run([*within, "true"]).returncode:
        pytest.skip("this user cannot mount a small disk")
    flags = f"--database={disk}/h.db", "--node"
    with city.node("n001") as address, monitor_process(*flags, address, within=within) as monitor:
        wait_for(monitor.shown_round)
        filler = Path(f"/proc/{monitor.process.pid}/root{disk}/filler")
        with pytest.raises(OSError, match="No space"), filler.open("ab") as file:
            file.write(bytes(2**21))
        for _ in range(5):
            city.next_round()
            wait_for(lambda: monitor.shown_round() == city.round)
        (problem,) = monitor.get("v1/network")["problems"]
        assert "disk is full" in problem
        assert monitor.get("v1/history?station=n100")["rounds"][0]["station"]["reading"] == 7
        assert len(monitor.log) == 2
        assert len(monitor.lines(problem)) == 1

        filler.unlink()
        wait_for(lambda: monitor.lines("takes writes again"))
        rows = csv.DictReader(monitor.text("v1/history?format=csv&station=n100").splitlines())
        reading = str(city.members["n100"]["reading"])
        assert [(int(row["round"]), row["reading"]) for row in rows][1:] == [
            (number, reading) for number in range(1, city.round + 1)
        ]


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("CREATE TABLE theirs (x)", "another program"),
        (
            f"CREATE TABLE t (x); PRAGMA application_id = {database.APPLICATION_ID};"
            "PRAGMA user_version = 2",
            "schema version 2",
        ),
        (None, "not a database"),
    ],
)
def test_a_file_that_is_not_its_own_is_refused_and_left_as_it_is(tmp_path, capsys, script, cause):
    path = tmp_path / "file"
    if script:
        with closing(sqlite3.connect(path)) as db:
            db.executescript(script)
    else:
        path.write_text("time,station,value\n" * 100)
    before = path.read_bytes()
    assert main(["monitor", f"--database={path}", "--node=127.0.0.1:1"]) == 2
    assert cause in capsys.readouterr().err
    assert path.read_bytes() == before


async def test_a_path_that_cannot_be_used_is_named(tmp_path, capsys):
    taken = Archive(tmp_path / "taken")
    for name, cause in ("taken", "another monitor"), ("no/file", "No such"), (".", "a folder"):
        assert main(["monitor", f"--database={tmp_path / name}", "--node=127.0.0.1:1"]) == 2
        assert cause in capsys.readouterr().err
    await taken.aclose()


def test_a_round_is_one_row_until_its_number_comes_round_again():
    with closing(database.connect(None)) as db:
        rounds.write(
            db, a_round(7, 1000, 1.0, a=Reading(True, 5, "ok"), b=Reading(False, None, None))
        )
        rounds.write(
            db, a_round(7, 1002, 2.0, a=Reading(False, None, None), b=Reading(True, 6, "ok"))
        )
        rounds.write(db, a_round(7, 9000, 3.0))
        found = db.execute("SELECT time, trimmed_mean FROM rounds")
        assert list(map(tuple, found)) == [(1000, 2), (9000, 3)]
        assert [row["reading"] for row in db.execute("SELECT * FROM readings")] == [5, 6]


@pytest.mark.parametrize(
    ("name", "days", "kept"), [("h.db", 1410 / 1440, 1410), (None, 9, ROUNDS_IN_MEMORY)]
)
async def test_old_rounds_go_with_their_readings(tmp_path, name, days, kept):
    archive = Archive(name and tmp_path / name, days)
    now = time.time()
    for number in range(1500):
        archive.add(a_round(number, now + 59 - 60 * (1500 - number), a=Reading(True, 5, "ok")))
    query = "SELECT count(*), max(round), (SELECT count(*) FROM readings) FROM rounds"

    async def counts():
        row = await archive.use(lambda db: db.execute(query).fetchone())
        return row[0] and tuple(row)

    writing = asyncio.create_task(archive.run())
    assert await eventually(counts) == (kept, 1499, kept)
    writing.cancel()
    await archive.aclose()
