"""What `gossipd plan` costs as its file grows tenfold, and how soon it refuses one too large.

A file is a log in the form of Basel's, with 56 rows for each station. It grows in two ways: by more
rows for the same stations, and by more stations in one connected city. The cost of planning a file
of one row, which is that of starting Python, is taken off before the sizes are compared.
"""

import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from gossipd.formats.table import MAX_BYTES
from gossipd.planning.layout import generate
from gossipd.planning.stations import Station

STATIONS = 500
ROWS_EACH = 56
RUNS = 3
ALLOWED_RATIO = 15

# A child's peak memory starts from its parent's, so the parent must be a small one.
METER = """
import resource, subprocess, sys
status = subprocess.run(sys.argv[1:], capture_output=True).returncode
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(status, used.ru_utime + used.ru_stime, used.ru_maxrss / 1000)
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def write_log(path: Path, stations: Sequence[Station], rows_each: int) -> None:
    with path.open("w", encoding="utf-8") as file:
        print("Station-ID;Name;Zeitstempel;Lufttemperatur;Regen;Koordinaten", file=file)
        for row in range(rows_each):
            for each in stations:
                time = f"2025-04-14T{row // 60:02}:{row % 60:02}:00+02:00"
                place = f"{each.latitude}, {each.longitude}"
                print(f"{each.id};Straße {each.id};{time};{each.reading};0.0;{place}", file=file)


def measure(label: str, path: Path, expected_status: int = 0) -> Cost:
    command = [sys.executable, "-c", METER, sys.executable, "-m", "gossipd", "plan", str(path)]
    runs = [subprocess.check_output(command, text=True).split() for _ in range(RUNS)]
    if any(int(run[0]) != expected_status for run in runs):
        raise SystemExit(f"{label}: plan did not exit with status {expected_status}")
    cost = Cost(min(float(run[1]) for run in runs), min(float(run[2]) for run in runs))
    size = path.stat().st_size / 1e6
    print(f"{label:24}{size:6.1f} MB{cost.seconds:8.2f} s of CPU{cost.megabytes:6.0f} MB resident")
    return cost


def main() -> None:
    city = generate(STATIONS).stations
    logs = {
        "one row": (city[:1], 1),
        f"{STATIONS} stations": (city, ROWS_EACH),
        "ten times the rows": (city, 10 * ROWS_EACH),
        "ten times the stations": (generate(10 * STATIONS).stations, ROWS_EACH),
    }
    costs = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.csv"
        for label, log in logs.items():
            write_log(path, *log)
            costs[label] = measure(label, path)
        with path.open("ab") as file:
            file.truncate(MAX_BYTES + 1)
        refusal = measure("past the limit", path, expected_status=2)

    (_, idle), (_, base), *larger = costs.items()
    worst = 0.0
    for label, cost in larger:
        time, memory = ((c - i) / (b - i) for c, b, i in zip(cost, base, idle, strict=True))
        print(f"{label}: {time:.1f} times the time, {memory:.1f} times the memory")
        worst = max(worst, time, memory)
    print(f"past the limit: refused in {refusal.seconds / idle.seconds:.1f} times one row's time")
    if worst > ALLOWED_RATIO or refusal.seconds > 2 * idle.seconds:
        raise SystemExit("the cost grows faster than the file")


if __name__ == "__main__":
    main()
