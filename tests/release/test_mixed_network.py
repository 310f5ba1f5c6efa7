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
    """Who runs this checkout: nobody, one more each time, one fewer, and at last all at once."""
    upgrades = [set(ORDER[:done]) for done in range(len(ORDER) + 1)]
    rollbacks = [set(ORDER[done:]) for done in range(1, len(ORDER) + 1)]
    return [*upgrades, *rollbacks, set(ORDER)]


def switch(node, installation, state):
    """A node that is upgraded a second time finds the state that it left."""
    if node.program != installation.program:
        node.program = installation.program
        node.flags = [flag for flag in node.flags if not flag.startswith("--state-dir")]
        node.flags += [f"--state-dir={state}"] if installation is CHECKOUT else []
        node.restart()


def agreements(cluster, metric, readings):
    """Each node's estimate, again and again, of rounds that all settled with these readings."""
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
            yield estimates
        assert time.monotonic() < deadline, f"{metric} stays at {seen}, by {methods(estimates)}"
        time.sleep(0.1)


def methods(estimates):
    """None stands for a release that keeps no roster."""
    return {estimate.get("method") for estimate in estimates.values()}


def check_answers(cluster, metric, readings):
    """The census takes over by itself once every node keeps a roster, and never before."""
    values = list(readings.values())
    ranks, exact = dict(zip(readings, rankdata(values), strict=True)), trim_mean(values, ALPHA)
    for estimates in agreements(cluster, metric, readings):
        for name, estimate in estimates.items():
            error = 1e-9 if estimate.get("method") == "census" else 0.01
            assert estimate["rank"] == ranks.get(name), name
            assert estimate["trimmed_mean"] == pytest.approx(exact, abs=error), name
            assert estimate.get("majority", True), name
        found = methods(estimates)
        assert not {None, "census"} <= found
        if None in found or found == {"census"}:
            break
    return estimates


def check_step(cluster, upgraded, estimates):
    """What must hold, besides the answers, while just the nodes in `upgraded` run this checkout.

    `estimates` are each node's settled /v1/estimate of the temperature.
    """
    for node in cluster:
        assert estimates[node.id]["warnings"] == [], node.id
        listed = {peer["id"] for peer in node.get("/v1/peers")["peers"]}
        assert listed == {callee for caller, callee in LINKS if caller == node.id}
    for name in upgraded:
        members = cluster[name].get("/v1/members")["members"]
        states = {member["id"]: member["state"] for member in members}
        if upgraded == set(ORDER):
            assert estimates[name]["missing"] == 0, name
            assert states.keys() == upgraded, name
        # Only its reading shows a member that has no card, or whose card cannot cross an old node.
        assert {id for id, state in states.items() if state == "missing"} <= {"relay"}, name


def test_the_steps_try_every_link_with_either_side_upgraded():
    for caller, callee in LINKS:
        assert len({(caller in upgraded, callee in upgraded) for upgraded in steps()}) == 4


def test_every_node_is_right_after_each_upgrade_and_each_rollback(network, release, tmp_path):
    network.start()
    for seed, upgraded in enumerate(steps()):
        print("upgraded:", sorted(upgraded))
        # New readings at each step, so that no earlier result can pass for this one's.
        rng = Random(seed)
        readings = {name: rng.uniform(-10, 30) for name in "abc"} | {"d": 85.0 + seed}
        installed = {name: CHECKOUT if name in upgraded else release for name in ORDER}
        for node in network:
            node.set_reading(readings.get(node.id))
            switch(node, installed[node.id], tmp_path / node.id)
        check_step(network, upgraded, check_answers(network, "temperature", readings))
        check_answers(network, "wind", WIND)
        for node in network:
            assert node.get("/openapi.json")["info"]["version"] == installed[node.id].version
