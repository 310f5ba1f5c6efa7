"""`gossipd status` against real nodes."""

import asyncio
import json
import re
import signal
import socket
import sys
import time

import pytest

from gossipd.cli.main import main
from gossipd.daemon.reporting.notify import summary
from tests.daemon import conftest
from tests.daemon.peers.test_links import impostor
from tests.support import config_of, eventually
from tests.village import FAST, HOSTILE, start_village

start, key_file = conftest.start, conftest.key_file


@pytest.fixture
def status(capsys):
    """The exit status, and all that was printed."""

    async def run(*words):
        code = await asyncio.to_thread(main, ["status", *words])
        return code, "".join(capsys.readouterr())

    return run


async def finds(node, cause, kind="problems"):
    await node.until(lambda body: cause in [each["cause"] for each in body[kind]], "/v1/health")


async def test_a_healthy_node_shows_its_estimates_source_and_links(start, status):
    a = await start(id="a", source=["const:1", "wind=const:7"])
    b = await start(id="[bold]b :smile:", source=["const:4"], peer=[a.address])
    await a.settled(nodes=2)
    await b.settled(nodes=2)
    code, text = await status(b.address)
    lines = [" ".join(line.split()) for line in text.splitlines()]
    assert (code, lines[0]) == (0, f"[bold]b :smile: at {b.address} is healthy")
    metric, mean, rest = lines[3].split(" ", 2)
    assert (metric, float(mean)) == ("temperature", pytest.approx(2.5, abs=0.03))
    assert rest.startswith("°C 4 °C 2 of 2 round")
    assert "temperature const:4 4 °C ok" in lines
    assert lines[-1].startswith(f"a {a.address} up")
    assert "calls this node" in (await status(f"http://{a.address}/"))[1]
    code, text = await status(a.address, "--json")
    report = json.loads(text)
    assert (code, report["healthy"], report["problems"], report["warnings"]) == (0, True, [], [])
    assert [each["reading"] for each in report["estimates"]] == [1, 7]


async def test_a_verdict_has_its_evidence_and_a_part_that_is_cut_off_says_so(start, status, caplog):
    async def shown(node):
        return " ".join((await status(node.address))[1].split())

    caplog.set_level("INFO")
    nodes = await start_village(start)
    await finds(nodes[HOSTILE], "verdict", "warnings")
    text = await shown(nodes[HOSTILE])
    assert "temperature const:70.7 70.7 °C wild" in text
    assert "temperature is wild: it read 70.7 while" in text
    assert "cut off" not in text

    hall = nodes["hall"]
    await nodes["mill"].stop()
    await hall.until(lambda got: got["missing"] == 4 and got["settled"])
    text = await shown(hall)
    assert "is healthy, and cut off from the majority" in text
    assert re.search(r"21 °C \(cut off\) 21 °C 1 of 1 round \d+, census, settled, 4 missing", text)
    assert "temperature: cut off from the majority, trimmed mean 21," in summary(hall.service)
    await eventually(lambda: "cut off from the majority: 4 members missing" in caplog.text)
    await start(id="mill", peer=[nodes["relay"].address, nodes["school"].address], **FAST)
    await eventually(lambda: "hears the majority again" in caplog.text)


@pytest.mark.parametrize(
    ("cause", "error", "cure"),
    [
        ("key", "signed with another key", "put the same key in both nodes' --key-file"),
        ("alpha", "--alpha is 0.2 on a and 0.1 on b", "give every node the same --alpha"),
    ],
)
async def test_both_ends_name_a_setting_that_differs(start, status, key_file, cause, error, cure):
    other = {"key": {"key_file": key_file("bb")}, "alpha": {"alpha": "0.1"}}[cause]
    same = {"key_file": key_file("aa")}
    a = await start(id="a", **same)
    b = await start(id="b", peer=[a.address], **same | other)
    for node in a, b:
        await finds(node, cause)
        code, text = await status(node.address)
        assert code == 1
        assert error in text
        assert f"Cure: {cure}" in text


async def test_an_unreachable_peer_is_a_problem_until_it_returns(start, status):
    a = await start(id="a")
    b = await start(id="b", peer=[a.address])
    await a.stop()
    await finds(b, "unreachable")
    code, text = await status(b.address)
    assert code == 1
    assert f"peer {a.address} is down: cannot connect: Connection refused" in text
    assert "Cure: check that the peer runs" in text
    await start(id="a", listen=a.address)
    await b.until(lambda body: body["healthy"], "/v1/health")
    assert (await status(b.address))[0] == 0


async def test_a_dead_sensor_is_a_problem_until_it_recovers(start, status, tmp_path):
    file = tmp_path / "t"
    file.write_text("20")
    node = await start(source=[f"file:{file}"], round="1", interval="0.005")
    file.unlink()
    await finds(node, "source")
    code, text = await status(node.address)
    assert code == 1
    assert f"file:{file} gives no temperature" in text
    assert "Cure: check the file and the program that writes it" in text
    file.write_text("21")
    await node.until(lambda body: body["healthy"], "/v1/health")


