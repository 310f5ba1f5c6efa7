"""Real processes of a release and of this checkout in one network, judged through their routes."""

import time
from random import Random

import networkx as nx
import pytest
from scipy.stats import rankdata, trim_mean

from benchmarks.releases import CHECKOUT
from gossipd.cluster.processes import Cluster
from tests.support import PATIENCE

ALPHA = 0.25
FLAGS = [f"--alpha={ALPHA}", "--round=1.5", "--interval=0.02", "--timeout=1", "--tolerance=1e-4"]

# An arrow is a --peer. It is a line, so no link can fail unnoticed, and the relay has no reading.
LINKS = [("a", "b"), ("b", "relay"), ("relay", "c"), ("c", "d"), ("d", "c")]
WIND = {"a": 3.0, "c": 4.5, "d": 9.0}
"""A second metric, which the others only pass on."""
ORDER = ["b", "c", "a", "d", "relay"]
"""Up and then back in this order, each link joins old and new both ways round."""


@pytest.fixture
def network(release):
    winds = {name: [f"--source=wind=const:{value}"] for name, value in WIND.items()}
    with Cluster(nx.DiGraph(LINKS), {}, flags=FLAGS, node_flags=winds) as cluster:
        for node in cluster:
            node.program = release.program
        yield cluster


def steps():
    """Who runs this checkout: nobody, then one more each time, and then one fewer."""
    upgrades = [set(ORDER[:done]) for done in range(len(ORDER) + 1)]
    return upgrades + [set(ORDER[done:]) for done in range(1, len(ORDER) + 1)]


def agreed(cluster, metric, readings):
    """Each node's estimate, of a round in which all settled and all had these readings."""
    deadline = time.monotonic() + PATIENCE
    while True:
        cluster.check()
        estimates = {node.id: node.get(f"/v1/estimate?metric={metric}") or {} for node in cluster}
        seen = {
            name: tuple(map(estimate.get, ("round", "settled", "nodes", "reading")))
            for name, estimate in estimates.items()
        }
        round = seen["a"][0]
        if seen == {name: (round, True, len(readings), readings.get(name)) for name in seen}:
            return estimates
        assert time.monotonic() < deadline, f"{metric} never settled: {seen}"
        time.sleep(0.1)


def check_answers(estimates, readings):
    values = list(readings.values())
    ranks = dict(zip(readings, rankdata(values), strict=True))
    for name, estimate in estimates.items():
        assert estimate["rank"] == ranks.get(name), name
        assert estimate["trimmed_mean"] == pytest.approx(trim_mean(values, ALPHA), abs=0.01), name


def check_step(cluster, upgraded, estimates):
    """What must hold, besides the answers, while just the nodes in `upgraded` run this checkout.

    `estimates` are each node's settled /v1/estimate of the temperature.
    """
    for node in cluster:
        assert estimates[node.id]["warnings"] == [], node.id
        listed = {peer["id"] for peer in node.get("/v1/peers")["peers"]}
        assert listed == {callee for caller, callee in LINKS if caller == node.id}


def test_the_steps_try_every_link_with_either_side_upgraded():
    for caller, callee in LINKS:
        assert len({(caller in upgraded, callee in upgraded) for upgraded in steps()}) == 4


def test_every_node_is_right_after_each_upgrade_and_each_rollback(network, release):
    network.start()
    for seed, upgraded in enumerate(steps()):
        print("upgraded:", sorted(upgraded))
        # New readings at each step, so that no earlier result can pass for this one's.
        rng = Random(seed)
        readings = {name: rng.uniform(-10, 30) for name in "abc"} | {"d": 85.0 + seed}
        installed = {name: CHECKOUT if name in upgraded else release for name in ORDER}
        for node in network:
            node.set_reading(readings.get(node.id))
            if node.program != installed[node.id].program:
                node.program = installed[node.id].program
                node.restart()
        estimates = agreed(network, "temperature", readings)
        check_answers(estimates, readings)
        check_step(network, upgraded, estimates)
        check_answers(agreed(network, "wind", WIND), WIND)
        for node in network:
            assert node.get("/openapi.json")["info"]["version"] == installed[node.id].version
