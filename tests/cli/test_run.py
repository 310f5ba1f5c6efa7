"""`gossipd run` and `gossipd keygen` as real processes."""

import signal
import socket
import subprocess
import sys

import networkx as nx
import pytest

from gossipd.cluster.processes import Cluster
from tests.support import wait_for

FAST = ["--round=2", "--interval=0.02"]


def gossipd(*words):
    command = [sys.executable, "-m", "gossipd", *words]
    return subprocess.run(command, capture_output=True, text=True, timeout=90)


def settled(node, **expected):
    def attempt():
        estimate = node.estimate() or {}
        return (expected | {"settled": True}).items() <= estimate.items() and estimate

    return wait_for(attempt)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "--alpha", "0.7"], "--alpha is 0.7; it must be at least 0 and below 0.5"),
        (["run", "--alhpa", "0.1"], "did you mean --alpha?"),
        (["run", "--peer"], "--peer: expected one argument"),
        (["run", "--key-file", "/"], "cannot read key file /"),
        (["walk"], "invalid choice: 'walk'"),
    ],
)
def test_bad_input_is_one_line_and_status_2(words, message):
    done = gossipd(*words)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert message in done.stderr


def test_a_port_in_use_is_one_line_and_status_2():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = gossipd("run", f"--listen=127.0.0.1:{taken.getsockname()[1]}")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "the port is in use" in done.stderr


def test_keygen_makes_a_private_file_and_never_overwrites_one(tmp_path):
    path = tmp_path / "key"
    assert gossipd("keygen", str(path)).returncode == 0
    key = path.read_text()
    assert (len(bytes.fromhex(key)), path.stat().st_mode & 0o777) == (32, 0o600)
    assert (gossipd("keygen", str(path)).returncode, path.read_text()) == (2, key)
    assert gossipd("keygen").stdout not in ("", key)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_it_stops_cleanly_with_a_call_and_a_request_hanging(number):
    with (
        socket.create_server(("127.0.0.1", 0)) as silent,
        Cluster(nx.path_graph(1), {0: 1}, flags=["--timeout=600"]) as cluster,
    ):
        node = cluster[0]
        node.flags.append(f"--peer=127.0.0.1:{silent.getsockname()[1]}")
        cluster.start()
        cluster.wait_until_up()
        with socket.create_connection(node.address.split(":")) as slow:
            slow.sendall(b"POST /v1/gossip HTTP/1.1\r\nHost: a\r\nContent-Length: 99\r\n\r\n")
            node.get("/healthz")
            node.signal(number)
            assert node.process.wait(30) == 0  # aiohttp's own patience is 60 s
        assert "Traceback" not in node.log()


def test_a_changed_reading_shows_everywhere_within_two_rounds():
    with Cluster(nx.path_graph(3), {0: 1, 1: 2, 2: 6}, flags=FAST) as cluster:
        cluster.start()
        settled(cluster[2], nodes=3)
        cluster[0].set_reading(10)
        changed_in = cluster[0].estimate()["live"]["round"]
        for node, rank in zip(cluster, [3, 1, 2], strict=True):
            estimate = settled(node, nodes=3, rank=rank)
            assert estimate["round"] <= changed_in + 2
            assert estimate["trimmed_mean"] == pytest.approx(6, abs=0.08)


def test_sighup_reloads_peers_and_survives_a_bad_file(tmp_path):
    config = tmp_path / "gossipd.toml"
    config.write_text("")
    with Cluster(nx.empty_graph(2), {0: 1, 1: 3}, flags=FAST) as cluster:
        node = cluster[0]
        node.flags.append(f"--config={config}")
        cluster.start()
        settled(node, nodes=1)
        config.write_text(f'peers = ["{cluster[1].address}"]')
        node.signal(signal.SIGHUP)
        settled(node, nodes=2)
        config.write_text("peers = [")
        node.signal(signal.SIGHUP)
        wait_for(lambda: "not reloaded" in node.log())
        settled(node, nodes=2, round=node.estimate()["live"]["round"] + 1)


def test_the_daemon_imports_nothing_heavy():
    code = "import sys, gossipd.cli.run, gossipd.daemon.process; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "aiohttp" in modules
    assert not {"numpy", "networkx", "rich"} & set(modules)


def test_check_refuses_a_replay_file_that_would_stop_the_node(tmp_path):
    path = tmp_path / "week.csv"
    command = [sys.executable, "-m", "gossipd", "run", "--check", f"--source=replay:{path}"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (done.returncode, "cannot read replay file" in done.stderr) == (2, True)
    path.write_text("time,temperature\n2025-01-01T00:00,1\n2025-01-01T00:01,2\n")
    assert subprocess.run(command, capture_output=True, timeout=60).returncode == 0
