from random import Random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from gossipd.daemon.core.advice import on_trimming
from gossipd.daemon.core.views import result_view
from gossipd.lab.virtual import METRIC, VirtualNetwork
from gossipd.protocol.metrics import Metric
from gossipd.protocol.settings import Settings
from gossipd.protocol.statistics import deviation_of, is_trimmed, rank_of, summarize


@settings(deadline=None, derandomize=True)
@given(st.lists(st.floats(-1e6, 1e6), min_size=1), st.sampled_from([0, 0.1, 0.2, 0.45]))
def test_the_summary_agrees_with_scipy(readings, alpha):
    summary = summarize(sorted(readings), alpha, Metric())
    kept = stats.trimboth(readings, alpha)
    winsorized = stats.mstats.winsorize(np.array(readings), (alpha, alpha))
    assert (summary.low_cut, summary.high_cut) == (kept.min(), kept.max())
    assert summary.median == pytest.approx(np.median(readings), abs=1e-6)
    assert summary.mean == pytest.approx(np.mean(readings), abs=1e-6)
    assert summary.kept_mean == pytest.approx(stats.trim_mean(readings, alpha), abs=1e-6)
    assert summary.winsorized_mean == pytest.approx(winsorized.mean(), abs=1e-6)


def results_after(rounds, readings, **more):
    graph = nx.random_regular_graph(min(4, len(readings) - 1), len(readings), seed=0)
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


@pytest.mark.parametrize(
    ("healthy", "broken", "warning"),
    [
        ([20.0, 20.5], [85.0], "trims nothing"),
        ([20.0, 20.5, 21.0], [-40.0], "trims nothing"),
        ([20.0, 20.5, 21.0, 21.5], [85.0, 90.0], "trims too few of 6"),
    ],
)
def test_when_too_little_is_trimmed_only_the_broken_are_flagged(healthy, broken, warning):
    network, views = results_after(1, healthy + broken)
    assert [view["outlier"] for view in views] == [False] * len(healthy) + [True] * len(broken)
    for node in network.nodes:
        assert warning in str(on_trimming(node.results.newest[METRIC], node.settings))


def test_five_healthy_sensors_in_a_house_have_no_outlier():
    network, views = results_after(1, [21.4, 21.5, 21.5, 21.6, 22.4])
    assert [view["outlier"] for view in views] == [False] * 5
    assert on_trimming(network.nodes[0].results.newest[METRIC], Settings()) is None


def test_wind_from_around_north_averages_to_north():
    bearings = [345.0, 355.0, 5.0, 15.0, 25.0]
    _, views = results_after(1, bearings, metrics={METRIC: Metric(period=360)})
    assert [view["trimmed_mean"] for view in views] == pytest.approx([5] * 5)
    assert [view["rank"] for view in views] == [1, 2, 3, 4, 5]
    assert [view["trimmed"] for view in views] == [True, False, False, False, True]
    assert all(view["settled"] and not view["outlier"] for view in views)


@settings(deadline=None, derandomize=True)
@given(st.lists(st.integers(0, 100), min_size=1), st.integers(-720, 720))
def test_turning_every_bearing_turns_the_mean_and_changes_no_standing(arc, turn):
    metric = Metric(min_spread=5, period=360)
    turned = sorted(float(bearing + turn) for bearing in arc)
    summary = summarize(turned, 0.2, metric)
    error = (summary.kept_mean - stats.trim_mean(arc, 0.2) - turn + 180) % 360 - 180
    assert abs(error) < 1e-9 and 0 <= summary.kept_mean < 360
    kept = stats.trimboth(arc, 0.2)
    for bearing, rank in zip(arc, stats.rankdata(arc), strict=True):
        assert rank_of(bearing + turn, turned, summary) == rank
        assert is_trimmed(bearing + turn, summary) == (not kept.min() <= bearing <= kept.max())
        assert abs(deviation_of(bearing + turn, summary)) * summary.spread <= 100 + 1e-9


@pytest.mark.parametrize("turn", [0, 100, 170, 350])
def test_wrong_bearings_all_round_the_compass_cannot_turn_the_mean(turn):
    """They leave the widest gap between two points of the compass that the right ones show."""
    bearings = [0.0, 22.5] * 42 + [22.5 + k * 337.5 / 22 for k in range(1, 22)]
    summary = summarize(sorted(each + turn for each in bearings), 0.2, Metric(period=360))
    assert 0 < (summary.kept_mean - turn) % 360 < 22.5


def test_clean_air_has_no_outlier_at_a_spread_that_would_hide_a_broken_thermometer():
    air = summarize([1.0, 1.1, 1.1, 1.2, 4.0], 0.2, Settings().metric("PM2.5"))
    heat = summarize([1.0, 1.1, 1.1, 1.2, 4.0], 0.2, Settings().metric("temperature"))
    assert deviation_of(4.0, air) < 5 < deviation_of(4.0, heat)
