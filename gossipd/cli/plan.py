"""`gossipd plan`: the network that a file of stations gives, and the files that deploy it."""

import argparse
import json
import sys
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from gossipd.authority import opened
from gossipd.cli.plan_report import report
from gossipd.cli.station_flags import (
    above_zero,
    add_station_flags,
    file_options,
    station_flags_given,
)
from gossipd.cli.terminal import print_safely
from gossipd.daemon.settings.config import load_config
from gossipd.errors import InputError
from gossipd.formats.table import excerpt
from gossipd.planning import compose, layout
from gossipd.planning.configs import Configs, Wishes, plan_configs
from gossipd.planning.deployed import DEFAULT_DOMAIN, DEFAULT_SOURCE
from gossipd.planning.distances import Distances
from gossipd.planning.drawing import draw
from gossipd.planning.geojson import as_geojson
from gossipd.planning.inventory import inventory
from gossipd.planning.outputs import Output, write_all
from gossipd.planning.pace import MAX_ROUND, recommended_round
from gossipd.planning.stations import StationFile, read_stations
from gossipd.planning.thinning import thin
from gossipd.planning.topology import DEFAULT_RADIUS, Network, connect
from gossipd.planning.weak_points import cut_stations, extra_links
from gossipd.protocol.limits import MAX_PEERS
from gossipd.protocol.settings import Settings

_DEFAULTS = Settings()
_NEEDS_KEY = "Each needs the same network.key beside it; `gossipd keygen` makes one."
_NEEDS_CREDENTIAL = "Each needs a credential beside it, from the Ansible role or `gossipd join`."
_UNREAD = "no reading", "unreadable reading"

EXAMPLES = {
    "See what network your stations make": "gossipd plan stations.csv --svg network.svg",
    "Write each station's settings": "gossipd plan stations.csv --configs settings",
}


def configure(parser: argparse.ArgumentParser) -> None:
    stations = parser.add_mutually_exclusive_group(required=True)
    stations.add_argument("file", nargs="?", type=Path, metavar="FILE", help="a list of stations")
    stations.add_argument("--city", action="store_true", help="invent 100 stations instead")
    parser.add_argument("--json", action="store_true", help="print the plan as JSON")
    parser.add_argument(
        "--max-links", type=int, metavar="N", help="thin the network, keeping it connected"
    )
    parser.add_argument(
        "--no-readings", action="store_true", help="ignore the readings, and keep stations without"
    )
    add_station_flags(parser)

    group = parser.add_argument_group("writing files")
    group.add_argument("--svg", type=_path, metavar="FILE", help="draw the network")
    group.add_argument("--geojson", type=_path, metavar="FILE", help="write the network for a GIS")
    group.add_argument("--compose", type=_path, metavar="DIR", help="write a Compose project")
    group.add_argument("--configs", type=_path, metavar="DIR", help="write each station's TOML")
    group.add_argument(
        "--certified",
        type=_path,
        metavar="DIR",
        help="use credentials from the authority that `gossipd init` made there, and no shared key",
    )
    group.add_argument("--force", action="store_true", help="replace files that differ")
    group.add_argument(
        "--round",
        type=above_zero("seconds"),
        metavar="SECONDS",
        help="the round to write (default: that of the files that are there, or as recommended)",
    )

    group = parser.add_argument_group("with --configs")
    group.add_argument("--inventory", type=_path, metavar="FILE", help="list the hosts for Ansible")
    group.add_argument(
        "--host-column", metavar="NAME", help="the column of hosts (default: a host name or an IP)"
    )
    group.add_argument(
        "--domain",
        metavar="NAME",
        help=f"a station with no host is at its short name in this (default: {DEFAULT_DOMAIN})",
    )
    group.add_argument(
        "--positions",
        action=argparse.BooleanOptionalAction,
        help="tell each node where it stands (default: yes, unless no file that is there does)",
    )
    group.add_argument(
        "--source",
        action="append",
        metavar="[METRIC=]SPEC",
        help=f"a sensor that every station has (default: {DEFAULT_SOURCE})",
    )


