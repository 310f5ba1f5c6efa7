"""A sensor that is slow, hung or failing costs its own reading, and nothing else."""

import asyncio
import importlib
import os
import socket
import subprocess
import sys
import threading

import pytest

from gossipd.errors import InputError
from gossipd.sources import w1
from gossipd.sources.const import Const
from tests.sources.support import is_alive, write
from tests.support import config_of, eventually, wait_for

FAST = {"round": "0.5", "interval": "0.005"}


async def rounds_pass(node, count, **expected):
    """Waits for a settled result like this, that many rounds from now or later."""
    goal = (await node.get())["live"]["round"] + count
    expected["settled"] = True
    return await node.until(lambda got: expected.items() <= got.items() and got["round"] >= goal)


async def test_a_node_whose_read_hangs_relays_on_one_thread_and_recovers(start, tmp_path):
    os.mkfifo(path := tmp_path / "t")
    os.link(path, pipe := tmp_path / "pipe")
    left = await start(id="left", source=["const:1"], **FAST)
    right = await start(id="right", source=["const:3"], **FAST)
    before = set(threading.enumerate())
    middle = await start(
        source=[f"file:{path}?timeout=0.1"], peer=[left.address, right.address], **FAST
    )
    relayed = await rounds_pass(middle, 3, nodes=2, reading=None)
    assert "did not answer within 0.1 s" in relayed["relay_reason"]
    await left.settled(2)
    await eventually(lambda: len(set(threading.enumerate()) - before) == 1)

    write(tmp_path / "new", "2\n").replace(path)  # the first read hangs on
    await left.settled(3)
    pipe.write_text("")
    await eventually(lambda: set(threading.enumerate()) <= before)


async def test_rounds_go_on_while_a_ds18b20_converts(start, tmp_path, monkeypatch):
    converted = threading.Event()
    monkeypatch.setattr(w1, "short_text", lambda _: converted.wait() and "21500")
    monkeypatch.setattr("gossipd.daemon.core.service._FIRST_READING_SECONDS", 0.01)
    other = await start(id="other", source=["const:1"], **FAST)
    spec = f"w1:{write(tmp_path / 'temperature', '')}?timeout=inf"
    node = await start(source=[spec], peer=[other.address], **FAST)
    await rounds_pass(node, 1, nodes=1, reading=None)
    converted.set()
    await rounds_pass(node, 0, nodes=2, reading=21.5)


async def test_a_command_that_hangs_leaves_no_process_and_logs_each_change_once(
    start, tmp_path, caplog
):
    caplog.set_level("INFO", "gossipd.daemon.core.sensors")
    pids, value = write(tmp_path / "pids", ""), tmp_path / "value"
    script = f"cat {value} && exit; sleep 600 & echo $$ $! >> {pids}; wait"
    before = set(threading.enumerate())
    node = await start(source=[f"exec:sh -c '{script}'?timeout=0.3", "wind=const:4"], **FAST)
    await eventually(lambda: len(pids.read_text().split()) >= 6)
    await node.until(lambda got: got["reading"] == 4, "/v1/estimate?metric=wind")
    assert [record.levelname for record in caplog.records] == ["WARNING"]
    write(tmp_path / "new", "21.5").replace(value)
    await node.until(lambda got: got["reading"] == 21.5)
    assert "exec:sh gives temperature again" in caplog.text
    await eventually(lambda: not any(map(is_alive, pids.read_text().split())))
    await node.stop()
    await eventually(lambda: set(threading.enumerate()) <= before)


async def test_a_driver_that_raises_costs_only_its_reading(start, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Const, "measure", lambda _: 1 / 0)
        node = await start(source=["const:1"], **FAST)
        assert "failed with ZeroDivisionError" in (await node.get())["live"]["relay_reason"]
    await node.settled(1)


async def problem_of(node):
    health = await node.until(lambda got: got["problems"], "/v1/health")
    return health["problems"][0]["error"]


async def test_a_read_that_never_ends_is_a_problem_and_a_line(start, monkeypatch, caplog):
    monkeypatch.setattr("gossipd.daemon.core.sensors._SHORTEST_HANG_SECONDS", 0)
    monkeypatch.setattr(Const, "measure", lambda _: asyncio.Event().wait())
    problem = await problem_of(await start(source=["const:1?timeout=inf"], **FAST))
    assert problem == "const:1 gives no temperature: it has not answered yet"
    assert problem in caplog.text


async def test_a_source_that_cannot_start_is_a_problem_and_a_line(start, monkeypatch, caplog):
    monkeypatch.setattr(Const, "start", lambda _: importlib.import_module("no_such_library"))
    problem = await problem_of(await start(source=["const:1"], **FAST))
    assert "it cannot start: ModuleNotFoundError" in problem
    assert problem in caplog.text


