"""GoRank: the paper's section 3.2, and appendices G and H."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from gossipd.lab.arrays import Floats
from gossipd.lab.figures.bench import PAPER_GRAPHS, STYLES, Bench, describe
from gossipd.lab.plots import count_trials, draw_errors, label, new_figure
from gossipd.lab.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def sigma(n: int) -> Floats:
    """Theorem 1's σ for the ranks 1 … n, which is n^(3/2) · φ((rank − 1) / n)."""
    share = np.arange(n) / n
    return np.sqrt(n**3 * share * (1 - share))


def by_rank(result: Result) -> Floats:
    """Each trial's estimates, from the lowest reading's to the highest's."""
    return np.take_along_axis(result.estimates, np.argsort(result.truths), axis=1)


def phi(bench: Bench) -> "Figure":
    trials = bench.times(10)
    figure, panels = new_figure(f"GoRank's error by rank, against φ ({count_trials(trials)})", 3)
    for axes, graph in zip(panels, PAPER_GRAPHS, strict=True):
        result = bench.run("gorank", graph, trials=trials, checkpoints=1)
        ranks, shape = np.arange(1, result.nodes + 1), sigma(result.nodes)
        errors = np.abs(by_rank(result) - ranks).mean(axis=0) / result.nodes
        axes.plot(ranks, errors, ".", markersize=3, color=STYLES["gorank"][1], label="Measured")
        axes.plot(ranks, shape * errors.sum() / shape.sum(), "k--", label="φ, scaled to fit")
        label(axes, describe(graph, result), "true rank", "rank error after 80,000 steps")
    return figure


def connectivity(bench: Bench) -> "Figure":
    figure, (axes,) = new_figure(f"GoRank and the connectivity c ({count_trials(bench.trials)})", 1)
    for graph in PAPER_GRAPHS:
        result = bench.run("gorank", graph)
        draw_errors(axes, result, describe(graph, result))
    axes.set_yscale("log")
    label(axes, "", "steps", "rank error")
    return figure


def rankers(bench: Bench) -> "Figure":
    return _compare(bench, "The rankers compared", ("gorank", "baseline++", "baseline"))


def asynchronous(bench: Bench) -> "Figure":
    return _compare(bench, "Asynchronous GoRank", ("gorank", "gorank-async", "baseline++"))


def _compare(bench: Bench, title: str, chosen: Sequence[str]) -> "Figure":
    figure, panels = new_figure(f"{title} ({count_trials(bench.trials)})", 3)
    for axes, graph in zip(panels, PAPER_GRAPHS, strict=True):
        axes.set_yscale("log")
        bench.compare_rankers(axes, graph, chosen)
    return figure