def run(args: argparse.Namespace) -> int:
    _check_flags(args)
    options = replace(
        file_options(args),
        host_column=args.host_column,
        with_hosts=args.configs is not None,
        with_readings=not args.no_readings,
    )
    file = None if args.city else read_stations(args.file, options)
    radius = args.radius or DEFAULT_RADIUS
    network = connect(file.stations, radius) if file else layout.generate()
    if args.max_links is not None:
        network = thin(network, args.max_links)
    plan = _describe(network, radius) | (_describe_file(file, network) if file else {})

    configs = _configs(args, network, plan)
    outputs = list(_compose(args, network, plan))
    left_out = [each for each in (file.stations if file else ()) if each.id not in network.graph]
    for path, render in (args.svg, draw), (args.geojson, as_geojson):
        if path:
            outputs.append(Output(path, render(network, left_out)))
    if configs and args.inventory:
        outputs.append(inventory(configs, args.inventory, args.certified))
    paths = [output.path for output in outputs]
    if configs:
        outputs += configs.outputs
        paths += (each.file for each in configs.stations.values())
    write_all(outputs, force=args.force, inputs=[args.file] if file else [])
    plan["files"] = list(map(str, paths))
    plan["changes"] = [change._asdict() for change in configs.changes] if configs else []

    text = json.dumps(plan, indent=2) if args.json else "\n".join(report(plan))
    if not args.json and any(change["action"] == "start" for change in plan["changes"]):
        text += f"\n\n{_NEEDS_CREDENTIAL if args.certified else _NEEDS_KEY}"
    print_safely(text)
    for warning in _warnings(args, network, plan, configs):
        print("gossipd: warning:", warning, file=sys.stderr)
    return 0


def _path(text: str) -> Path:
    if not text:  # an unset shell variable, which Path would take for the current folder
        raise argparse.ArgumentTypeError("the path is empty")
    return Path(text)


def _check_flags(args: argparse.Namespace) -> None:
    about_file = station_flags_given(args) + ["--host-column"] * (args.host_column is not None)
    about_file += ["--no-readings"] * args.no_readings
    if args.city and about_file:
        raise InputError(f"{about_file[0]} applies to a station file, not to --city")
    for name in "host_column", "domain", "source", "inventory", "positions":
        if getattr(args, name) is not None and not args.configs:
            raise InputError(f"--{name.replace('_', '-')} applies only with --configs")
    if args.svg and args.svg.suffix.lower() not in ("", ".svg"):
        raise InputError(f"--svg is {excerpt(str(args.svg))}; it writes SVG, so end it in .svg")
    if args.inventory and args.inventory.suffix not in ("", ".yml", ".yaml"):
        raise InputError("--inventory writes YAML, so end its name in .yml")
    if args.no_readings and args.reading_column is not None:
        raise InputError("give --no-readings or --reading-column, not both")
    if args.round and not (args.configs or args.compose):
        raise InputError("--round applies only with --configs or --compose")
    if args.round and args.certified:
        raise InputError("a certified network has its authority's round; `gossipd set` changes it")
    if args.round and not 1 <= args.round <= MAX_ROUND:
        raise InputError(f"--round is {args.round:g}; it must be from 1 to {MAX_ROUND:,}")
    if args.certified and bool(args.configs) == bool(args.compose):
        raise InputError("--certified applies with either --configs or --compose")
    load_config({"source": args.source}, {})  # refuses what every node would refuse


def _check_degree(plan: dict[str, Any]) -> None:
    if plan["degree"]["max"] > MAX_PEERS:
        raise InputError(
            f"a station has {plan['degree']['max']:,} peers and the most is {MAX_PEERS}; "
            "use --max-links or a smaller --radius"
        )


def _compose(args: argparse.Namespace, network: Network, plan: dict[str, Any]) -> Iterator[Output]:
    """The authority records its invitations before any credential is written."""
    if args.compose:
        _check_degree(plan)
        seconds = args.round or plan["round"]
        with opened(args.certified) if args.certified else nullcontext() as authority:
            yield from compose.compose_files(
                network,
                args.compose,
                round_seconds=seconds,
                invented=args.city,
                authority=authority,
            )


