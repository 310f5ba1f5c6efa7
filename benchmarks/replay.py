"""Do real daemons that replay an hourly recording give the verdicts that `gossipd judge` gives?"""

import json
import signal
import subprocess
import sys
import time
from datetime import datetime
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import networkx as nx

from benchmarks.report import goals, table
from benchmarks.verdicts import DATA
from gossipd.cluster.processes import Cluster
from gossipd.formats.series import read_series
from gossipd.verdicts.verdict import HOUR


class Said(NamedTuple):
    station: str
    hour: int
    node: str
    judge: str


def compare(recording: Path, round_seconds: float) -> list[Said]:
    """Both verdicts, for each hour at which a station's node gave one."""
    tracks = read_series(recording).tracks
    start = min(track.times[0] for track in tracks.values())
    hours = round((max(track.times[-1] for track in tracks.values()) - start) / HOUR) + 1
    judged = _judged(recording, start)
    replayed = _replayed(recording, list(tracks), hours, round_seconds)
    return [Said(*at, verdict, judged.get(at, "ok")) for at, verdict in sorted(replayed.items())]


def _judged(recording: Path, start: float) -> dict[tuple[str, int], str]:
    def hour(text: str) -> int:
        return round((datetime.fromisoformat(text).timestamp() - start) / HOUR)

    command = [sys.executable, "-m", "gossipd", "judge", str(recording), "--json"]
    return {
        (alarm["station"], each): alarm["verdict"]
        for alarm in json.loads(subprocess.check_output(command))["alarms"]
        for each in range(hour(alarm["from"]), hour(alarm["to"]) + 1)
    }


def _replayed(
    recording: Path, stations: list[str], hours: int, round_seconds: float
) -> dict[tuple[str, int], str]:
    ring = nx.relabel_nodes(nx.circulant_graph(len(stations), [1, 4]), dict(enumerate(stations)))
    flags = f"--round={round_seconds}", f"--interval={round_seconds / 50}"
    said = {}
    with Cluster(ring, {}, flags=flags) as cluster:
        for node in cluster:
            options = f"sensor={quote(node.id)}&speed={HOUR / round_seconds}&clock=network"
            node.source = f"replay:{recording}?{options}"
        _start_together(cluster)
        hour, deadline = 0, time.monotonic() + 2 * hours * round_seconds
        while hour < hours and time.monotonic() < deadline:
            for station, estimate in cluster.estimates().items():
                if estimate and estimate["verdict"] and (hour := estimate["round"]) < hours:
                    said[station, hour] = estimate["verdict"]
            cluster.check()
            time.sleep(round_seconds / 4)
    return said


def _start_together(cluster: Cluster) -> None:
    """Each is held as it comes up, or the first would play on alone."""
    for node in cluster:
        node.start()
        while node.get("/healthz") is None:
            node.check()
            time.sleep(0.02)
        node.signal(signal.SIGSTOP)
    for node in cluster:
        node.signal(signal.SIGCONT)


def main() -> int:
    if not (recording := DATA / "vlinder.csv").exists():
        print(f"skipped: there is no {recording}")
        return 0
    said = compare(recording, round_seconds=2)
    readings = sum(len(track.times) for track in read_series(recording).tracks.values())
    alarms = sum(each.judge != "ok" for each in said)
    differing = [each for each in said if each.node != each.judge]
    header = ["Readings", "With a node's verdict", "Alarms by `judge`", "That differ"]
    table(header, [(readings, len(said), alarms, len(differing))])
    for each in differing:
        print(f"{each.station}, hour {each.hour}: {each.node}, but {each.judge} by judge")
    return goals(
        ("share without a verdict", 1 - len(said) / readings, 0.05),
        ("share that differ", len(differing) / max(len(said), 1), 0.002),
    )
