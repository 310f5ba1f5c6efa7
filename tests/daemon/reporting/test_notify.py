"""What systemd hears from a node, on a notify socket of the test's own."""

import asyncio
import os
import signal
import socket
import subprocess
import sys
import time
import uuid
from contextlib import ExitStack

import pytest

from gossipd.daemon.reporting.notify import Notifier, summary
from tests.support import PATIENCE, eventually

FAST = 'id = "a"\nlisten = "127.0.0.1:0"\nround = 2\ninterval = 0.02\n'


class Manager:
    """systemd's end of the socket."""

    def __init__(self, channel, address):
        self.channel = channel
        self.environ = {"NOTIFY_SOCKET": address, "WATCHDOG_USEC": "400000"}
        channel.bind(address.replace("@", "\0", 1) if address[0] == "@" else address)
        channel.settimeout(PATIENCE)

    def next(self):
        datagram = self.channel.recv(65536)
        assert len(datagram) <= 4096
        return dict(line.split("=", 1) for line in datagram.decode().split("\n"))

    def until(self, field, text=""):
        deadline = time.monotonic() + PATIENCE
        while field not in (message := self.next()) or text not in message[field]:
            assert time.monotonic() < deadline, message
        return message


@pytest.fixture
def manager(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # a socket's path must be short
    address = getattr(request, "param", "notify")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
        yield Manager(channel, address.format(uuid.uuid4()))


@pytest.fixture
def run(manager, tmp_path):
    """`run('source = "const:1"')` starts `gossipd run` under the manager, logging to `log`."""
    with ExitStack() as stack:

        def start(settings="", *, journal=True):
            (tmp_path / "node.toml").write_text(FAST + settings)
            log = stack.enter_context((tmp_path / "log").open("w"))
            stream = os.fstat(log.fileno())
            journal_stream = f"{stream.st_dev}:{stream.st_ino if journal else 0}"
            node = subprocess.Popen(
                [sys.executable, "-m", "gossipd", "run", "--config=node.toml"],
                env=os.environ | manager.environ | {"JOURNAL_STREAM": journal_stream},
                stderr=log,
            )
            stack.enter_context(node)
            stack.callback(node.kill)
            return node

        yield start


@pytest.mark.parametrize("manager", ["notify", "@gossipd-test-{}"], indirect=True)
def test_a_node_says_ready_then_feeds_the_watchdog_then_says_stopping(manager, run):
    node = run('source = "const:21.5"')
    assert manager.next()["READY"] == "1"
    assert [manager.until("WATCHDOG")["WATCHDOG"] for _ in range(3)] == ["1"] * 3
    status = manager.until("STATUS", ", settled")["STATUS"]
    assert status == "no peers listed; temperature: trimmed mean 21.5, rank 1 of 1, settled"
    node.terminate()
    assert manager.until("STOPPING")["STOPPING"] == "1"
    assert node.wait(PATIENCE) == 0


def test_a_node_that_cannot_listen_never_says_ready(manager, run, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        monkeypatch.setenv("GOSSIPD_LISTEN", f"127.0.0.1:{taken.getsockname()[1]}")
        assert run().wait(PATIENCE) == 2
    manager.channel.setblocking(False)
    with pytest.raises(BlockingIOError):
        manager.next()


def test_a_reload_always_ends_in_ready_and_the_status_tells_of_a_failed_one(manager, run, tmp_path):
    node = run()
    manager.until("READY")

    def reload(settings):
        (tmp_path / "node.toml").write_text(FAST + settings)
        before = time.monotonic()
        node.send_signal(signal.SIGHUP)
        began = int(manager.until("RELOADING")["MONOTONIC_USEC"]) / 1e6
        assert before - 1e-6 <= began <= time.monotonic()
        ready = manager.next()
        assert ready["READY"] == "1"
        return ready["STATUS"]

    assert reload("peers = [").startswith("not reloaded: node.toml is not valid TOML")
    assert manager.until("WATCHDOG")["STATUS"].startswith("not reloaded")
    assert "<3>ERROR not reloaded" in (tmp_path / "log").read_text()
    assert reload("").startswith("no peers listed")


def test_the_watchdogs_signal_logs_where_the_node_was(manager, run, tmp_path):
    node = run(journal=False)
    manager.until("READY")
    node.send_signal(signal.SIGABRT)
    assert node.wait(PATIENCE) == -signal.SIGABRT
    log = (tmp_path / "log").read_text()
    assert "in run_forever" in log
    assert log.startswith("20")  # the date, since this log is not the journal


def test_check_reads_the_settings_and_the_key_but_takes_no_port(tmp_path, key_file):
    def check(*flags):
        command = [sys.executable, "-m", "gossipd", "run", "--check", *flags]
        return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)

    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert check(f"--listen=127.0.0.1:{taken.getsockname()[1]}").returncode == 0
    refused = check(f"--key-file={key_file('zz')}")
    assert (refused.returncode, "line 1" in refused.stderr) == (2, True)


async def test_the_watchdog_starves_when_the_gossip_stops_though_the_loop_turns(manager, start):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        node = await start(peer=[f"127.0.0.1:{silent.getsockname()[1]}"], source=["file:absent"])
        reporting = asyncio.create_task(Notifier(manager.environ).keep_reporting(node.service))
        fed = await asyncio.to_thread(manager.until, "WATCHDOG")
        assert fed["STATUS"].startswith("0 of 1 peers up; no temperature reading: ")

        node.service.gossip.keyed._alarm.cancel()
        node.service.gossip.keyed._alarm_time = -1.0
        await asyncio.to_thread(manager.until, "STATUS", "stood still")
        for _ in range(5):
            assert "WATCHDOG" not in await asyncio.to_thread(manager.next)
        assert await node.get()
        reporting.cancel()


async def test_the_status_has_the_peers_and_the_figures(start):
    a = await start(id="a", source=["const:1"])
    b = await start(id="b", source=["const:4"], peer=[a.address])
    expected = "1 of 1 peers up; temperature: trimmed mean 2.5, rank 2 of 2, settled"
    await eventually(lambda: summary(b.service) == expected)
    assert summary(a.service).startswith("no peers listed, called by 1; ")


async def test_no_text_can_add_an_assignment_or_overfill_the_datagram(manager, start):
    node = await start()
    Notifier(manager.environ).ready(node.service, "a\nMAINPID=1\0\udcff" + "🌡" * 5000)
    assert manager.next().keys() == {"READY", "STATUS"}


@pytest.mark.parametrize(
    ("environ", "seconds"),
    [
        ({"WATCHDOG_USEC": "60000000"}, 60),
        ({"WATCHDOG_USEC": "60000000", "WATCHDOG_PID": str(os.getpid())}, 60),
        ({"WATCHDOG_USEC": "60000000", "WATCHDOG_PID": str(os.getppid())}, 0),
        ({"WATCHDOG_USEC": "soon"}, 0),
        ({}, 0),
    ],
)
def test_only_a_watchdog_meant_for_this_process_counts_and_no_child_inherits_it(environ, seconds):
    environ = environ | {"NOTIFY_SOCKET": "notify", "LANG": "C"}
    assert Notifier(environ).watchdog_seconds == seconds
    assert environ == {"LANG": "C"}


def test_a_manager_that_is_gone_costs_one_line(tmp_path, caplog):
    notifier = Notifier({"NOTIFY_SOCKET": str(tmp_path / "gone")})
    notifier.reloading()
    notifier.stopping()
    assert [record.levelname for record in caplog.records] == ["WARNING"]