def _configs(args: argparse.Namespace, network: Network, plan: dict[str, Any]) -> Configs | None:
    if not args.configs:
        return None
    _check_degree(plan)
    wishes = Wishes(args.domain, args.source, args.round, args.positions)
    if args.certified:
        with opened(args.certified) as authority:
            wishes = replace(wishes, charter=authority.charter.terms)
    # A network that grows keeps its round for longer if it begins with the default.
    first_round = max(plan["round"], _DEFAULTS.terms.round_seconds)
    return plan_configs(network, args.configs, wishes, first_round)


def _warnings(
    args: argparse.Namespace, network: Network, plan: dict[str, Any], configs: Configs | None
) -> Iterator[str]:
    yield from plan["warnings"]
    entries, fit = plan["neighbour_entries"], compose.LINKS_THAT_FIT
    if entries > compose.DEFAULT_NEIGHBOUR_ENTRIES and (args.compose or not args.configs):
        thinner = f"use --max-links {fit}, or " if fit >= plan["nodes"] else ""
        yield (
            f"as containers on one host, these nodes need {entries:,} neighbour-table entries, and "
            f"Linux drops packets past {compose.DEFAULT_NEIGHBOUR_ENTRIES:,}; {thinner}raise "
            "net.ipv4.neigh.default.gc_thresh3"
        )
    seconds = configs.round_seconds if configs else args.round
    if args.certified and not configs:
        with opened(args.certified) as authority:
            seconds = authority.charter.round_seconds
    if seconds and seconds < plan["round"]:
        yield f"rounds of {seconds:g} s may not settle; {plan['round']:,} s is recommended"
    for id, setting in configs.overruled if configs else ():
        yield f"{excerpt(id)} keeps the {setting} that you gave it, though the plan's has changed"
    if plan["round"] == MAX_ROUND:
        yield "even the longest round may not settle; add links, or shorten the nodes' interval"
    if args.configs and any(each["reason"].startswith(_UNREAD) for each in plan["dropped"]):
        yield "stations without a reading get no file; --no-readings keeps them"
    found = {str(path) for path in args.configs.glob("*.toml")} if args.configs else set()
    if others := sorted(found.difference(plan["files"])):
        example = excerpt(Path(others[0]).name)
        yield f"TOML files that are not of this plan were left alone: {len(others)}, as {example}"


def _describe(network: Network, radius: float) -> dict[str, Any]:
    degrees = [degree for _, degree in network.graph.degree]
    cure = extra_links(network)
    return {
        "nodes": len(network.stations),
        "edges": network.graph.number_of_edges(),
        "connectivity": network.connectivity,
        "radius": radius,
        "degree": {"min": min(degrees), "mean": sum(degrees) / len(degrees), "max": max(degrees)},
        "bridges": network.bridges,
        "cut_stations": [{"id": id, "cuts_off": n} for id, n in cut_stations(network).items()],
        "extra_links": None if cure is None else [link._asdict() for link in cure],
        "round": recommended_round(network.graph, _DEFAULTS.interval),
        "neighbour_entries": compose.neighbour_entries(network),
        "dropped": [],
        "columns": None,
        "rows": None,
        "taken": {},
        "warnings": [],
    }


def _describe_file(file: StationFile, network: Network) -> dict[str, Any]:
    distances = Distances(file.stations)
    found = distances.nearest_each([each.id for each in network.dropped], list(network.graph))
    nearest = {link.a: {"id": link.b, "metres": link.metres} for link in found}
    return {
        "dropped": [
            asdict(station) | {"nearest": nearest.get(station.id)}
            for station in (*file.dropped, *network.dropped)
        ],
        "columns": {"id": file.id_column, "reading": file.reading_column},
        "rows": {
            "total": file.rows,
            "used": len(file.stations),
            "repeats": file.repeats,
            "skipped": file.skipped,
            "counted_by": file.noun,
        },
        "taken": file.taken,
        "warnings": file.warnings,
    }
