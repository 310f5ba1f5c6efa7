"""The authority's commands against real processes."""

import os
import shutil
import time

import networkx as nx
import pytest
from scipy.stats import trim_mean

from gossipd.authority import Authority
from gossipd.cli.main import main
from gossipd.cluster.processes import Cluster
from gossipd.cluster.truth import Truth
from gossipd.daemon.settings.credential import credential_line
from gossipd.planning import layout
from gossipd.protocol.settings import Terms
from tests.support import wait_for

NODES = int(os.environ.get("CHARTER_NODES", "4"))


def certify(cluster, round_seconds):
    for node in cluster:
        node.flags.append(f"--state-dir={node.state_dir}")
    return str(cluster.certify(Terms(round_seconds=round_seconds)))


def results_until(nodes, is_done, timeout=90, pause=0.1):
    """Every estimate that the nodes showed, until each has shown one that `is_done`."""
    seen, waiting = [], set(nodes)

    def all_done():
        for node in nodes:
            if (estimate := node.estimate()) and estimate["round"] is not None:
                seen.append(estimate)
                if is_done(estimate):
                    waiting.discard(node)
        time.sleep(pause)
        return not waiting

    wait_for(all_done, timeout)
    return seen


def test_set_changes_the_round_and_every_node_stays_right(capsys):
    graph = layout.generate(NODES).graph
    readings = {id: 10 + place**2 / NODES for place, id in enumerate(graph)}
    truth, first = Truth.of(readings, 0.2), max(2, 0.15 * NODES)
    with Cluster(graph, readings, flags=[f"--interval={first / 100}"]) as cluster:
        folder, nodes = certify(cluster, first), list(cluster)
        pace = {"timeout": 90 + 10 * first, "pause": first / 20}

        def is_right(estimate):
            return estimate["settled"] and not truth.mistake(estimate["node"], estimate)

        cluster.start()
        cluster.wait_until_up()
        results_until(nodes, is_right, **pace)
        before = max(node.estimate()["live"]["round"] for node in nodes)
        words = ["set", folder, f"--round={first * 1.5}", f"--node={nodes[0].address}"]
        assert main([*words, "--wait=30"]) == 0
        assert f"{NODES} of {NODES} members have it" in capsys.readouterr().out
        assert {node.estimate()["live"]["round_seconds"] for node in nodes} == {first * 1.5}
        seen = results_until(nodes, lambda each: each["round"] >= before + 2, **pace)
        assert [each for each in seen if not is_right(each)] == []


@pytest.mark.slow
def test_a_stolen_credential_counts_once_until_it_is_revoked_for_good(capsys):
    healthy = {"a": 10, "b": 11, "c": 13, "d": 16, "e": 20}
    thieves = ["stolen", *(f"copy-{number}" for number in range(8))]
    graph = nx.cycle_graph(healthy)
    graph.add_edges_from(zip([*thieves, "foreign"], [*healthy] * 2, strict=True))
    readings = healthy | {id: 60 + number for number, id in enumerate([*thieves, "foreign"])}
    with Cluster(graph, readings, flags=["--interval=0.05"]) as cluster:
        folder, honest = certify(cluster, 6), [cluster[id] for id in healthy]
        for id in thieves[1:]:
            cluster[id].id = "stolen"
            shutil.copy(cluster["stolen"].credential_file, cluster[id].credential_file)
        foreign = Authority.new(Terms(round_seconds=6)).invite("foreign")
        cluster["foreign"].credential_file.write_text(credential_line(foreign))

        def members(node):
            return sorted(each["id"] for each in node.get("/v1/members")["members"])

        def this_round():
            return min(node.estimate()["live"]["round"] for node in honest)

        cluster.start()
        cluster.wait_until_up()
        seen = results_until(honest, lambda each: each["nodes"] == 6)
        start = this_round()
        seen += results_until(honest, lambda each: each["round"] >= start + 3)
        assert max(each["nodes"] for each in seen) == 6
        with_one_lie = pytest.approx(trim_mean([*healthy.values(), 60], 0.2))
        assert all(each["trimmed_mean"] == with_one_lie for each in seen if each["nodes"] == 6)
        assert [members(node) for node in honest] == [[*healthy, "stolen"]] * 5
        assert "another network" in cluster["foreign"].log()

        start = this_round()
        assert main(["revoke", folder, "stolen", f"--node={honest[0].address}"]) == 0
        assert "5 of 5 members have it" in capsys.readouterr().out
        seen = results_until(honest, lambda each: each["round"] >= start + 2)
        assert {each["nodes"] for each in seen if each["round"] > start} == {5}

        for node in cluster:
            node.kill()
        for id in thieves:  # a thief would not keep the charter that revokes it
            shutil.rmtree(cluster[id].state_dir, ignore_errors=True)
        cluster.start()
        cluster.wait_until_up()
        seen = results_until(honest, lambda each: each["nodes"] == 5)
        start = this_round()
        seen += results_until(honest, lambda each: each["round"] >= start + 2)
        assert max(each["nodes"] for each in seen) == 5
        assert all(each["trimmed_mean"] <= 20 for each in seen)
        assert seen[-1]["trimmed_mean"] == pytest.approx(trim_mean([*healthy.values()], 0.2))
        assert [members(node) for node in honest] == [[*healthy]] * 5
        assert "is revoked" in cluster["stolen"].log()
