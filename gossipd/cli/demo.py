"""`gossipd demo`: real daemons on loopback, judged against the right answer."""

import argparse
import asyncio
import random
import shlex
import signal
import sys
import time
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from math import copysign
from pathlib import Path

import networkx as nx
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn
from rich.table import Column, Table

from gossipd.cli.station_flags import (
    above_zero,
    add_station_flags,
    file_options,
    station_flags_given,
)
from gossipd.cli.table_flags import tell
from gossipd.cluster import liar
from gossipd.cluster.ports import HOST
from gossipd.cluster.processes import Cluster, ClusterError, Json
from gossipd.cluster.trial import FULL_ROUNDS, Poll, named_liars, watch
from gossipd.cluster.truth import TOLERANCE, Truth
from gossipd.errors import InputError
from gossipd.formats.words import counted
from gossipd.monitor.monitor import Monitor
from gossipd.monitor.server import run_until_stopped, serve
from gossipd.monitor.targets import Target
from gossipd.net.address import Address
from gossipd.planning import layout
from gossipd.planning.stations import Station, read_stations
from gossipd.planning.topology import DEFAULT_RADIUS, Network, connect
from gossipd.planning.weather import Fault, break_sensors, temperature
from gossipd.protocol.settings import Settings, Terms
from gossipd.protocol.statistics import cut_size

DEFAULT_NODES = 50
MAX_NODES = 500

_DEFAULTS = Settings()
_ALPHA = _DEFAULTS.terms.alpha
_INTERVALS_PER_ROUND = 250
# Holds the whole network to 500 exchanges a second, which take about a third of a core.
_INTERVAL_PER_NODE = 0.002
_MISTAKES_SHOWN = 10
_OUTLIERS_SHOWN = 20
_LIE = 1000.0  # above every honest reading, so that which face is counted changes no rank
_LINKS_OF_A_LIAR = 4

EXAMPLES = {
    "Run a small network, and check its answers": "gossipd demo --nodes 10",
    "Keep one running, to watch in a browser": "gossipd demo --keep",
    "Watch the answer hold against lying members": "gossipd demo --certified --liars 5",
}


@dataclass(frozen=True)
class _Scenario:
    network: Network
    faults: Mapping[str, Fault]
    invented: bool
    round: float
    interval: float
    graph: nx.Graph
    """The network's, with the liars."""
    liars: Mapping[str, Station]

    def readings(self, seconds: float) -> dict[str, float]:
        readings = {}
        for station in self.network.stations:
            reading = temperature(station, seconds) if self.invented else station.reading
            assert reading is not None
            fault = self.faults.get(station.id)
            readings[station.id] = fault.distort(reading, station.id, seconds) if fault else reading
        return readings | dict.fromkeys(self.liars, max(readings.values()) + _LIE)


def configure(parser: argparse.ArgumentParser) -> None:
    stations = parser.add_mutually_exclusive_group()
    stations.add_argument(
        "--nodes",
        type=_whole_number(1, MAX_NODES),
        metavar="N",
        help=f"how many stations to invent (default: {DEFAULT_NODES})",
    )
    stations.add_argument("--stations", type=Path, metavar="FILE", help="run this file's stations")
    parser.add_argument(
        "--broken",
        type=_whole_number(0, MAX_NODES),
        metavar="N",
        help="how many sensors to break (default: a tenth, or none with --stations)",
    )
    parser.add_argument(
        "--certified", action="store_true", help="give each node a credential, and no shared key"
    )
    parser.add_argument(
        "--liars",
        type=_whole_number(0, MAX_NODES),
        default=0,
        metavar="N",
        help="with --certified, add members that sign two false readings and rush the rounds",
    )
    parser.add_argument(
        "--keep", action="store_true", help="stay up until Ctrl-C, and serve the monitor's page"
    )
    parser.add_argument(
        "--seed",
        type=int,
        default=layout.DEFAULT_SEED,
        metavar="N",
        help="picks the layout and the broken sensors (default: %(default)s)",
    )
    for flag, meaning in ("--round", "length of a round"), ("--interval", "time between exchanges"):
        parser.add_argument(
            flag,
            type=above_zero("seconds"),
            metavar="SECONDS",
            help=f"the {meaning} (default: short, or the daemon's with --stations)",
        )
    add_station_flags(parser)


def run(args: argparse.Namespace) -> int:
    scenario = _scenario(args)
    console = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    readings = scenario.readings(0)
    truth = Truth.of(readings, _ALPHA)
    flags = [f"--alpha={_ALPHA}", f"--round={scenario.round}", f"--interval={scenario.interval}"]
    _introduce(console, scenario)
    try:
        with Cluster(scenario.graph, readings, flags=flags) as cluster:
            terms = Terms(alpha=_ALPHA, round_seconds=scenario.round)
            authority = cluster.certify(terms) if args.certified else None
            for station in (*scenario.network.stations, *scenario.liars.values()):
                node, position = cluster[station.id], f"{station.latitude},{station.longitude}"
                node.flags += [f"--position={position}", f"--state-dir={node.state_dir}"]
            for id in scenario.liars:
                cluster[id].program = liar.PROGRAM
            verdict = _follow(console, cluster, truth, scenario)
            _report(console, truth, verdict, scenario.faults)
            if scenario.liars:
                _report_liars(console, cluster, scenario)
            if args.keep:
                _keep(console, cluster, scenario, authority)
    except ClusterError as error:
        print(f"gossipd: {error}", file=sys.stderr)
        return 1
    return 1 if verdict.mistakes else 0


