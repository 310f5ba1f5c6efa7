"""On a network that never fails, every node arrives at scipy's answer."""

from random import Random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from gossipd.lab.virtual import METRIC, VirtualNetwork
from gossipd.protocol.estimate import Unsettled
from gossipd.protocol.settings import Settings, Terms

ROUND = 300.0


def network_of(graph, readings, alpha=0.2, seed=0, length=ROUND, **more):
    chosen = Settings(Terms(alpha=alpha, round_seconds=length), **more)
    return VirtualNetwork(graph.edges, [{METRIC: x} for x in readings], chosen, seed)


def estimates(network, metric=METRIC):
    return [node.results.newest[metric].estimate for node in network.nodes]


def assert_right(network, readings, alpha=0.2, metric=METRIC):
    present = [x for x in readings if x is not None]
    ranks = dict(zip(present, stats.rankdata(present), strict=True))
    kept = stats.trimboth(present, alpha)
    allowed = 0.01 * np.ptp(kept) + 1e-12 * np.abs(kept).max()
    for reading, estimate in zip(readings, estimates(network, metric), strict=True):
        assert estimate.settled
        assert estimate.nodes == len(present)
        assert estimate.rank == ranks.get(reading)
        assert abs(estimate.trimmed_mean - stats.trim_mean(present, alpha)) <= allowed
        if reading is not None:
            assert estimate.trimmed == (not kept.min() <= reading <= kept.max())


@st.composite
def connected_graphs(draw):
    n = draw(st.integers(1, 14))
    graph = nx.empty_graph(n)
    graph.add_edges_from((k, draw(st.integers(0, k - 1))) for k in range(1, n))
    pairs = draw(st.lists(st.tuples(st.integers(0, n - 1), st.integers(0, n - 1)), max_size=n))
    graph.add_edges_from((a, b) for a, b in pairs if a != b)
    return graph


readings_with_ties = st.one_of(
    st.sampled_from([-3.0, 0.0, 20.5]), st.floats(-1e6, 1e6, allow_subnormal=False)
)


@settings(deadline=None, derandomize=True, max_examples=200)
@given(connected_graphs(), st.sampled_from([0, 0.1, 0.2, 0.25, 0.49]), st.integers(), st.data())
def test_any_connected_graph_agrees_with_scipy(graph, alpha, seed, data):
    readings = data.draw(st.lists(readings_with_ties, min_size=len(graph), max_size=len(graph)))
    network = network_of(graph, readings, alpha, seed)
    network.run(until=ROUND + 1)
    assert_right(network, readings, alpha)


@pytest.mark.parametrize("alpha", [0, 0.2, 0.4])
@pytest.mark.parametrize("shape", [nx.path_graph, nx.cycle_graph, lambda n: nx.star_graph(n - 1)])
@pytest.mark.parametrize(
    "readings",
    [
        pytest.param([7.0] * 10, id="all equal"),
        pytest.param([1, 2, 2, 2, 5, 6, 9, 9, 9, 10], id="ties across both cuts"),
        pytest.param([-40, -12.5, -3, -3, -1, -0.5], id="negative"),
        pytest.param([None, 4, None, None, 8, 1e12, 6, 5], id="relays"),
    ],
)
def test_awkward_cases(readings, shape, alpha):
    network = network_of(shape(len(readings)), readings, alpha)
    network.run(until=ROUND + 1)
    assert_right(network, readings, alpha)


@pytest.mark.parametrize("readings", [[21.5], [1.0, 4.0]])
def test_one_node_and_two(readings):
    network = network_of(nx.path_graph(len(readings)), readings)
    network.run(until=ROUND + 1)
    assert_right(network, readings)


def test_a_changed_reading_shows_within_two_rounds():
    readings = [float(k) for k in range(10)]
    network = network_of(nx.path_graph(10), readings)
    network.run(until=ROUND + 0.5)  # just after the sensors were read
    network.readings[0][METRIC] = readings[0] = 6.5
    network.run(until=3 * ROUND + 0.5)
    assert_right(network, readings)


def test_nodes_relay_the_metrics_that_they_lack():
    own = [{"a": 1.0}, {"b": 50.0}, {}, {"a": 3.0, "b": 70.0}]
    network = VirtualNetwork(nx.path_graph(4).edges, own, Settings(), seed=1)
    network.run(until=61)
    for metric in "ab":
        assert_right(network, [each.get(metric) for each in own], metric=metric)


@pytest.mark.parametrize("seed", range(3))
def test_as_many_huge_outliers_as_alpha_allows_leave_no_trace(seed):
    readings = [Random(k).uniform(10, 12) for k in range(32)] + [1e12 + k for k in range(8)]
    Random(seed).shuffle(readings)
    network = network_of(nx.barbell_graph(18, 4), readings, seed=seed)
    network.run(until=ROUND + 1)
    assert_right(network, readings)


@pytest.mark.parametrize("alpha", [0, 0.2])
def test_the_largest_floats_overflow_nothing(alpha):
    top = 1.7976931348623157e308
    network = network_of(nx.cycle_graph(6), [top, top, top, top, -top, -top], alpha)
    network.run(until=ROUND + 1)
    for estimate in estimates(network):
        assert estimate.settled
        assert estimate.trimmed_mean / top == pytest.approx(1 / 2 if alpha else 1 / 3, abs=0.02)
        assert np.isfinite(estimate.summary[:8]).all()
    assert np.isfinite([node.results.newest[METRIC].deviation for node in network.nodes]).all()


def test_past_the_cap_the_estimate_stays_sound_and_says_that_it_is_sampled():
    readings = [1e12 if k % 10 == 0 else Random(k).uniform(10, 20) for k in range(300)]
    graph = nx.random_regular_graph(4, 300, seed=1)
    network = network_of(graph, readings, length=40, max_origins=128)
    network.run(until=39.9)
    assert max(len(node.round.tallies[METRIC].census.readings) for node in network.nodes) == 129
    network.run(until=41)
    for estimate, rank in zip(estimates(network), stats.rankdata(readings), strict=True):
        assert estimate.unsettled is Unsettled.SAMPLED
        assert estimate.nodes == pytest.approx(300, rel=0.25)
        assert estimate.rank / estimate.nodes == pytest.approx(rank / 300, abs=0.12)
        assert estimate.trimmed_mean == pytest.approx(stats.trim_mean(readings, 0.2), abs=0.5)


def test_a_round_that_is_too_short_ends_unsettled_inside_the_kept_range():
    network = network_of(nx.path_graph(30), [float(k) for k in range(30)], length=2)
    network.run(until=8.1)
    for node in network.nodes:
        result = node.results.newest[METRIC]
        estimate = result.estimate
        assert (estimate.settled, result.unsettled_rounds) == (False, 4)
        assert estimate.summary.low_cut <= estimate.trimmed_mean <= estimate.summary.high_cut


def test_a_settled_network_talks_less():
    network = network_of(nx.complete_graph(8), [float(k) for k in range(8)], length=60)
    network.run(until=30)
    so_far = network.exchanges
    network.run(until=59)
    at_full_rate = 8 * 29 / 0.2
    assert 0 < network.exchanges - so_far < at_full_rate / 10
