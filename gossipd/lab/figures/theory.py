"""Two of the paper's theorems, which it proves and does not plot, against measurements."""

import math
from typing import TYPE_CHECKING

import networkx as nx
import numpy as np

from gossipd.lab.arrays import Floats
from gossipd.lab.figures.bench import STYLES, Bench, describe, log_steps
from gossipd.lab.figures.ranking import by_rank, sigma
from gossipd.lab.graphs import build_graph
from gossipd.lab.plots import count_trials, label, new_figure
from gossipd.lab.sampling import laplacian
from gossipd.protocol.statistics import cut_size

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_GRAPH = "watts-strogatz"
_NODES = 100
_ALPHA = 0.2
_TAU = 50.0
_DELTA = 0.1
_BREAKDOWN_STEPS = 300_000


def exact_bias(graph: nx.Graph, readings: Floats, steps: int) -> Floats:
    """E[R(t)] − r at each node, from section 3.1's sum over the powers of W₁ = I − L/|E|."""
    edges = np.array(graph.edges)
    gaps, vectors = np.linalg.eigh(laplacian(len(graph), edges, np.ones(len(edges)) / len(edges)))
    gaps, vectors = gaps[1:], vectors[:, 1:]  # the first, constant vector gives r itself
    mixing = (vectors * (1 - (1 - gaps) ** steps) / (gaps * steps)) @ vectors.T
    biases: Floats = len(graph) * np.sum(mixing * (readings[:, None] > readings), axis=1)
    return biases


def bias(bench: Bench) -> "Figure":
    """One placing of the readings for all trials, or else the nodes' biases would cancel."""
    trials = bench.times(20)
    figure, (over_time, over_ranks) = new_figure(
        f"Theorem 1's bound against GoRank's bias ({count_trials(trials)})", 2
    )
    graph = build_graph(_GRAPH, _NODES)
    readings = np.random.default_rng(bench.seed).permutation(np.arange(1.0, _NODES + 1))
    ranks, colour = np.arange(1, _NODES + 1), STYLES["gorank"][1]
    steps = log_steps(10, 10_000, 7)
    measured, exact, bounds = [], [], []
    for step in steps:
        result = bench.run(
            "gorank", graph, readings=readings, steps=step, trials=trials, checkpoints=1
        )
        measured.append(np.abs(by_rank(result).mean(axis=0) - ranks))
        exact.append(np.abs(exact_bias(graph, readings, step))[np.argsort(readings)])
        bounds.append(sigma(_NODES) / (result.connectivity * step))
    for name, rows, style, shade in (
        ("Bound σ/ct", bounds, "--", "black"),
        ("Exact", exact, "-", "0.6"),
        ("Measured", measured, ".", colour),
    ):
        over_time.loglog(steps, np.mean(rows, axis=1), style, color=shade, label=name)
        # The lowest reading beats no other, so its bias and its bound are both 0.
        over_ranks.semilogy(ranks[1:], rows[steps.index(1000)][1:], style, color=shade, label=name)
    label(over_time, describe(_GRAPH, result), "steps", "|bias| in ranks, mean over the nodes")
    label(over_ranks, "After 1,000 steps", "true rank", "|bias| in ranks")
    return figure


def breakdown(bench: Bench) -> "Figure":
    trials = bench.times(0.3)
    figure, (axes,) = new_figure(
        f"How many outliers GoTrim + GoRank withstands ({count_trials(trials)})\n"
        f"{1 - _DELTA:.0%} of trials are within τ = {_TAU:g} of the clean trimmed mean",
        1,
    )
    graph, cut = build_graph(_GRAPH, _NODES), cut_size(_ALPHA, _NODES)
    steps = log_steps(100, _BREAKDOWN_STEPS, 60)
    for shift in 10**4, 10**8:
        holds = []
        for outliers in range(1, cut + 3):
            result = bench.run(
                "gotrim",
                graph,
                corrupt=f"shift:{shift}",
                epsilon=outliers / _NODES,
                steps=_BREAKDOWN_STEPS,
                checkpoints=steps,
                trials=trials,
            )
            # Errors are from the corrupted readings' trimmed mean, which has itself moved.
            moved = np.abs(result.truths[:, :1] - (_NODES + 1) / 2)
            holds.append(np.mean(result.errors["trim_error"] + moved < _TAU, axis=0) >= 1 - _DELTA)
        withstood = np.cumprod(holds, axis=0).sum(axis=0)
        axes.semilogx(steps, withstood / _NODES, label=f"Measured, outliers raised by {shift:,}")
    times = np.geomspace(100, 1e12, 400)
    guaranteed = _guaranteed(times, result.connectivity, largest=shift + _NODES)
    axes.semilogx(
        times, guaranteed / _NODES, "k--", label="Theorem 4's lower bound, for the larger"
    )
    axes.axhline(cut / _NODES, color="black", linestyle=":", label="⌊αn⌋/n, its upper bound")
    axes.set_ylim(top=1.6 * _ALPHA)
    label(axes, describe(_GRAPH, result), "steps", "share of outliers")
    return figure


def _guaranteed(times: Floats, c: float, largest: float) -> Floats:
    """Outliers, with the constants of appendix E."""
    cut = cut_size(_ALPHA, _NODES)
    delay = 4 / c * math.log(_NODES * largest / (_TAU * _DELTA))
    k = math.sqrt(3) * sigma(_NODES)[cut - 1] / ((1 - 1 / _NODES) * math.sqrt(c) * _DELTA)
    outliers: Floats = np.floor(cut + 0.5 - k / np.sqrt(np.maximum(times - delay, 1)))
    return np.maximum(outliers, 0)
