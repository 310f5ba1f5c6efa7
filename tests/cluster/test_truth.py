import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import rankdata, trim_mean

from gossipd.cluster.truth import Truth


@settings(derandomize=True, deadline=None)
@given(st.lists(st.integers(-9, 9), min_size=1), st.floats(0, 0.49))
def test_agrees_with_scipy(values, alpha):
    truth = Truth.of(dict(enumerate(values)), alpha)
    assert truth.trimmed_mean == pytest.approx(trim_mean(values, alpha))
    assert list(truth.ranks.values()) == list(rankdata(values))


@pytest.mark.parametrize(
    ("change", "mistake"),
    [
        ({}, None),
        ({"trimmed_mean": 2.009}, None),
        ({"trimmed_mean": 2.011}, "has trimmed mean 2.011000, not 2.000000"),
        ({"trimmed_mean": None}, "has no trimmed mean"),
        ({"nodes": 3}, "has a count of 3, not 2"),
        ({"rank": 1.5}, "has rank 1.5, not 1.0"),
    ],
)
def test_each_way_to_be_wrong_is_named(change, mistake):
    estimate = {"nodes": 2, "rank": 1, "trimmed_mean": 2.0} | change
    assert Truth.of({"a": 1, "b": 3}, 0.2).mistake("a", estimate) == mistake
