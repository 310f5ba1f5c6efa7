import signal

import networkx as nx
import pytest

from gossipd.cluster.processes import Cluster, ClusterError
from gossipd.cluster.trial import watch
from gossipd.cluster.truth import Truth

ROUND = 2
FLAGS = [f"--round={ROUND}", "--interval=0.02"]


def mistakes(cluster, readings):
    *_, verdict = watch(cluster, Truth.of(readings, 0.2), ROUND)
    return verdict.mistakes


def test_the_answer_follows_readings_deaths_and_restarts():
    odd = "--peer ../Zürich $HOME"
    readings = {"a": 1.0, "b": 2.0, odd: 9.0}
    with Cluster(nx.path_graph(readings), readings, flags=FLAGS) as cluster:
        cluster.start()
        cluster.wait_until_up()
        assert mistakes(cluster, readings) == {}
        assert cluster[odd].estimate()["node"] == odd

        cluster["a"].set_reading(5)
        cluster[odd].kill()
        assert mistakes(cluster, {"a": 5, "b": 2}) == {}

        cluster[odd].restart()
        cluster.wait_until_up()
        assert mistakes(cluster, readings | {"a": 5}) == {}

        cluster["b"].signal(signal.SIGSTOP)
        assert cluster["b"].get("/healthz", timeout=0.2) is None
        assert cluster["b"].stop() == 0
        processes = [cluster["a"].process, cluster[odd].process]
    assert [process.returncode for process in processes] == [-signal.SIGKILL] * 2
    assert not cluster.key_file.parent.exists()


def test_a_node_that_will_not_start_is_reported_in_its_own_words():
    with Cluster(nx.path_graph(1), {0: 1}, node_flags={0: ["--alpha=0.7"]}) as cluster:
        cluster.start()
        with pytest.raises(ClusterError, match=r"node 0 ended with status 2: .*alpha"):
            cluster.wait_until_up()


def test_the_settings_of_a_real_node_do_not_leak_in(monkeypatch):
    monkeypatch.setenv("GOSSIPD_ALPHA", "0.4")
    with Cluster(nx.path_graph(1), {0: 1}) as cluster:
        cluster.start()
        cluster.wait_until_up()
        assert cluster[0].estimate()["alpha"] == 0.2