def _scenario(args: argparse.Namespace) -> _Scenario:
    invented = args.stations is None
    if invented and (given := station_flags_given(args)):
        raise InputError(f"{given[0]} applies to a station file; name one with --stations")
    if args.liars and not args.certified:
        raise InputError("--liars needs --certified; with a shared key, one liar sets any result")
    network = layout.generate(args.nodes or DEFAULT_NODES, args.seed) if invented else _load(args)
    ids = [station.id for station in network.stations]
    broken = args.broken if args.broken is not None else len(ids) // 10 if invented else 0
    if broken > len(ids):
        raise InputError(f"--broken is {broken}; it must be from 0 to {len(ids)}, the nodes' count")
    faults = break_sensors(ids, broken, args.seed, tuple(Fault) if invented else [Fault.SHIFTED])

    interval = _INTERVAL_PER_NODE * max(len(ids), 10) if invented else _DEFAULTS.interval
    if args.round:
        interval = min(interval, max(0.01, args.round / _INTERVALS_PER_ROUND))
    interval = args.interval or round(interval, 3)
    length = (
        round(interval * _INTERVALS_PER_ROUND, 3) if invented else _DEFAULTS.terms.round_seconds
    )
    graph, liars = _with_liars(network, args.liars, args.seed)
    return _Scenario(network, faults, invented, args.round or length, interval, graph, liars)


def _with_liars(network: Network, wanted: int, seed: int) -> tuple[nx.Graph, dict[str, Station]]:
    """Each stands beside a station, and is linked to that and some of its neighbours."""
    honest = len(network.stations)
    most = max(n for n in range(honest) if n <= cut_size(_ALPHA, honest + n))
    if wanted > (most := min(most, MAX_NODES - honest)):
        raise InputError(
            f"--liars is {wanted}; beside {counted(honest, 'station')} it can be at most {most}"
        )
    graph, liars = nx.Graph(network.graph), {}
    ids = (id for number in count(1) if (id := f"liar-{number}") not in graph)
    for id, host in zip(ids, random.Random(seed).sample(network.stations, wanted), strict=False):
        liars[id] = replace(host, id=id, latitude=host.latitude - copysign(0.001, host.latitude))
        victims = [host.id, *network.graph[host.id]][:_LINKS_OF_A_LIAR]
        graph.add_edges_from((id, victim) for victim in victims)
    return graph, liars


def _load(args: argparse.Namespace) -> Network:
    file = read_stations(args.stations, file_options(args))
    tell({}, file.warnings)
    if file.reading_column is None:
        raise InputError(
            f"{args.stations} has no readings; name their column with --reading-column"
        )
    network = connect(file.stations, args.radius or DEFAULT_RADIUS)
    if len(network.stations) > MAX_NODES:
        raise InputError(
            f"{args.stations} gives {len(network.stations):,} nodes; "
            f"the demo runs a process for each, and at most {MAX_NODES}"
        )
    dropped = len(file.dropped) + len(network.dropped)
    skipped = sum(map(len, file.skipped.values()))
    if dropped or skipped:
        left_out = f"{counted(dropped, 'station')} and {counted(skipped, 'row')}"
        print(f"Left out: {left_out}. `gossipd plan` says why.")
    return network


def _introduce(console: Console, scenario: _Scenario) -> None:
    graph = scenario.graph
    console.print(
        f"Starting {counted(len(graph), 'process')} over {counted(graph.size(), 'link')}, "
        f"with rounds of {scenario.round:g} s and an exchange every {scenario.interval:g} s."
    )
    kinds = Counter(fault.value for fault in scenario.faults.values())
    broken = ", ".join(f"{number} {kind}" for kind, number in kinds.items())
    console.print(f"Broken sensors: {broken or 'none'}.")
    if scenario.liars:
        console.print(
            f"Liars: {len(scenario.liars)}, each signing two readings that are {_LIE:g} or more "
            "too high, and rushing the rounds."
        )
    if len(scenario.faults) + len(scenario.liars) > (cut := cut_size(_ALPHA, len(graph))):
        console.print(
            f"That is more than the {cut} trimmed at each end, so they may drag even the true "
            "trimmed mean, and make healthy sensors the outliers.",
            style="yellow",
        )