async def test_each_cause_of_an_outage_is_logged_once(start, tmp_path, caplog):
    path = tmp_path / "t"
    node = await start(source=[f"file:{path}"], round="0.1", interval="0.001")
    for text in "word", "other":
        write(tmp_path / "new", f"{text}\n").replace(path)
        await node.until(lambda got, text=text: text in str(got["sources"]), "/v1/sources")
    lines = [line for line in caplog.messages if "gives no" in line]
    assert ["No such file" in lines[0], "'word' is not" in lines[1], len(lines)] == [True, True, 2]


async def test_a_dead_sensor_does_not_hide_behind_its_last_reading(start, tmp_path, caplog):
    path = write(tmp_path / "temp1_input", "21500")
    node = await start(source=[f"sysfs:{path}?max_age=inf"], round="0.1", interval="0.001")
    path.unlink()
    await eventually(lambda: "repeats its last temperature: there is no such file" in caplog.text)
    assert node.service.sensors.readings() == {"temperature": 21.5}
    warnings = {each["cause"]: each["error"] for each in (await node.get("/v1/health"))["warnings"]}
    assert "repeats its last temperature: there is no such file" in warnings["repeating"]


async def test_a_pushed_reading_counts_at_once_and_goes_stale(start):
    node = await start(source=["push?scale=2&max_age=1", "wind=const:1"], **FAST)
    sensors = node.service.sensors
    sensors.push("temperature", 10.5)
    assert sensors.readings() == {"temperature": 21, "wind": 1}
    await eventually(lambda: "stale" in (sensors.by_key["temperature"].error or ""))
    sensors.push("temperature", 1e308)
    assert sensors.readings()["temperature"] is None
    with pytest.raises(LookupError, match="wind comes from const:1, not from push"):
        sensors.push("wind", 1)
    with pytest.raises(LookupError, match="'rain' has no source here"):
        sensors.push("rain", 1)


async def test_a_wrong_replay_file_stops_a_start_but_not_a_running_node(start, tmp_path, caplog):
    flags = {"source": [f"replay:{tmp_path / 'a.csv'}"], **FAST}
    with pytest.MonkeyPatch.context() as patch, pytest.raises(InputError, match="No such file"):
        patch.setattr("gossipd.daemon.core.service._FIRST_READING_SECONDS", 90)
        await start(**flags)
    assert not caplog.records
    node = await start(source=["const:1"], **FAST)
    node.service.reload(config_of(**flags))
    await eventually(lambda: "cannot read replay file" in caplog.text)
    write(tmp_path / "new", "time,a\n0,7\n").replace(tmp_path / "a.csv")
    await node.until(lambda got: got["reading"] == 7)


async def test_a_reload_ends_a_source_that_was_removed(start, tmp_path, monkeypatch):
    monkeypatch.setattr("gossipd.daemon.core.service._FIRST_READING_SECONDS", 0.01)
    pid_file = write(tmp_path / "pid", "")
    node = await start(source=[f"exec:sh -c 'echo $$ > {pid_file}; exec sleep 600'?timeout=inf"])
    pid = await eventually(lambda: pid_file.read_text().strip())
    node.service.reload(config_of())
    await eventually(lambda: not is_alive(pid))


def test_a_node_stops_without_waiting_for_anything_that_hangs(tmp_path):
    """Nothing here ever returns, so a node that waited for any of it would never end."""
    pytest.importorskip("paho.mqtt")
    os.mkfifo(pipe := tmp_path / "pipe")
    pid_file, log = write(tmp_path / "pid", ""), tmp_path / "log"
    with socket.create_server(("127.0.0.1", 0)) as silent, log.open("w") as stderr:
        broker = f"127.0.0.1:{silent.getsockname()[1]}"
        specs = [f"{kind}:{pipe}" for kind in ("file", "w1", "sysfs", "replay")]
        specs += [f"mqtt://{broker}/t", f"mqtts://{broker}/t"]
        specs += [f"exec:sh -c 'trap \"\" TERM; echo $$ > {pid_file}; exec sleep 600'"]
        flags = [f"--source=m{k}={spec}?timeout=inf" for k, spec in enumerate(specs)]
        flags += ["--listen=127.0.0.1:0", f"--mqtt=mqtts://{broker}"]
        process = subprocess.Popen([sys.executable, "-m", "gossipd", "run", *flags], stderr=stderr)
        try:
            pid = wait_for(lambda: "listens" in log.read_text() and pid_file.read_text().strip())
            process.terminate()
            assert process.wait(20) == 0
        finally:
            process.kill()
    assert "Traceback" not in log.read_text()
    wait_for(lambda: not is_alive(pid))