async def test_a_round_too_short_to_settle_is_named(start, status):
    hasty = {"source": ["const:1"], "round": "0.4", "interval": "0.15"}
    a = await start(id="a", **hasty)
    await start(id="b", peer=[a.address], **hasty)
    await a.until(lambda body: body["advice"])
    code, text = await status(a.address)
    assert code == 1
    assert "rounds are too short: they keep ending while the nodes are still counting" in text
    assert "Cure: raise --round from 0.4 to 0.8 on every node" in text


async def test_a_node_that_is_late_for_every_round_is_told_so(start):
    node = await start(source=["const:1"], round="0.2", interval="0.1")
    for _ in range(4):
        time.sleep(0.3)  # noqa: ASYNC251 (the stall is the fault)
        await asyncio.sleep(0.001)
    (problem,) = [p for p in (await node.get("/v1/health"))["problems"] if p["subject"] == "node"]
    assert "this node was late for the last" in problem["error"]
    await node.until(lambda body: "was late" not in str(body), "/v1/health")


async def test_outliers_clones_and_loners_are_warnings_only(start, status):
    a = await start(id="pi", source=["const:99"])
    code, text = await status(a.address)
    assert (code, "Warning (alone)" in text) == (0, True)
    b = await start(id="b", source=["const:20"], peer=[a.address])
    await start(id="pi", source=["const:20"], peer=[b.address])
    await finds(a, "outlier", "warnings")
    await finds(a, "clone", "warnings")
    code, text = await status(a.address)
    assert (code, "Warning (alone)" in text) == (0, False)
    assert "temperature reads 99 against a median of 20" in text
    assert "Cure: check the sensor" in text
    assert "another node has this id" in text
    await finds(b, "untrimmed", "warnings")
    assert "so small a network trims nothing" in (await status(b.address))[1]


async def test_what_a_node_says_cannot_steer_the_terminal(start, status):
    node = await start(source=["const:1"])
    node.service.sensors.by_key["temperature"].source.label = "\x1b[2J\nfake"
    text = (await status(node.address))[1]
    assert "\x1b" not in text
    assert r"\x1b[2J\nfake" in text


async def test_the_token_is_asked_for_and_never_shown(start, status, tmp_path):
    for name in "sesame", "barley":
        (tmp_path / name[0]).write_text(f"\ufeff{name}\r\n")
    node = await start(token_file=str(tmp_path / "s"))
    assert await status(node.address) == (
        2,
        "gossipd: the node wants its token; give --token-file\n",
    )
    code, text = await status(node.address, f"--token-file={tmp_path / 'b'}")
    assert (code, "refuses this token" in text, "barley" in text) == (2, True, False)
    assert (await status(node.address, f"--token-file={tmp_path / 's'}"))[0] == 0


@pytest.mark.parametrize(
    "address", ["", "pi:99999", "https://pi", "me:secret@pi", "pi/v1/estimate"]
)
async def test_a_bad_address_is_one_line_and_status_2(status, address):
    code, text = await status(address)
    assert (code, text.count("\n"), "secret" in text) == (2, 1, False)


async def cause_at(status, address):
    code, text = await status(address, "--json")
    assert code == (await status(address))[0] == 1
    (problem,) = json.loads(text)["problems"]
    return problem["cause"]


async def test_a_node_that_does_not_answer_is_unhealthy(status, monkeypatch):
    monkeypatch.setattr("gossipd.client.request.TIMEOUT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        assert await cause_at(status, address) == "unreachable"
        silent.listen()
        assert await cause_at(status, address) == "timeout"

    def look_up(*args):
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    assert await cause_at(status, address) == "unresolved"


@pytest.mark.parametrize(
    "response",
    [
        b"SSH-2.0-OpenSSH\r\n",
        b"HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\n{}",
        b"HTTP/1.1 404 Not Found\r\nContent-Length: 6\r\n\r\n<html>",
    ],
)
async def test_another_program_is_not_taken_for_a_node(status, response):
    async with impostor(response) as address:
        assert await cause_at(status, address) == "broken"


async def test_watching_follows_changes_and_outlasts_the_node(start):
    node = await start(source=["const:1"])
    watch = await asyncio.create_subprocess_exec(
        *(sys.executable, "-m", "gossipd", "status", node.address, "--watch", "--json"),
        stdout=asyncio.subprocess.PIPE,
    )

    async def sees(condition):
        async with asyncio.timeout(60):
            while not condition(json.loads(await watch.stdout.readline())):
                pass

    try:
        await sees(lambda report: report["healthy"])
        node.service.reload(config_of(source=["const:5"]))
        await sees(lambda report: report["sources"][0]["reading"] == 5)
        await node.stop()
        await sees(lambda report: not report["healthy"])
    finally:
        watch.send_signal(signal.SIGINT)
        await asyncio.wait_for(watch.communicate(), 60)
    assert watch.returncode == 130
