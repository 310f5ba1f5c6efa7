"""The monitor's database with a year of 100 stations in it: its size, and how long a plot takes."""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

from benchmarks.report import goals, table
from gossipd.cluster.ports import HOST, reserve_ports
from gossipd.monitor.history import database, rounds
from gossipd.monitor.history.rounds import RESULT_FIELDS, Reading, Round

STATIONS, DAYS, ROUNDS_A_DAY, SECONDS = 100, 365, 1440, 60

QUERIES = {
    "A day": ("from=1d", ROUNDS_A_DAY - 10),
    "A week": ("from=1w", 1440),
    "A week, with a station": ("from=1w&station=n050", 1440),
    "A year, with a station": ("from=1y&station=n050", 1440),
    "A year as CSV, with a station": ("station=n050&format=csv", DAYS * ROUNDS_A_DAY),
}


def write_year(path: Path) -> None:
    """The first day is written as the monitor writes, and the others are copies of it."""
    rng, began = random.Random(0), time.time() - DAYS * ROUNDS_A_DAY * SECONDS
    with closing(database.connect(path)) as db:
        for number in range(ROUNDS_A_DAY):
            result = {name: rng.gauss(13, 1) for name in RESULT_FIELDS}
            result |= {"round": number, "nodes": STATIONS, "settled": True, "missing": 0}
            readings = {
                f"n{k:03}": Reading(True, round(rng.gauss(13, 1), 2), "ok") for k in range(STATIONS)
            }
            moment = began + number * SECONDS
            rounds.write(db, Round("temperature", moment, SECONDS, [result], readings))
        for day in range(1, DAYS):
            shift = day * ROUNDS_A_DAY
            with db:
                db.execute(
                    f"INSERT INTO rounds SELECT id + {shift}, metric, time + {shift * SECONDS}, "
                    f"round + {shift}, {', '.join(RESULT_FIELDS[1:])}, other_parts "
                    f"FROM rounds WHERE id <= {ROUNDS_A_DAY}"
                )
                db.execute(
                    f"INSERT INTO readings SELECT round_id + {shift}, station_id, present, "
                    f"reading, verdict FROM readings WHERE round_id <= {ROUNDS_A_DAY}"
                )


def drop_from_cache(path: Path) -> None:
    with path.open("rb") as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def timed(url: str, least: int) -> float:
    began = time.monotonic()
    with build_opener(ProxyHandler({})).open(url) as reply:
        body = reply.read()
    seconds = time.monotonic() - began
    rows = body.count(b"\n") - 1 if "csv" in url else len(json.loads(body)["rounds"])
    assert rows >= least, f"{url} has only {rows} rounds"
    return seconds


def main() -> int:
    with tempfile.TemporaryDirectory() as folder, reserve_ports(1) as (closed,):
        write_year(path := Path(folder, "year.db"))
        size, seconds = path.stat().st_size, {}
        flags = f"--listen={HOST}:0", f"--node={HOST}:{closed}", f"--database={path}"
        command = [sys.executable, "-m", "gossipd", "monitor", *flags]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as monitor:
            try:
                assert monitor.stderr
                page = monitor.stderr.readline().split()[-1]
                for name, (query, least) in QUERIES.items():
                    drop_from_cache(path)
                    seconds[name] = [timed(f"{page}v1/history?{query}", least) for _ in range(2)]
            finally:
                monitor.kill()
    print(f"{size / 1e6:,.0f} MB, or {size / (STATIONS * DAYS * ROUNDS_A_DAY):.1f} bytes a reading")
    rows = [(name, *(f"{each:.2f}" for each in both)) for name, both in seconds.items()]
    table(["Asked for", "From the disk, s", "Again, s"], rows)
    return goals(("Seconds for a week", max(seconds["A week, with a station"]), 1))
