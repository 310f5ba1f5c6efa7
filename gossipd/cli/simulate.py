"""`gossipd simulate`: algorithms on graphs, and their errors over time."""

import argparse
import ast
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

import networkx as nx
from rich.console import Console
from rich.progress import Progress

from gossipd.cli import simulate_report
from gossipd.cli.station_flags import add_station_flags, file_options, station_flags_given
from gossipd.errors import InputError
from gossipd.lab import plots
from gossipd.lab.comparison import DEFAULTS, compare
from gossipd.lab.graph_files import read_either
from gossipd.lab.graphs import DEFAULT_NODES, GRAPHS, NOTES
from gossipd.lab.own_files import OwnFiles, names_a_file
from gossipd.lab.rankers import RANKERS
from gossipd.lab.readings import DEFAULT_EPSILON
from gossipd.lab.settings import ALGORITHMS, SAMPLINGS, Choice
from gossipd.lab.simulation import DEFAULT_CLIP_RADIUS

_PLOT_CHECKPOINTS = 100
# Each is passed to `simulate` under the flag's name.
_SETTINGS = {
    "nodes": (int, "N", f"the size of a named graph (default: {DEFAULT_NODES})"),
    "steps": (int, "T", "edges drawn in a trial (default: %(default)s)"),
    "trials": (int, "K", "trials to average over (default: %(default)s)"),
    "seed": (int, "N", "picks the edges, and the readings' places (default: %(default)s)"),
    "ranker": (str, "NAME", f"for gotrim: {', '.join(RANKERS)}, or FILE.py (default: gorank)"),
    "alpha": (float, "SHARE", "trimmed at each end (default: %(default)s)"),
    "corrupt": (str, "HOW", "scale:10 multiplies some readings, and shift:100 raises them"),
    "epsilon": (float, "SHARE", f"of the readings to corrupt (default: {DEFAULT_EPSILON})"),
    "clip_radius": (float, "X", f"for clipped-gossip (default: {DEFAULT_CLIP_RADIUS:g})"),
    "edge_failure": (float, "CHANCE", "that a step's edge fails (default: %(default)s)"),
    "sampling": (str, "HOW", f"edges are drawn: {' or '.join(SAMPLINGS)} (default: %(default)s)"),
}

EXAMPLES = {
    "Rank 100 nodes on a grid": "gossipd simulate --algorithm gorank --graph grid --nodes 100",
    "Compare two algorithms on corrupted readings": (
        "gossipd simulate --algorithm gotrim average --graph grid --corrupt scale:10"
    ),
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Give a flag several values, with spaces between them, to compare them."
    parser.add_argument(
        "--algorithm",
        required=True,
        nargs="+",
        metavar="NAME",
        help=f"{', '.join(ALGORITHMS)}, or your own as FILE.py or FILE.py:CLASS",
    )
    parser.add_argument(
        "--graph",
        required=True,
        nargs="+",
        metavar="NAME",
        help=f"{', '.join(GRAPHS)}, or a file: stations, an edge list, GraphML, GML, Matrix Market",
    )
    for name, (kind, metavar, purpose) in _SETTINGS.items():
        parser.add_argument(
            "--" + name.replace("_", "-"),
            type=str if kind is str else _number(kind),
            nargs="+",
            metavar=metavar,
            help=purpose % {"default": DEFAULTS[name]},
        )
    parser.add_argument(
        "--set",
        action="append",
        nargs="+",
        default=[],
        metavar=("NAME VALUE", "VALUE"),
        help="a parameter of your own algorithm's start",
    )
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
        f"(default: {DEFAULTS['checkpoints']}, or {_PLOT_CHECKPOINTS} with --plot)",
    )
    output.add_argument("--plot", type=Path, metavar="FILE", help="draw a .png, .svg or .pdf too")
    formats = output.add_mutually_exclusive_group()
    formats.add_argument("--json", action="store_true", help="print JSON in place of a table")
    formats.add_argument("--csv", action="store_true", help="print CSV in place of a table")
    add_station_flags(parser)


