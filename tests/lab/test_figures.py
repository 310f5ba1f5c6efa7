"""Figures show what the paper's text says of them."""

import numpy as np
import pytest

from gossipd.lab.figures import FIGURES
from gossipd.lab.figures.bench import Bench
from gossipd.lab.graphs import build_graph

pytest.importorskip("matplotlib")


def panels(name, trials):
    """Each panel's curves by their labels."""
    figure = FIGURES[name](Bench(trials, 0, build_graph("city", 30), "A city"))
    return [
        {line.get_label(): np.array(line.get_ydata()) for line in axes.lines}
        for axes in figure.axes
    ]


def test_the_error_by_rank_has_the_shape_of_phi():
    for curves in panels("phi", 5):
        assert np.corrcoef(curves["Measured"], curves["φ, scaled to fit"])[0, 1] > 0.85


def test_weights_are_wrong_at_the_cuts():
    for curves in panels("weights", 3):
        errors = curves["Measured"]
        assert min(errors[95:105].mean(), errors[395:405].mean()) > 0.5
        assert errors[:20].max() == errors[-20:].max() == 0
        assert errors[225:275].mean() < 0.005  # four standard deviations from a cut, on the grid


def test_the_bias_is_the_expected_one_and_within_theorem_1():
    over_time, over_ranks = panels("bias", 100)
    assert over_time["Measured"] == pytest.approx(over_time["Exact"], rel=0.15)
    assert (over_ranks["Measured"] < over_ranks["Bound σ/ct"]).all()


def test_the_breakdown_point_rises_to_alpha_and_no_further():
    (curves,) = panels("breakdown", 3)
    small, large, guaranteed, _ = curves.values()
    assert small.sum() > large.sum()
    for shares in small, large, guaranteed:
        assert shares[0] == 0
        assert 0.17 <= shares.max() <= 0.2
