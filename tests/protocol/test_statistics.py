from random import Random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from gossipd.daemon.core.views import result_view
from gossipd.lab.virtual import METRIC, VirtualNetwork
from gossipd.protocol.settings import Settings
from gossipd.protocol.statistics import summarize


@settings(deadline=None, derandomize=True)
@given(st.lists(st.floats(-1e6, 1e6), min_size=1), st.sampled_from([0, 0.1, 0.2, 0.45]))
def test_the_summary_agrees_with_scipy(readings, alpha):
    summary = summarize(sorted(readings), alpha, 0.0)
    kept = stats.trimboth(readings, alpha)
    winsorized = stats.mstats.winsorize(np.array(readings), (alpha, alpha))
    assert (summary.low_cut, summary.high_cut) == (kept.min(), kept.max())
    assert summary.median == pytest.approx(np.median(readings), abs=1e-6)
    assert summary.mean == pytest.approx(np.mean(readings), abs=1e-6)
    assert summary.kept_mean == pytest.approx(stats.trim_mean(readings, alpha), abs=1e-6)
    assert summary.winsorized_mean == pytest.approx(winsorized.mean(), abs=1e-6)


def results_after(rounds, readings, **more):
    graph = nx.random_regular_graph(4, len(readings), seed=0)
    network = VirtualNetwork(graph.edges, [{METRIC: x} for x in readings], Settings(**more), 0)
    network.run(until=60 * rounds - 0.1)
    return network, [result_view(node.results.newest[METRIC]) for node in network.nodes]


def test_percentile_and_deviation_agree_with_scipy():
    readings = [round(Random(k).gauss(20, 2), 1) for k in range(30)]
    spread = stats.median_abs_deviation(readings, scale="normal")
    for reading, view in zip(readings, results_after(1, readings)[1], strict=True):
        assert view["percentile"] == pytest.approx(stats.percentileofscore(readings, reading))
        deviation = (reading - stats.trim_mean(readings, 0.2)) / spread
        assert view["deviation"] == pytest.approx(deviation, abs=0.01)


def test_an_outlier_is_counted_round_by_round_until_it_recovers():
    network, views = results_after(3, [-40.0] + [20 + k / 10 for k in range(11)])
    assert [view["outlier_rounds"] for view in views] == [3] + [0] * 11
    network.readings[0][METRIC] = 20.0
    network.run(until=239)
    assert result_view(network.nodes[0].results.newest[METRIC])["outlier"] is False


def test_the_threshold_can_be_set():
    readings = [22.0] + [20 + k / 10 for k in range(11)]
    assert results_after(1, readings)[1][0]["outlier"] is False
    assert results_after(1, readings, outlier_threshold=2)[1][0]["outlier"] is True


@pytest.mark.parametrize(
    ("usual", "others", "flagged"),
    [
        (20.0, [20.0625], [False]),
        (20.0, [21.0, 19.0], [False, False]),
        (101_300.0, [101_400.0], [False]),
        (20.0, [120.0], [True]),
        (20.0, [20.5, 85.0], [False, True]),
    ],
)
def test_when_most_readings_are_equal_one_step_away_is_no_outlier(usual, others, flagged):
    _, views = results_after(1, others + [usual] * 12, min_spread=0)
    assert [view["outlier"] for view in views] == flagged + [False] * 12
