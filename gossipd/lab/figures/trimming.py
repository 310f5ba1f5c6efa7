"""GoTrim: the paper's section 4.3 and appendix G, and the daemon's protocol beside it."""

import math
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from gossipd.lab.figures.bench import (
    PAPER_GRAPHS,
    STYLES,
    Bench,
    describe,
    draw_corrupted_mean,
)
from gossipd.lab.figures.ranking import by_rank, sigma
from gossipd.lab.graphs import READING
from gossipd.lab.kernels import weigh
from gossipd.lab.plots import count_trials, draw_errors, label, new_figure
from gossipd.protocol.paper import paper_weight
from gossipd.protocol.statistics import cut_size

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ALPHA = 0.2
_STATION_STEPS = 30_000


def weights(bench: Bench) -> "Figure":
    trials = bench.times(10)
    figure, panels = new_figure(
        f"GoTrim's weight error by rank (α = 0.2, {count_trials(trials)})", 3
    )
    for axes, graph in zip(panels, PAPER_GRAPHS, strict=True):
        result = bench.run("gorank", graph, trials=trials, checkpoints=1)
        n, cut = result.nodes, cut_size(_ALPHA, result.nodes)
        ranks = np.arange(1, n + 1)
        table = np.array([paper_weight(rank, n, _ALPHA) for rank in range(1, n + 1)])
        errors = np.mean([np.abs(weigh(row, table) - table) for row in by_rank(result)], axis=0)
        gamma = np.minimum(np.abs(ranks - (cut + 0.5)), np.abs(ranks - (n - cut + 0.5)))
        axes.plot(ranks, errors, ".", markersize=3, color=STYLES["gorank"][1], label="Measured")
        # Lemma 1 is Chebyshev's inequality, so the variance of the ranks supplies its constant.
        variance = ((by_rank(result) - ranks) ** 2).mean() / (sigma(n) ** 2).mean()
        bound = table.max() * np.minimum(1, variance * sigma(n) ** 2 / gamma**2)
        axes.plot(ranks, bound, "k--", linewidth=1, label="σ²/γ², scaled and capped")
        axes.set_ylim(top=1.3 * table.max())
        label(axes, describe(graph, result), "true rank", "weight error after 80,000 steps")
    return figure


def trimming(bench: Bench) -> "Figure":
    title = "GoTrim against ClippedGossip, with a tenth of the readings times 10"
    figure, panels = new_figure(f"{title} (α = 0.2, {count_trials(bench.trials)})", 3)
    for axes, graph in zip(panels, PAPER_GRAPHS, strict=True):
        bench.compare_means(axes, graph)
    return figure


def basel(bench: Bench) -> "Figure":
    title = f"{bench.stations_title}\nA tenth of the readings raised by 100"
    figure, (chart, axes) = new_figure(f"{title} (α = 0.2, {count_trials(bench.trials)})", 2)
    _draw_map(chart, bench.stations)
    bench.compare_means(
        axes, bench.stations, steps=_STATION_STEPS, corrupt="shift:100", shuffle=True
    )
    return figure


def daemon(bench: Bench) -> "Figure":
    trials = bench.times(0.1)
    title = (
        f"The daemon's protocol beside the paper's ({count_trials(trials)})\n{bench.stations_title}"
    )
    figure, (ranks, mild, wild) = new_figure(title, 3)
    paper, ours = STYLES["gorank-async"], STYLES["gossipd"]
    for axes, shift in (mild, 100), (wild, 1_000_000):
        same: dict[str, Any] = {"steps": _STATION_STEPS, "trials": trials}
        same["corrupt"] = f"shift:{shift}"
        gotrim = bench.run("gotrim", bench.stations, ranker="gorank-async", **same)
        gossipd = bench.run("gossipd", bench.stations, **same)
        draw_errors(axes, gotrim, "GoTrim + asynchronous GoRank", paper[1])
        draw_errors(axes, gossipd, *ours)
        draw_corrupted_mean(axes, gotrim)
        axes.set_yscale("log")
        label(axes, f"A tenth of the readings raised by {shift:,}", "steps", "trim error")
    draw_errors(ranks, bench.run("gorank-async", bench.stations, **same), *paper)
    draw_errors(ranks, gossipd, *ours, kind="rank_error")
    label(ranks, describe(bench.stations, gossipd), "steps", "rank error")
    return figure


def _draw_map(axes: "Axes", graph: nx.Graph) -> None:
    place = {node: (own["longitude"], own["latitude"]) for node, own in graph.nodes(data=True)}
    nx.draw_networkx_edges(graph, place, ax=axes, edge_color="0.7", width=0.5)
    east, north = np.array(list(place.values())).T
    readings = list(nx.get_node_attributes(graph, READING).values())
    if readings:
        # A broken sensor would take the whole scale.
        low, high = np.quantile(readings, (0.05, 0.95))
        dots = axes.scatter(east, north, s=14, c=readings, vmin=low, vmax=high, zorder=2)
        axes.figure.colorbar(dots, ax=axes, label="reading", extend="both")
    else:
        axes.scatter(east, north, s=14, zorder=2)
    axes.set_aspect(1 / max(math.cos(math.radians(north.mean())), 0.01), adjustable="datalim")
    axes.set_title(f"{len(graph):,} stations, {graph.number_of_edges():,} links", fontsize=10)
    axes.set_axis_off()
