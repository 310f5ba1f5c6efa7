"""`gossipd plan`: the network that a file of stations gives."""

import argparse
import json
import sys
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from gossipd.cli.station_flags import add_station_flags, file_options
from gossipd.fleet.stations import StationFile, read_stations
from gossipd.fleet.topology import DEFAULT_RADIUS, Network, connect

_LINES_SHOWN = 5


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a CSV file of stations")
    parser.add_argument("--json", action="store_true", help="print the plan as JSON")
    add_station_flags(parser)


def run(args: argparse.Namespace) -> int:
    file = read_stations(args.file, file_options(args))
    radius = args.radius or DEFAULT_RADIUS
    plan = _describe(file, connect(file.stations, radius), radius)
    text = json.dumps(plan, indent=2) if args.json else "\n".join(_report(plan))
    # A terminal that cannot show a station's name gets its escapes.
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding))
    return 0


def _describe(file: StationFile, network: Network, radius: float) -> dict[str, Any]:
    degrees = [degree for _, degree in network.graph.degree]
    return {
        "nodes": len(network.stations),
        "edges": network.graph.number_of_edges(),
        "connectivity": network.connectivity,
        "radius": radius,
        "degree": {"min": min(degrees), "mean": sum(degrees) / len(degrees), "max": max(degrees)},
        "bridges": network.bridges,
        "dropped": [asdict(station) for station in (*file.dropped, *network.dropped)],
        "columns": {"id": file.id_column, "reading": file.reading_column},
        "rows": {
            "total": file.rows,
            "used": len(file.stations),
            "repeats": file.repeats,
            "skipped": file.skipped,
        },
    }


def _report(plan: dict[str, Any]) -> Iterator[str]:
    degree, rows, columns = plan["degree"], plan["rows"], plan["columns"]
    connectivity = "none" if plan["connectivity"] is None else f"{plan['connectivity']:.2e}"
    yield f"Nodes         {plan['nodes']:,}, told apart by the column {columns['id']}"
    yield f"Links         {plan['edges']:,}, each shorter than {plan['radius']:g} m"
    yield f"Peers         {degree['min']} to {degree['max']} each, {degree['mean']:.1f} on average"
    yield f"Connectivity  {connectivity}"
    yield f"Readings      {columns['reading'] or 'none'}"
    yield from _section(
        "Links whose loss would split the network", [f"{a} -- {b}" for a, b in plan["bridges"]]
    )
    yield from _section(
        "Stations left out", [f"{each['id']}: {each['reason']}" for each in plan["dropped"]]
    )
    yield f"\nRows ({rows['total']:,})"
    yield f"  {rows['used']:,} gave a station"
    if rows["repeats"]:
        yield f"  {rows['repeats']:,} repeated a station"
    for reason, lines in rows["skipped"].items():
        shown = ", ".join(map(str, lines[:_LINES_SHOWN]))
        more = " and more (--json lists all)" if len(lines) > _LINES_SHOWN else ""
        yield f"  {len(lines):,} had {reason}: line {shown}{more}"


def _section(title: str, entries: Sequence[str]) -> Iterator[str]:
    if entries:
        yield f"\n{title} ({len(entries):,})"
        yield from (f"  {entry}" for entry in entries)
