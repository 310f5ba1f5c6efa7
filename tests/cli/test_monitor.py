import json
import signal
import socket
import subprocess
from urllib.request import ProxyHandler, build_opener

import pytest

from gossipd.cli.main import main
from gossipd.monitor.targets import MAX_TARGETS, Target, parse_targets
from gossipd.net.address import Address
from tests.lacking import gossipd_without

# The image that it shares with the daemon has neither.
WITHOUT_NUMPY = gossipd_without("numpy", "networkx")


@pytest.mark.parametrize(
    ("text", "target"),
    [
        ("pi.local", Target(Address("pi.local", 7380))),
        ("roof=[::1]:80@-33.9,151", Target(Address("::1", 80), "roof", (-33.9, 151))),
        ("a=b:1@2,3=pi:1@47,7", Target(Address("pi", 1), "a=b:1@2,3", (47, 7))),
        ("me@home=http://pi:1/", Target(Address("pi", 1), "me@home")),
        ("pi:1 @ 47,5; 7,5", Target(Address("pi", 1), None, (47.5, 7.5))),
        ("pi:1@47.5°N, 7.5°W", Target(Address("pi", 1), None, (47.5, -7.5))),
    ],
)
def test_a_node_is_split_from_the_right(text, target):
    assert parse_targets([text]) == [target]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--node="], "HOST:PORT"),
        (["--node=pi:0"], "port"),
        (["--node==pi:1"], "ID"),
        (["--node=a\x1b[2J=pi:1"], "ID"),
        (["--node=pi:1@91,7"], "latitude"),
        (["--node=pi:1@47.5"], "longitude"),
        (["--node=a=pi:1", "--node=a=pi:2"], "'a' twice"),
        (["--node=a=pi:1", "--node=b=PI:1"], "'pi:1' twice"),
        ([f"--node=pi:{port + 1}" for port in range(MAX_TARGETS + 1)], "limit"),
        (["--listen=:80"], "--listen"),
        (["--listen=8080"], "--listen"),
        (["--token-file=/nonexistent"], "token file"),
        (["--webhook=ftp://127.0.0.1/x"], "http://"),
        (["--webhook=teams=http://127.0.0.1/x"], "json, ntfy, slack"),
        (["--webhook-file=/dev/null"], "webhook file"),
        (["--keep-days=0"], "above 0"),
        (["--webhook-after=nan"], "above 0"),
    ],
)
def test_a_wrong_flag_gets_one_line_with_the_cause(capsys, flags, cause):
    assert main(["monitor", *flags]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert line.isprintable()


def test_it_serves_until_sigterm_and_a_second_one_finds_the_port_taken():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        node = f"--node=a=127.0.0.1:{silent.getsockname()[1]}"
        command = [*WITHOUT_NUMPY, "monitor", node, "--listen"]
        with subprocess.Popen([*command, "127.0.0.1:0"], stderr=subprocess.PIPE, text=True) as run:
            try:
                url = run.stderr.readline().split()[-1]
                with build_opener(ProxyHandler({})).open(f"{url}v1/nodes") as reply:
                    assert [(it["id"], it["reachable"]) for it in json.load(reply)] == [
                        ("a", False)
                    ]
                second = subprocess.run([*command, url], capture_output=True, text=True, timeout=60)
                assert second.returncode == 2
                assert "the port is in use" in second.stderr
                run.send_signal(signal.SIGTERM)
                assert run.wait(20) == 0
                assert "Traceback" not in run.stderr.read()
            finally:
                run.kill()
