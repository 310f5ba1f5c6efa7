"""Runs the simulations that figures ask for, and draws the panels that several of them share."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from gossipd.lab.plots import draw_errors, label
from gossipd.lab.result import Result
from gossipd.lab.simulation import simulate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PAPER_TRIALS = 100
PAPER_GRAPHS = ("complete", "watts-strogatz", "grid")
GRAPH_TITLES = {"watts-strogatz": "Watts–Strogatz", "3-regular": "3-regular", "grid": "2D grid"}
# Okabe and Ito's colours, which stay apart under colour blindness.
STYLES = {
    "gorank": ("GoRank", "#0072b2"),
    "gorank-async": ("Asynchronous GoRank", "#56b4e9"),
    "baseline++": ("Baseline++", "#e69f00"),
    "baseline": ("Baseline", "#cc79a7"),
    "clipped-gossip": ("ClippedGossip", "#d55e00"),
    "gossipd": ("gossipd", "#009e73"),
}


@dataclass(frozen=True)
class Bench:
    trials: int
    """For an ordinary curve. Some figures take a multiple or a share of it."""
    seed: int
    stations: nx.Graph
    stations_title: str

    def times(self, factor: float) -> int:
        return max(1, round(self.trials * factor))

    def run(self, algorithm: str, graph: str | nx.Graph, **settings: Any) -> Result:
        defaults: dict[str, Any] = {"trials": self.trials, "seed": self.seed, "checkpoints": 100}
        return simulate(algorithm, graph, **defaults | settings)

    def compare_rankers(
        self, axes: "Axes", graph: str, rankers: Iterable[str], **settings: Any
    ) -> None:
        for ranker in rankers:
            result = self.run(ranker, graph, **settings)
            draw_errors(axes, result, *STYLES[ranker])
        label(axes, describe(graph, result), "steps", "rank error")

    def compare_means(self, axes: "Axes", graph: str | nx.Graph, **settings: Any) -> None:
        settings = {"corrupt": "scale:10"} | settings
        for ranker in "gorank", "baseline++":
            name, colour = STYLES[ranker]
            result = self.run("gotrim", graph, ranker=ranker, **settings)
            draw_errors(axes, result, f"GoTrim + {name}", colour)
        draw_errors(axes, self.run("clipped-gossip", graph, **settings), *STYLES["clipped-gossip"])
        draw_corrupted_mean(axes, result)
        axes.set_ylim(top=1.35 * axes.get_ylim()[1])  # room for the legend
        label(axes, describe(graph, result), "steps", "trim error")


def draw_corrupted_mean(axes: "Axes", result: Result) -> None:
    error = np.abs(result.readings.mean(axis=1) - result.truths[:, 0]).mean()
    axes.axhline(error, color="black", linestyle="--", linewidth=1, label="Corrupted mean")


def describe(graph: str | nx.Graph, result: Result) -> str:
    name = f"{GRAPH_TITLES.get(graph, graph.capitalize())}, " if isinstance(graph, str) else ""
    return f"{name}n = {result.nodes:,}, c = {result.connectivity:.2e}"


def log_steps(first: int, last: int, count: int) -> list[int]:
    return sorted({round(step) for step in np.geomspace(first, last, count)})
