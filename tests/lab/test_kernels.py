"""The kernels against the paper's pseudocode, which updates every node at every step."""

from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from gossipd.lab import simulate
from gossipd.lab.sampling import Sampler
from gossipd.lab.simulation import trial_seeds

GRAPH = nx.lollipop_graph(5, 6)
N = len(GRAPH)
X = np.random.default_rng(1).normal(10, 5, N).tolist()
STEPS = 400
RANKERS = ["gorank", "gorank-async", "baseline", "baseline++"]


def drawn(failure):
    """Each step's edge, or None."""
    batch = Sampler(np.array(GRAPH.edges), None, failure, trial_seeds(0, 0)[1]).until(STEPS)
    edges = dict(zip(batch.steps.tolist(), batch.pairs.tolist(), strict=True))
    return [edges.get(step) for step in range(1, STEPS + 1)]


def swap(edge, *lists):
    i, j = edge
    for each in lists:
        each[i], each[j] = each[j], each[i]


def discordant(i, j, values, ranks):
    return (values[i] - values[j]) * (ranks[i] - ranks[j]) < 0


def gorank(edges, asynchronous=False):
    Y, Rp, C = list(X), [0] * N, [0] * N
    for edge in edges:
        for k in (edge or ()) if asynchronous else range(N):
            C[k] += 1
            Rp[k] = (1 - Fraction(1, C[k])) * Rp[k] + Fraction(X[k] > Y[k], C[k])
        if edge:
            swap(edge, Y)
        yield [N * share + 1 for share in Rp]


def baseline(edges):
    R, Rv, Xv, Iv = list(range(1, N + 1)), list(range(1, N + 1)), list(X), list(range(N))
    for edge in edges:
        if edge:
            if discordant(*edge, X, R):
                swap(edge, R)
            if discordant(*edge, Xv, Rv):
                swap(edge, Rv)
            swap(edge, Iv, Rv, Xv)
            for p in edge:
                if Iv[p] == p:
                    R[p] = Rv[p]
        yield list(R)


def baseline_plus_plus(edges):
    R, Rp, Xp = list(range(1, N + 1)), list(range(1, N + 1)), list(X)
    for edge in edges:
        if edge:
            if discordant(*edge, Xp, Rp):
                swap(edge, Rp)
            for p in edge:
                if (Xp[p] - X[p]) * (Rp[p] - R[p]) < 0 or Xp[p] == X[p]:
                    R[p] = Rp[p]
            swap(edge, Rp, Xp)
        yield list(R)


def ranks_of(ranker, edges):
    if ranker.startswith("gorank"):
        return gorank(edges, asynchronous=ranker == "gorank-async")
    return (baseline if ranker == "baseline" else baseline_plus_plus)(edges)


def gotrim(ranker, edges, m):
    Z, W = np.zeros(N), np.zeros(N)
    for edge, R in zip(edges, ranks_of(ranker, edges), strict=True):
        Wp = np.array([N / (N - 2 * m) * (m + 0.5 <= r <= N - m + 0.5) for r in R])
        Z, W = Z + (Wp - W) * X, Wp
        if edge:
            Z[edge] = Z[edge].mean()
        yield Z


def clipped(edges, tau):
    x = np.array(X)
    for edge in edges:
        if edge and (gap := x[edge[1]] - x[edge[0]]):
            x[edge] += np.array([gap, -gap]) * min(1, tau / abs(gap)) / 2
        yield x.copy()


def assert_follows(expected, truth, scale, algorithm, **settings):
    states = np.array(list(expected), dtype=float)
    result = simulate(
        algorithm, GRAPH, readings=X, steps=STEPS, trials=1, checkpoints=STEPS, **settings
    )
    errors = next(iter(result.errors.values()))[0]
    assert errors == pytest.approx(np.abs(states - truth).mean(axis=1) / scale, abs=1e-9)
    assert result.estimates[0] == pytest.approx(states[-1], abs=1e-9)


@pytest.mark.parametrize("failure", [0, 0.4])
@pytest.mark.parametrize("ranker", RANKERS)
def test_ranks_match_at_every_step(ranker, failure):
    truth = [1 + sum(x > y for y in X) for x in X]
    assert_follows(ranks_of(ranker, drawn(failure)), truth, N, ranker, edge_failure=failure)


@pytest.mark.parametrize("failure", [0, 0.4])
@pytest.mark.parametrize("ranker", RANKERS)
def test_gotrim_matches_at_every_step(ranker, failure):
    expected, truth = gotrim(ranker, drawn(failure), m=2), np.mean(sorted(X)[2:-2])
    assert_follows(expected, truth, 1, "gotrim", ranker=ranker, edge_failure=failure)


def test_averaging_matches_at_every_step():
    truth = np.mean(sorted(X)[2:-2])
    assert_follows(clipped(drawn(0), np.inf), truth, 1, "average")
    assert_follows(clipped(drawn(0), 0.5), truth, 1, "clipped-gossip", clip_radius=0.5)
