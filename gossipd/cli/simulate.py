"""`gossipd simulate`: one algorithm on one graph, and its error over time."""

import argparse
import csv
import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import networkx as nx
from rich.console import Console
from rich.progress import Progress
from rich.table import Column, Table

from gossipd.cli.station_flags import add_station_flags, file_options, station_flags_given
from gossipd.cli.terminal import print_safely
from gossipd.errors import InputError
from gossipd.formats.table import tidy
from gossipd.formats.words import counted
from gossipd.lab import plots
from gossipd.lab.graph_files import LEFT_OUT, read_either
from gossipd.lab.graphs import DEFAULT_NODES, GRAPHS
from gossipd.lab.rankers import RANKERS
from gossipd.lab.readings import DEFAULT_EPSILON
from gossipd.lab.result import Result
from gossipd.lab.simulation import ALGORITHMS, DEFAULT_CLIP_RADIUS, SAMPLINGS, simulate

_DEFAULTS: dict[str, Any] = dict(simulate.__kwdefaults__ or {})
_PLOT_CHECKPOINTS = 100
# Each is passed to `simulate` under the flag's name.
_SETTINGS = {
    "nodes": (int, "N", f"the size of a named graph (default: {DEFAULT_NODES})"),
    "steps": (int, "T", "edges drawn in a trial (default: %(default)s)"),
    "trials": (int, "K", "trials to average over (default: %(default)s)"),
    "seed": (int, "N", "picks the edges, and the readings' places (default: %(default)s)"),
    "ranker": (str, "NAME", f"for gotrim: {', '.join(RANKERS)} (default: gorank)"),
    "alpha": (float, "SHARE", "trimmed at each end (default: %(default)s)"),
    "corrupt": (str, "HOW", "scale:10 multiplies some readings, and shift:100 raises them"),
    "epsilon": (float, "SHARE", f"of the readings to corrupt (default: {DEFAULT_EPSILON})"),
    "clip_radius": (float, "X", f"for clipped-gossip (default: {DEFAULT_CLIP_RADIUS:g})"),
    "edge_failure": (float, "CHANCE", "that a step's edge fails (default: %(default)g)"),
    "sampling": (str, "HOW", f"edges are drawn: {' or '.join(SAMPLINGS)} (default: %(default)s)"),
}