def _follow(console: Console, cluster: Cluster, truth: Truth, scenario: _Scenario) -> Poll:
    honest = len(scenario.network.stations)
    columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    animated = console.is_interactive
    with Progress(*columns, console=console, disable=not animated, refresh_per_second=4) as bars:
        up = bars.add_task("Nodes up", total=len(cluster))
        cluster.start()
        cluster.wait_until_up(progress=lambda number: bars.update(up, completed=number))
        task = bars.add_task("Nodes right", total=honest)
        last_line = ""
        for poll in watch(cluster, truth, scenario.round, scenario.liars):
            right = honest - len(poll.mistakes)
            stage = f"Full round {poll.full_round}" if poll.full_round else "First round"
            bars.update(task, completed=right, description=f"{stage}: nodes right")
            line = f"{stage}: {right} of {honest} nodes are right."
            if not animated and line != last_line:
                console.print(last_line := line)
    return poll


def _report(console: Console, truth: Truth, verdict: Poll, faults: Mapping[str, Fault]) -> None:
    answers = (estimate["trimmed_mean"] for estimate in verdict.estimates.values() if estimate)
    means = [mean for mean in answers if mean is not None]
    errors = [abs(mean - truth.trimmed_mean) for mean in means]
    table = Table(box=None, show_header=False)
    table.add_row("Plain mean", f"{truth.mean:.6f}")
    table.add_row(f"True {_ALPHA:.0%} trimmed mean", f"{truth.trimmed_mean:.6f}")
    table.add_row("The nodes say", f"{min(means):.6f} to {max(means):.6f}" if means else "nothing")
    table.add_row("Worst node's error", f"{max(errors):.6f}" if errors else "unknown")
    nodes = len(verdict.estimates)
    flagged = {id: each for id, each in verdict.estimates.items() if each and each["outlier"]}
    caught = len(flagged.keys() & faults.keys())
    if faults:
        table.add_row("Broken sensors flagged", f"{caught} of {len(faults)}")
    others = "Other sensors flagged" if faults else "Sensors flagged"
    table.add_row(others, f"{len(flagged) - caught} of {nodes - len(faults)}")
    console.print("", table, "", sep="\n")
    if flagged:
        console.print(_outliers(flagged, faults), "", sep="\n")
    if not verdict.mistakes:
        console.print(
            f"Every {'honest node' if nodes < len(truth.ranks) else 'node'} is right: "
            f"a count of {len(truth.ranks)}, its exact rank, "
            f"and the trimmed mean within {TOLERANCE}.",
            style="green",
        )
        return
    wrong = len(verdict.mistakes)
    console.print(f"After {FULL_ROUNDS} full rounds, {wrong} of {nodes} are wrong:", style="red")
    for node, mistake in list(verdict.mistakes.items())[:_MISTAKES_SHOWN]:
        console.print(f"  {node} {mistake}")
    console.print("A thin network or a busy machine needs a longer --round.")


def _report_liars(console: Console, cluster: Cluster, scenario: _Scenario) -> None:
    witness = cluster[scenario.network.stations[0].id]
    named = sorted(named_liars(witness, scenario.liars, scenario.round))
    console.print(f"Named by {witness.id} for signing two readings: {', '.join(named) or 'none'}.")


def _outliers(flagged: Mapping[str, Json], faults: Mapping[str, Fault]) -> Table:
    figures = (Column(title, justify="right") for title in ("Reading", "Deviation"))
    table = Table(Column("Flagged", overflow="fold"), *figures, box=None)
    if faults:
        table.add_column("Fault")
    worst = sorted(flagged, key=lambda id: -abs(flagged[id]["deviation"]))
    for id in worst[:_OUTLIERS_SHOWN]:
        fault = [faults[id].value if id in faults else "none"] if faults else []
        table.add_row(
            id, f"{flagged[id]['reading']:.2f}", f"{flagged[id]['deviation']:+.1f}", *fault
        )
    if len(worst) > _OUTLIERS_SHOWN:
        table.add_row(f"and {len(worst) - _OUTLIERS_SHOWN} more")
    return table


def _keep(console: Console, cluster: Cluster, scenario: _Scenario, authority: Path | None) -> None:
    targets = [
        Target(Address.parse(cluster[each.id].address), each.id, (each.latitude, each.longitude))
        for each in (*scenario.network.stations, *scenario.liars.values())
    ]

    def announce(address: Address) -> None:
        console.print("\nThe network stays up until Ctrl-C. Watch it, or ask a node:\n")
        console.print(f"  http://{address}/")
        console.print(f"  curl http://{targets[0].address}/v1/estimate")
        if authority:
            culprit = next(iter(scenario.liars), scenario.network.stations[-1].id)
            words = shlex.join([str(authority), culprit])
            console.print(f"  gossipd revoke {words} --node {targets[0].address}")

    async def change_the_weather() -> None:
        began = time.monotonic()
        while True:
            await asyncio.sleep(scenario.round / 2)
            for id, reading in scenario.readings(time.monotonic() - began).items():
                cluster[id].set_reading(reading)

    run_until_stopped(serve(Monitor(targets), Address(HOST, 0), announce), change_the_weather())


def _whole_number(low: int, high: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        with suppress(ValueError):
            if low <= int(text) <= high:
                return int(text)
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from {low} to {high}")

    return parse