def run(args: argparse.Namespace) -> int:
    if args.plot:
        plots.check_target(args.plot)
    if args.checkpoints is None:
        args.checkpoints = _PLOT_CHECKPOINTS if args.plot else DEFAULTS["checkpoints"]
    graphs, own = _graphs(args), OwnFiles()
    # What a researcher's code prints must not end up in the CSV.
    with progress_bar() as bar, redirect_stdout(sys.stderr), own.blamed():
        algorithms = _choices(args.algorithm, own)
        fixed, varied = _settings(args, own)
        task = bar.add_task("Simulating", total=1)
        comparison = compare(
            algorithms,
            graphs,
            vary=varied,
            progress=lambda share: bar.update(task, completed=share),
            **fixed,
        )
    for name, graph in graphs.items():
        for note in () if isinstance(graph, str) else graph.graph[NOTES]:
            print(f"gossipd: {Path(name).name}: {note}", file=sys.stderr)
    common = DEFAULTS | fixed | {"graph": next(iter(graphs))}
    if args.json:
        simulate_report.print_json(comparison, common)
    elif args.csv:
        simulate_report.print_csv(comparison)
    else:
        simulate_report.print_table(comparison, common)
    if args.plot:
        plots.save(comparison.plot(simulate_report.title(comparison, common)), args.plot)
    return 0


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """On standard error, if that is a terminal."""
    console = Console(stderr=True)
    with Progress(
        console=console, transient=True, redirect_stdout=False, disable=not console.is_terminal
    ) as bar:
        yield bar


def _number(kind: type) -> Callable[[str], Any]:
    """A comma never parts numbers, since 1,500 and 2,5 may each be one."""

    def parse(text: str) -> Any:
        try:
            return kind(text)
        except ValueError:
            what = "a whole number" if kind is int else "a number"
            hint = "; write it with no comma, and put spaces between several" * ("," in text)
            raise argparse.ArgumentTypeError(f"{text!r} is not {what}{hint}") from None

    return parse


def _names(words: Iterable[str]) -> list[str]:
    """Commas part names too, though not within the path of a file."""
    names = []
    for word in words:
        is_path = any(os.path.lexists(path) for path in (word, word.rpartition(":")[0]))
        names += [word] if is_path else [name for name in word.split(",") if name] or [word]
    return list(dict.fromkeys(names))


def _choices(words: Iterable[str], own: OwnFiles) -> list[Choice]:
    return [own.load(name) if names_a_file(name) else name for name in _names(words)]


def _settings(args: argparse.Namespace, own: OwnFiles) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those with one value, and those with several."""
    given = {name: values for name in _SETTINGS if (values := getattr(args, name))}
    if args.ranker:
        given["ranker"] = _choices(args.ranker, own)
    parameters = dict(map(_parameter, args.set))
    for name in parameters.keys() & DEFAULTS.keys():
        raise InputError(f"--set {name} has the name of one of the lab's settings; rename it")
    fixed = {name: values[0] for name, values in given.items() if len(values) == 1} | {
        "shuffle": args.shuffle,
        "checkpoints": args.checkpoints,
        "parameters": {name: values[0] for name, values in parameters.items() if len(values) == 1},
    }
    return fixed, {name: values for name, values in (given | parameters).items() if values[1:]}


def _parameter(words: list[str]) -> tuple[str, list[Any]]:
    name, *texts = *words[0].split("=", 1), *words[1:]
    if not texts or any("=" in text for text in texts):
        raise InputError(f"--set {name} needs its values and no more, as in --set {name} 1 2")
    return name, [_literal(name, text) for text in texts]


def _literal(name: str, text: str) -> Any:
    """What Python makes of it, or else the text."""
    if "," in text and text[0] not in "[({'\"":
        raise InputError(f"--set {name} is {text!r}; put spaces between values, and lists in [ ]")
    try:
        return ast.literal_eval(text)
    except (SyntaxError, TypeError, ValueError):
        return float(text) if text in ("inf", "-inf") else text


def _graphs(args: argparse.Namespace) -> dict[str, str | nx.Graph]:
    names = _names(args.graph)
    if set(names) <= set(GRAPHS):
        for flag in station_flags_given(args):
            raise InputError(f"{flag} is for a station file, not for --graph {names[0]}")
    return {name: name if name in GRAPHS else _read(name, args) for name in names}


def _read(name: str, args: argparse.Namespace) -> nx.Graph:
    if not os.path.lexists(name):
        raise InputError(
            f"--graph is {name!r}; it must be a file that exists, or one of {', '.join(GRAPHS)}"
        )
    return read_either(Path(name), file_options(args), args.radius)
