"""How long `gossipd judge` takes over a year of 100 stations at ten-minute steps."""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.report import goals, table

STATIONS, STEPS = 100, 365 * 144
STUCK = 7


def write_year(path: Path) -> None:
    """Made-up weather. One station freezes in the last week, to show that all were judged."""
    rng = np.random.default_rng(0)
    places, local = rng.normal(0, 0.5, STATIONS), np.zeros(STATIONS)
    readings = np.zeros(STATIONS)
    with path.open("w") as file:
        file.write("time,station,value\n")
        for step in range(STEPS):
            weather = 10 - 9 * np.cos(2 * np.pi * step / STEPS) - 4 * np.cos(2 * np.pi * step / 144)
            local = 0.95 * local + rng.normal(0, 0.15, STATIONS)
            before, readings = readings, weather + places + local
            if step > STEPS - 7 * 144:
                readings[STUCK] = before[STUCK]
            moment = str(np.datetime64("2025-01-01T00:00:00") + 600 * step)
            file.writelines(f"{moment},s{k},{x:.1f}\n" for k, x in enumerate(readings.tolist()))


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        write_year(path := Path(folder, "year.csv"))
        began = time.monotonic()
        command = [sys.executable, "-m", "gossipd", "judge", str(path), "--json"]
        alarms = json.loads(subprocess.check_output(command))["alarms"]
        seconds = time.monotonic() - began
    assert any(each["station"] == f"s{STUCK}" and each["verdict"] == "stuck" for each in alarms)
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu = used.ru_utime + used.ru_stime
    row = f"{STATIONS * STEPS:,}", f"{seconds:.0f}", f"{cpu:.0f}", f"{used.ru_maxrss / 1e3:.0f}"
    table(["Rows", "Seconds", "CPU seconds", "Peak MB"], [row])
    return goals(("CPU seconds", cpu, 60))