EXAMPLES = {
    "Rank 100 nodes on a grid": "gossipd simulate --algorithm gorank --graph grid --nodes 100",
    "Trim away corrupted readings": (
        "gossipd simulate --algorithm gotrim --graph complete --corrupt scale:10"
    ),
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--algorithm", required=True, metavar="NAME", help=", ".join(ALGORITHMS))
    parser.add_argument(
        "--graph",
        required=True,
        metavar="NAME",
        help=f"{', '.join(GRAPHS)}, or the path of a station file or an edge list",
    )
    for name, (kind, metavar, purpose) in _SETTINGS.items():
        flag = "--" + name.replace("_", "-")
        parser.add_argument(flag, type=kind, default=_DEFAULTS[name], metavar=metavar, help=purpose)
    parser.add_argument(
        "--shuffle",
        action="store_true",
        default=None,
        help="deal a file's readings to its stations anew in each trial",
    )
    output = parser.add_argument_group("output")
    output.add_argument(
        "--checkpoints",
        type=int,
        metavar="N",
        help="how often to record the error "
        f"(default: {_DEFAULTS['checkpoints']}, or {_PLOT_CHECKPOINTS} with --plot)",
    )
    output.add_argument("--plot", type=Path, metavar="FILE", help="draw a .png, .svg or .pdf too")
    formats = output.add_mutually_exclusive_group()
    formats.add_argument("--json", action="store_true", help="print JSON in place of a table")
    formats.add_argument("--csv", action="store_true", help="print CSV in place of a table")
    add_station_flags(parser)


def run(args: argparse.Namespace) -> int:
    if args.plot:
        _check_plot(args.plot)
    if args.checkpoints is None:
        args.checkpoints = _PLOT_CHECKPOINTS if args.plot else _DEFAULTS["checkpoints"]
    graph = _graph(args)
    settings = {name: getattr(args, name) for name in (*_SETTINGS, "shuffle", "checkpoints")}
    with progress_bar() as bar:
        task = bar.add_task("Simulating", total=1)
        result = simulate(
            args.algorithm, graph, progress=lambda x: bar.update(task, completed=x), **settings
        )
    if not isinstance(graph, str) and (left_out := graph.graph.get(LEFT_OUT)):
        print(
            f"gossipd: {left_out:,} of the stations are left out, as not connected to the rest "
            "or not usable; `gossipd plan` lists them",
            file=sys.stderr,
        )
    if args.json:
        print(json.dumps(_describe(args, result), indent=2))
    elif args.csv:
        columns = _columns(result)
        rows = [list(columns), *zip(*columns.values(), strict=True)]
        csv.writer(sys.stdout, lineterminator="\n").writerows(rows)
    else:
        _print_table(args, result)
    if args.plot:
        plots.plot_result(result, _title(args, result), args.plot)
    return 0


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """On standard error, if that is a terminal."""
    console = Console(stderr=True)
    with Progress(
        console=console, transient=True, redirect_stdout=False, disable=not console.is_terminal
    ) as bar:
        yield bar


def _check_plot(path: Path) -> None:
    if path.suffix.lower()[1:] not in plots.FORMATS:
        raise InputError(f"--plot is {str(path)!r}; it must end in .png, .svg or .pdf")
    if not os.path.isdir(path.parent):  # noqa: PTH112 (Path raises for a name that is too long)
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    plots.check_can_plot()


def _graph(args: argparse.Namespace) -> str | nx.Graph:
    if args.graph in GRAPHS:
        for flag in station_flags_given(args):
            raise InputError(f"{flag} is for a station file, not for --graph {args.graph}")
        return str(args.graph)
    if not os.path.lexists(args.graph):
        raise InputError(
            f"--graph is {args.graph!r}; it must be a file that exists, "
            f"or one of {', '.join(GRAPHS)}"
        )
    return read_either(Path(args.graph), file_options(args), args.radius)


def _columns(result: Result) -> dict[str, list[float]]:
    """Each error's mean and standard deviation over the trials, at each checkpoint."""
    columns = {"step": result.steps.tolist()}
    for kind, errors in result.errors.items():
        columns[kind] = errors.mean(axis=0).tolist()
        columns[f"{kind}_std"] = errors.std(axis=0).tolist()
    return columns


def _describe(args: argparse.Namespace, result: Result) -> dict[str, Any]:
    columns = _columns(result)
    return {
        "algorithm": args.algorithm,
        "graph": args.graph,
        "nodes": result.nodes,
        "edges": result.edges,
        "connectivity": result.connectivity,
        "steps": args.steps,
        "trials": args.trials,
        "seed": args.seed,
        **{name: values[-1] for name, values in columns.items() if name != "step"},
        "checkpoints": [
            dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        ],
    }


def _title(args: argparse.Namespace, result: Result) -> str:
    algorithm = f"{args.algorithm} + {args.ranker}" if args.ranker else args.algorithm
    return (
        f"{algorithm} on {tidy(Path(args.graph).name)}: {result.nodes:,} nodes, "
        f"{counted(result.edges, 'edge')}, connectivity {result.connectivity:.2e}, "
        f"{counted(args.trials, 'trial')}"
    )


def _print_table(args: argparse.Namespace, result: Result) -> None:
    columns = _columns(result)
    headings = ["std" if name.endswith("_std") else name.replace("_", " ") for name in columns]
    table = Table(*(Column(heading, justify="right") for heading in headings), box=None)
    for step, *errors in zip(*columns.values(), strict=True):
        table.add_row(f"{step:,}", *(f"{error:.4g}" for error in errors))
    print_safely(_title(args, result))
    Console().print(table)
