"""Every node arrives at scipy's or numpy's value of each statistic."""

import numpy as np
import pytest
from scipy import stats

from gossipd.lab import Statistic, simulate

RNG = np.random.default_rng(3)
READINGS = {
    "even": RNG.standard_cauchy(20),
    "odd": RNG.standard_cauchy(21),
    "tied": RNG.integers(0, 5, 19).astype(float),
}
ROWS = RNG.standard_cauchy((20, 3))


def estimate(statistic, readings, ranker="baseline++", steps=20_000, **more):
    """Baseline++ ends with exact ranks, so GoTrim ends with the exact statistic."""
    settings = {"nodes": len(readings), "steps": steps, "trials": 2, "ranker": ranker}
    return simulate("gotrim", "grid", readings=readings, statistic=statistic, **settings, **more)


def assert_arrives(statistic, readings, expected, **more):
    result = estimate(statistic, readings, **more)
    expected = np.broadcast_to(expected, (2, *np.shape(readings)))
    np.testing.assert_allclose(result.truths, expected, atol=1e-12)
    np.testing.assert_allclose(result.estimates, expected, atol=1e-9)
    assert result.error < 1e-9


@pytest.mark.parametrize("alpha", [0, 0.2, 0.49])
@pytest.mark.parametrize("kind", READINGS)
def test_trimmed_and_winsorized_means(kind, alpha):
    x = READINGS[kind]
    assert_arrives(Statistic.trimmed_mean(alpha), x, stats.trim_mean(x, alpha))
    winsorized = stats.mstats.winsorize(x, (alpha, alpha)).mean()
    assert_arrives(Statistic.winsorized_mean(alpha), x, winsorized)


@pytest.mark.parametrize("kind", READINGS)
def test_the_median_and_quantiles(kind):
    x = READINGS[kind]
    assert_arrives(Statistic.median(), x, np.median(x))
    for q in 0, 0.1, 0.75, 1:
        assert_arrives(Statistic.quantile(q), x, np.quantile(x, q))


def test_any_weight_function():
    x = READINGS["odd"]
    second_l_moment = Statistic(lambda rank, n: (2 * rank - n - 1) / (n - 1))
    gini_mean_difference = np.abs(x[:, None] - x).sum() / (len(x) * (len(x) - 1))
    assert_arrives(second_l_moment, x, gini_mean_difference / 2)


@pytest.mark.parametrize("shuffle", [False, True])
@pytest.mark.parametrize("kind", READINGS)
def test_wilcoxons_rank_sum(kind, shuffle):
    x = READINGS[kind]
    group = np.arange(len(x)) < 7
    expected = stats.mannwhitneyu(x[group], x[~group]).statistic + 7 * 8 / 2
    assert_arrives(Statistic.rank_sum(group), x, expected, shuffle=shuffle)


def test_rows_are_trimmed_by_coordinate():
    assert_arrives(None, ROWS, stats.trim_mean(ROWS, 0.2, axis=0), shuffle=True)
    assert_arrives(Statistic.median(), ROWS, np.median(ROWS, axis=0))


def test_rows_are_trimmed_by_norm():
    nearest = sorted(ROWS, key=np.linalg.norm)[:15]
    assert_arrives(Statistic.trimmed_by_norm(0.25), ROWS, np.mean(nearest, axis=0), shuffle=True)


@pytest.mark.parametrize("ranker", ["gorank", "gorank-async"])
def test_gorank_gets_there_too(ranker):
    x = READINGS["even"]
    result = estimate(Statistic.quantile(0.3), x, ranker, steps=1_000_000)
    np.testing.assert_allclose(result.estimates, np.quantile(x, 0.3), atol=1e-9)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Statistic.trimmed_mean(0.5), "alpha is 0.5"),
        (lambda: Statistic.winsorized_mean(-1), "alpha is -1"),
        (lambda: Statistic.trimmed_by_norm(1), "alpha is 1"),
        (lambda: Statistic.quantile(50), "q is 50"),
        (lambda: Statistic.rank_sum([0, 1, 2]), "true or false"),
        (lambda: estimate(Statistic.rank_sum([0, 1]), [1, 2, 3]), "2 entries"),
        (lambda: estimate(Statistic(lambda rank, n: np.nan), [1, 2]), "weight"),
        (lambda: estimate(np.median, [1, 2]), "must be a gossipd.lab.Statistic"),
    ],
)
def test_a_bad_statistic_is_refused(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()
