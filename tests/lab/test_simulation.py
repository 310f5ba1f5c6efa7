import json
import re
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from gossipd import lab
from gossipd.lab import simulate
from gossipd.lab.settings import ALGORITHMS

SMALL = {"graph": "watts-strogatz", "nodes": 30, "steps": 600, "trials": 2}
EVERY_ALGORITHM = f"""
import json, sys
from gossipd.lab import simulate
results = [
    simulate(name, corrupt="scale:7.3", edge_failure=0.1, **{SMALL}) for name in {ALGORITHMS}
]
print(json.dumps([(result.error, result.estimates.tolist()) for result in results]))
"""


def python(program):
    return subprocess.check_output([sys.executable, "-c", program], text=True)


def test_the_numbers_are_the_same_without_numba(capsys):
    pytest.importorskip("numba")
    exec(EVERY_ALGORITHM, {"simulate": simulate})
    without = python("import sys; sys.modules['numba'] = None" + EVERY_ALGORITHM)
    assert json.loads(without) == json.loads(capsys.readouterr().out)


def test_kernels_compile_where_no_cache_can_be_written():
    pytest.importorskip("numba")
    from gossipd.lab.compiled import compiled

    double = compiled(eval("lambda x: 2 * x"))  # with no file, it has no place for a cache
    assert double(21) == 42
    assert double.signatures


def test_the_simulators_of_the_protocol_import_nothing_heavy():
    program = "import sys, gossipd.lab.virtual, gossipd.lab.faults.__main__; print(*sys.modules)"
    assert not {"numba", "matplotlib"} & set(python(program).split())


def test_the_public_names():
    assert [getattr(lab, name).__name__ for name in lab.__all__] == lab.__all__
    assert not hasattr(lab, "simulated")


def test_the_manuals_example_of_simulate_runs():
    manual = (Path(__file__).parents[2] / "docs" / "guides" / "lab.md").read_text()
    names = {}
    exec(re.search("```python\n(import networkx.*?)```", manual, re.DOTALL)[1], names)
    assert names["result"].estimates == pytest.approx(np.median(range(34)))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_only_the_seed_changes_a_trial(algorithm):
    settings = SMALL | {"steps": 900 if algorithm == "gossipd" else 9000, "edge_failure": 0.5}
    first = simulate(algorithm, **settings, checkpoints=1).estimates
    again = simulate(algorithm, **settings | {"trials": 3}, checkpoints=37).estimates
    assert first.tolist() == again[:2].tolist()
    assert first[0].tolist() != first[1].tolist()
    assert first.tolist() != simulate(algorithm, **settings, seed=1).estimates.tolist()


@pytest.mark.parametrize(
    ("steps", "checkpoints", "expected"),
    [(10, 4, [2, 5, 7, 10]), (3, 10, [1, 2, 3]), (10, np.array([5, 1, 5]), [1, 5, 10])],
)
def test_checkpoints(steps, checkpoints, expected):
    shares = []
    settings = SMALL | {"steps": steps, "checkpoints": checkpoints, "progress": shares.append}
    result = simulate("gorank", **settings)
    assert result.steps.tolist() == expected
    assert result.errors["rank_error"].shape == (2, len(expected))
    assert shares == sorted(shares)
    assert shares[-1] == 1


@pytest.mark.parametrize(
    ("corrupt", "epsilon", "count", "corrupted"),
    [("scale:10", None, 10, 20), ("shift:-100", 0.29, 29, -98), ("shift:1", 0.019, 1, 3)],
)
def test_corruption(corrupt, epsilon, count, corrupted):
    settings = {"nodes": 100, "readings": [2] * 100, "steps": 1, "trials": 1}
    result = simulate("average", "cycle", corrupt=corrupt, epsilon=epsilon, **settings)
    assert sorted(result.readings[0]) == sorted([2] * (100 - count) + [corrupted] * count)


@pytest.mark.parametrize("algorithm", ["average", "clipped-gossip"])
def test_averaging_ends_at_the_corrupted_mean(algorithm):
    result = simulate(algorithm, **SMALL | {"steps": 20_000}, corrupt="shift:1000")
    assert result.estimates == pytest.approx(15.5 + 100)
    assert result.errors["mean_error"][:, -1] == pytest.approx(0, abs=1e-9)
    trimmed = stats.trim_mean(result.readings, 0.2, axis=1)
    assert result.error == pytest.approx(115.5 - trimmed.mean())


def test_every_node_learns_the_size():
    result = simulate("size", **SMALL | {"steps": 20_000}, checkpoints=[1])
    assert result.estimates == pytest.approx(30)
    assert result.errors["size_error"] == pytest.approx(np.array([[2 * 29 / 30, 0]] * 2), rel=0.04)


@pytest.mark.parametrize("failure", [0, 0.5])
def test_the_daemon_becomes_exact_with_ties_and_outliers(failure):
    settings = SMALL | {"steps": 8000, "trials": 1, "readings": np.arange(30) % 7, "alpha": 0.25}
    result = simulate("gossipd", **settings, corrupt="shift:1e12", edge_failure=failure)
    assert result.errors["rank_error"][0, -1] == 0
    assert result.estimates == pytest.approx(stats.trim_mean(result.readings[0], 0.25), abs=1e-4)


def test_failed_calls_are_steps_of_the_daemon():
    sound, lossy = (simulate("gossipd", **SMALL, edge_failure=chance) for chance in (0, 0.999))
    assert sound.errors["rank_error"][:, -1].max() < 0.01
    assert lossy.errors["rank_error"][:, -1].min() > 0.4


def test_failures_lower_the_connectivity():
    result = simulate("average", "complete", nodes=5, steps=1, edge_failure=0.25)
    assert result.connectivity == pytest.approx(0.75 * 5 / 10)


def partly_read():
    graph = nx.path_graph(3)
    graph.nodes[0]["reading"] = 1.0
    return graph


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"graph": nx.empty_graph(3)}, "not connected"),
        ({"graph": nx.DiGraph([(0, 1)])}, "directed"),
        ({"graph": nx.path_graph(3), "nodes": 4}, "the graph has 3"),
        ({"graph": partly_read()}, "only 1 of the 3 nodes have a reading"),
        ({"graph": "torus"}, "one of complete"),
        ({"steps": 1.5}, "whole number"),
        ({"checkpoints": [0]}, "a checkpoint is 0"),
        ({"readings": [1, 2]}, "each of the 500 nodes"),
        ({"readings": ["warm"] * 500}, "must be numbers"),
        ({"readings": [np.nan] * 500}, "a reading is nan"),
        ({"readings": np.ones((500, 2))}, "only gotrim takes rows"),
        ({"statistic": lab.Statistic.median()}, "statistic is for gotrim"),
    ],
)
def test_bad_arguments_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        simulate("gorank", **{"graph": "cycle"} | settings)
