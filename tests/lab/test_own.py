"""The paper's algorithms, written as a researcher would, must give what the lab's own do."""

import numpy as np
import pytest
from scipy.stats import trim_mean

from gossipd.lab import Statistic, simulate

HARSH = {
    "graph": "watts-strogatz",
    "nodes": 12,
    "steps": 400,
    "trials": 2,
    "readings": [3, 1, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5],
    "shuffle": True,
    "corrupt": "scale:10",
    "edge_failure": 0.2,
    "sampling": "optimised",
}


class Average:
    def start(self, node):
        self.sum = node.reading

    def exchange(self, other):
        self.sum = other.sum = (self.sum + other.sum) / 2

    def estimate(self):
        return self.sum


class Clipped(Average):
    def start(self, node, radius):
        self.sum, self.radius = node.reading, radius

    def exchange(self, other):
        move = max(-self.radius, min(other.sum - self.sum, self.radius)) / 2
        self.sum, other.sum = self.sum + move, other.sum - move


class GoRank:
    target = "rank"

    def start(self, node):
        self.node, self.walker, self.wins, self.since = node, node.key, 0, 0

    def won(self):
        return self.wins + (self.node.step - self.since) * (self.node.key > self.walker)

    def exchange(self, other):
        for end in self, other:
            end.wins, end.since = end.won(), end.node.step
        self.walker, other.walker = other.walker, self.walker

    def estimate(self):
        return self.node.nodes * self.won() / self.node.step + 1


class Census:
    target = "size", "rank", "trimmed_mean"

    def start(self, node):
        self.node, self.keys = node, {node.key}

    def exchange(self, other):
        self.keys = other.keys = self.keys | other.keys

    def estimate(self):
        keys = sorted(self.keys)
        mean = trim_mean([reading for reading, _ in keys], self.node.alpha)
        return len(keys), keys.index(self.node.key) + 1, mean


@pytest.mark.parametrize(
    ("own", "ours"),
    [
        ({"algorithm": Average}, {"algorithm": "average"}),
        ({"algorithm": GoRank}, {"algorithm": "gorank"}),
        ({"algorithm": "gotrim", "ranker": GoRank}, {"algorithm": "gotrim"}),
        (
            {"algorithm": Clipped, "parameters": {"radius": 0.5}},
            {"algorithm": "clipped-gossip", "clip_radius": 0.5},
        ),
    ],
)
def test_it_meets_the_same_readings_edges_and_errors(own, ours):
    found, expected = simulate(**own, **HARSH), simulate(**ours, **HARSH)
    assert list(found.errors) == list(expected.errors)
    for kind, errors in expected.errors.items():
        assert found.errors[kind] == pytest.approx(errors)
    for name in "readings", "estimates", "truths":
        assert getattr(found, name) == pytest.approx(getattr(expected, name))


def test_several_targets_each_get_their_error():
    result = simulate(Census, **HARSH, alpha=0.3, checkpoints=[1])
    assert list(result.errors) == ["size_error", "rank_error", "trim_error", "mean_error"]
    for kind in "size_error", "rank_error", "trim_error":
        assert result.errors[kind][:, 0].min() > 0.1
        assert result.errors[kind][:, 1] == pytest.approx(0)
    assert (result.estimates == 12).all()


def test_rows_and_another_statistic():
    rows = np.random.default_rng(0).normal(size=(5, 2))
    result = simulate(
        Average, "complete", nodes=5, steps=500, readings=rows, statistic=Statistic.median()
    )
    assert result.error == pytest.approx(np.linalg.norm(rows.mean(0) - np.median(rows, axis=0)))


def test_a_node_knows_its_place_and_its_randomness_follows_the_seed():
    class Knowing(Average):
        def start(self, node):
            self.sum = 10 * node.index + node.degree + node.random.random()

        def exchange(self, other):
            pass

    one, same, other = (
        simulate(Knowing, "grid", nodes=6, steps=1, trials=2, seed=seed).estimates
        for seed in (1, 1, 2)
    )
    assert one[0].astype(int).tolist() == [2, 13, 22, 32, 43, 52]
    assert (one == same).all()
    assert (one != other).all()
    assert (one[0] != one[1]).all()


@pytest.mark.parametrize(
    ("changes", "settings", "message"),
    [
        ({"exchange": None}, {}, r"Mine has no method exchange\(self, other\)"),
        ({"exchange": lambda self: 0}, {}, r"cannot call Mine.exchange\(self, other\)"),
        ({"__init__": lambda self, x: None}, {}, "must need no arguments"),
        ({"start": Clipped.start}, {}, "missing a required argument: 'radius'"),
        ({}, {"parameters": {"radius": 1}}, "unexpected keyword argument 'radius'"),
        ({"target": "median"}, {}, "Mine.target is 'median'"),
        ({"target": ("rank", "size")}, {}, "at node 0 and step 1; its rank must be a finite"),
        ({"estimate": lambda self: None}, {}, "gave None at node 0"),
        ({"estimate": lambda self: [1, 2]}, {}, "must be a finite number"),
        ({"estimate": lambda self: 10**400}, {}, "must be a finite number"),
        ({"estimate": lambda self: 0, "target": "size"}, {}, "other than 0"),
        ({"target": "rank"}, {"readings": np.eye(3)}, "takes one number per node"),
    ],
)
def test_a_class_that_does_not_fit_is_told_why(changes, settings, message):
    with pytest.raises(ValueError, match=message):
        simulate(type("Mine", (Average,), changes), "cycle", nodes=3, steps=1, **settings)


def test_a_ranker_must_rank():
    with pytest.raises(ValueError, match='needs target = "rank"'):
        simulate("gotrim", "cycle", ranker=Average)
