"""`gossipd reproduce`: the paper's figures, and a few more."""

import argparse
from pathlib import Path

import networkx as nx

from gossipd.cli.simulate import progress_bar
from gossipd.cli.station_flags import add_station_flags, file_options, station_flags_given
from gossipd.cli.terminal import print_safely
from gossipd.errors import InputError
from gossipd.formats.table import tidy
from gossipd.formats.words import counted
from gossipd.lab import plots
from gossipd.lab.checks import check_choice, check_count
from gossipd.lab.figures import FIGURES
from gossipd.lab.figures.bench import PAPER_TRIALS, Bench
from gossipd.lab.graph_files import read_station_graph
from gossipd.lab.graphs import build_graph
from gossipd.lab.settings import MAX_SEED
from gossipd.lab.simulation import check_fits_daemon

_BASEL_NODES = 105
_FEWEST_STATIONS = 10
_MAX_TRIALS = 2000

EXAMPLES = {
    "Draw every figure into figures/": "gossipd reproduce",
    "Draw a quick draft of one": "gossipd reproduce trimming --trials 10 --format svg",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "figures", nargs="*", metavar="FIGURE", help=f"{', '.join(FIGURES)} (default: all)"
    )
    parser.add_argument(
        "--output",
        type=Path,
        default=Path("figures"),
        metavar="DIR",
        help="the folder to draw into (default: %(default)s)",
    )
    parser.add_argument("--format", choices=plots.FORMATS, default="png", help="(default: png)")
    parser.add_argument(
        "--trials",
        type=int,
        default=PAPER_TRIALS,
        metavar="K",
        help="per curve; some figures take a multiple or a share (default: %(default)s)",
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="(default: %(default)s)")
    parser.add_argument(
        "--stations",
        type=Path,
        metavar="FILE",
        help="Basel's station file, or another (default: a generated city)",
    )
    add_station_flags(parser)


def run(args: argparse.Namespace) -> int:
    names = list(dict.fromkeys(args.figures or FIGURES))
    for name in names:
        check_choice("FIGURE", name, FIGURES)
    check_count("--trials", args.trials, 1, _MAX_TRIALS)
    check_count("--seed", args.seed, 0, MAX_SEED)
    plots.check_can_plot()
    bench = Bench(args.trials, args.seed, *_stations(args))
    if {"basel", "daemon"} & set(names) and len(bench.stations) < _FEWEST_STATIONS:
        raise InputError(
            f"{args.stations} gives {counted(len(bench.stations), 'node')}; "
            f"the figures basel and daemon break a tenth, and so need {_FEWEST_STATIONS}"
        )
    if "daemon" in names:
        check_fits_daemon(bench.stations)
    try:
        args.output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {args.output}: {error.strerror}") from error
    for number, name in enumerate(names):
        path = args.output / f"{name}.{args.format}"
        with progress_bar() as bar:
            bar.add_task(f"Drawing {name}", total=len(names), completed=number)
            plots.save(FIGURES[name](bench), path)
        print_safely(str(path))
    return 0


def _stations(args: argparse.Namespace) -> tuple[nx.Graph, str]:
    if args.stations is None:
        for flag in station_flags_given(args):
            raise InputError(f"{flag} needs --stations")
        return build_graph("city", _BASEL_NODES), "A generated city, not Basel's data"
    graph = read_station_graph(args.stations, file_options(args), args.radius)
    return graph, f"The stations of {tidy(args.stations.name)}"
