"""Other networks, and other ways to draw their edges: the paper's appendices I to L."""

from typing import TYPE_CHECKING

from gossipd.lab.figures.bench import Bench, describe
from gossipd.lab.plots import count_trials, draw_errors, label, new_figure
from gossipd.lab.settings import SAMPLINGS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LARGE = (("watts-strogatz", 1000), ("grid", 1000), ("grid", 5000))
_LARGE_STEPS = 100_000  # not in the paper, but in its authors' settings for 2,000 nodes
_SPARSE_STEPS = 150_000
_SAMPLING_NODES = 100


def large_ranking(bench: Bench) -> "Figure":
    figure, panels = new_figure(f"The rankers on large networks ({count_trials(bench.trials)})", 3)
    for axes, (graph, nodes) in zip(panels, _LARGE, strict=True):
        bench.compare_rankers(
            axes, graph, ("gorank", "baseline++", "baseline"), nodes=nodes, steps=_LARGE_STEPS
        )
    return figure


def large_trimming(bench: Bench) -> "Figure":
    title = "GoTrim on large networks, with a tenth of the readings times 10"
    figure, panels = new_figure(f"{title} (α = 0.2, {count_trials(bench.trials)})", 3)
    for axes, (graph, nodes) in zip(panels, _LARGE, strict=True):
        bench.compare_means(axes, graph, nodes=nodes, steps=_LARGE_STEPS)
    return figure


def sparse(bench: Bench) -> "Figure":
    figure, (ranks, *means) = new_figure(f"Sparse graphs ({count_trials(bench.trials)})", 3)
    for graph in "watts-strogatz", "3-regular", "cycle":
        result = bench.run("gorank", graph, steps=_SPARSE_STEPS)
        draw_errors(ranks, result, describe(graph, result))
    label(ranks, "GoRank", "steps", "rank error")
    for axes, graph in zip(means, ("3-regular", "cycle"), strict=True):
        bench.compare_means(axes, graph, steps=_SPARSE_STEPS)
    return figure


def clustered(bench: Bench) -> "Figure":
    title = f"Three clusters with five links between them ({count_trials(bench.trials)})"
    figure, (ranks, means) = new_figure(title, 2)
    for graph in "clustered", "grid", "complete":
        result = bench.run("gorank", graph)
        draw_errors(ranks, result, describe(graph, result))
    ranks.set_yscale("log")
    label(ranks, "GoRank", "steps", "rank error")
    bench.compare_means(means, "clustered")
    return figure


def sampling(bench: Bench) -> "Figure":
    title = (
        f"Edges that fail, and edges drawn with optimised chances ({count_trials(bench.trials)})"
    )
    figure, (failing, ranks, means) = new_figure(title, 3)
    for chance in 0, 0.5, 0.9:
        result = bench.run("gorank", "watts-strogatz", edge_failure=chance)
        draw_errors(failing, result, f"{chance:.0%} fail, c = {result.connectivity:.2e}")
    label(failing, "GoRank, Watts–Strogatz, n = 500", "steps", "rank error")
    for axes, algorithm, name, kind in (
        (ranks, "gorank", "GoRank", "rank_error"),
        (means, "average", "Averaging", "mean_error"),
    ):
        for choice in SAMPLINGS:
            result = bench.run(
                algorithm, "watts-strogatz", nodes=_SAMPLING_NODES, steps=10_000, sampling=choice
            )
            line = f"{choice.capitalize()}, c = {result.connectivity:.2e}"
            draw_errors(axes, result, line, kind=kind)
        axes.set_yscale("log")
        label(axes, f"{name}, Watts–Strogatz, n = {result.nodes}", "steps", kind.replace("_", " "))
    return figure
