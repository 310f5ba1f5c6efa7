"""--state-dir: what a node knows after a power cut, and what a bad disk cannot do to it."""

import asyncio
import errno
import os

import networkx as nx
import pytest

from gossipd.cluster.processes import Cluster
from gossipd.daemon.core.state import StateFolder, frame
from gossipd.protocol.roster.entries import Mark, bare
from gossipd.protocol.wire.stored import pack_roster
from tests.daemon.core.test_members import shows, start_line, states
from tests.support import eventually, wait_for

ROSTER = frame(pack_roster("default", [bare("gone", Mark.ABSENT)]))


def warnings_in(caplog):
    return [each.getMessage() for each in caplog.records if each.levelname == "WARNING"]


async def rounds_pass(node, count):
    first = (await node.get())["live"]["round"]
    await node.until(lambda body: body["live"]["round"] >= first + count)


@pytest.mark.slow
def test_after_a_power_cut_of_all_a_node_knows_who_should_be_there(tmp_path):
    folders = {k: [f"--state-dir={tmp_path / str(k)}", f"--position=47,{k}"] for k in range(4)}
    flags = ["--round=2", "--interval=0.02"]
    readings = dict.fromkeys(folders, 1)
    with Cluster(nx.path_graph(4), readings, flags=flags, node_flags=folders) as cluster:
        cluster.start()
        cluster.wait_until_up()
        first = wait_for(lambda: (now := cluster[0].estimate())["nodes"] == 4 and now)
        wait_for(lambda: cluster[0].estimate()["round"] > first["round"] + 1)
        for node in cluster:
            node.kill()
        cluster[0].start()
        cluster[1].start()
        cluster.wait_until_up()
        for node in cluster[0], cluster[1]:
            estimate = wait_for(lambda node=node: (now := node.estimate())["nodes"] == 2 and now)
            assert (estimate["missing"], estimate["majority"]) == (2, False)
        far = cluster[0].get("/v1/members")["members"][3]
        assert (far["state"], far["last_seen_seconds"], far["longitude"]) == ("missing", None, 3)
        cluster.start()
        wait_for(lambda: cluster[0].estimate()["nodes"] == 4)
        assert list(states(cluster[0].get("/v1/members")).values()) == ["present"] * 4


async def test_what_is_forgotten_stays_so_through_restarts_and_an_old_disk(start, tmp_path):
    folders = {name: {"state_dir": str(tmp_path / name)} for name in "abc"}
    nodes = await start_line(start, dict.fromkeys("abc", 1), **folders)
    await nodes["c"].stop()
    await shows(nodes["b"], present="ab", missing="c")
    await nodes["b"].stop()
    await shows(nodes["a"], present="a", missing="bc")
    assert (await nodes["a"].request("DELETE", "/v1/members?id=c"))[0] == 200
    await nodes["a"].stop()
    b = await start(id="b", **folders["b"])
    await shows(b, present="b", missing="ac")
    a = await start(id="a", peer=[b.address], source=["const:1"], **folders["a"])
    await shows(b, present="ab")
    await rounds_pass(a, 2)
    await shows(a, present="ab")


async def test_neither_rounds_nor_a_neighbours_restarts_wear_the_disk(start, tmp_path, monkeypatch):
    nodes = await start_line(start, dict.fromkeys("abc", 1), a={"state_dir": str(tmp_path)})
    await rounds_pass(nodes["a"], 2)
    writes = []
    monkeypatch.setattr(os, "fsync", writes.append)
    for _ in range(3):
        await nodes["c"].stop()
        nodes["c"] = await start(id="c", source=["const:2"], peer=[nodes["b"].address])
        await rounds_pass(nodes["a"], 1)
    assert (writes, [each.name for each in tmp_path.iterdir()]) == ([], ["roster"])
    written = (tmp_path / "roster").stat().st_mtime_ns
    await nodes["a"].stop()
    assert (tmp_path / "roster").stat().st_mtime_ns == written


async def test_without_it_nothing_is_written(start, tmp_path, monkeypatch):
    writes = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setattr(os, "fsync", writes.append)
    for node in (await start_line(start, {"a": 1, "b": 2})).values():
        await node.stop()
    assert (writes, list(tmp_path.iterdir())) == ([], [])


async def test_a_sound_file_is_recalled(start, tmp_path):
    (tmp_path / "roster").write_bytes(ROSTER)
    await shows(await start(state_dir=str(tmp_path)), present=["node"], missing=["gone"])


@pytest.mark.parametrize(
    ("content", "why"),
    [
        (b"", "not a state file"),
        (bytes(len(ROSTER)), "not a state file"),
        (ROSTER[:-3], "damaged or cut short"),
        (ROSTER.replace(b"gone", b"gune"), "damaged or cut short"),
        (ROSTER.replace(b"state 1", b"state 2"), "it has format 2"),
        (frame(b"\x92\xc1"), "cannot be decoded"),
        (frame(pack_roster("east", [])), "another --network"),
    ],
    ids=["empty", "zeros", "cut", "flipped", "newer", "nonsense", "foreign"],
)
async def test_a_damaged_file_is_set_aside_with_one_warning(start, tmp_path, caplog, content, why):
    (tmp_path / "roster").write_bytes(content)
    for _ in range(2):
        node = await start(state_dir=str(tmp_path))
        assert list(states(await node.get("/v1/members"))) == ["node"]
        await node.stop()
    (warning,) = warnings_in(caplog)
    assert why in warning
    assert (tmp_path / "roster.damaged").read_bytes() == content


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EROFS])
async def test_a_disk_that_refuses_stops_nothing_and_loses_nothing(
    start, tmp_path, monkeypatch, caplog, number
):
    def refuse(descriptor):
        raise OSError(number, os.strerror(number))

    (tmp_path / "roster").write_bytes(ROSTER)
    with monkeypatch.context() as disk:
        disk.setattr(os, "fsync", refuse)
        nodes = await start_line(start, {"a": 1, "b": 2, "c": 3}, a={"state_dir": str(tmp_path)})
        await rounds_pass(nodes["a"], 1)
        health = await nodes["a"].get("/v1/health")
        assert (health["healthy"], [each["cause"] for each in health["warnings"]]) == (
            True,
            ["state"],
        )
        (warning,) = warnings_in(caplog)
        assert os.strerror(number) in warning
        assert (tmp_path / "roster").read_bytes() == ROSTER
    await nodes["a"].until(lambda body: not body["warnings"], "/v1/health")
    await nodes["a"].stop()
    again = await start(id="a", state_dir=str(tmp_path))
    await shows(again, present="a", missing=["b", "c", "gone"])


async def test_a_file_in_the_folders_place_is_left_alone(start, tmp_path, caplog):
    (tmp_path / "file").write_text("mine")
    node = await start(source=["const:1"], state_dir=str(tmp_path / "file"))
    await node.settled(nodes=1)
    assert "Not a directory" in (await eventually(lambda: warnings_in(caplog)))[0]
    assert (tmp_path / "file").read_text() == "mine"


async def test_the_last_of_several_saves_wins(tmp_path):
    folder = StateFolder(tmp_path)
    for body in b"one", b"two", b"three":
        folder.save("file", body)
        await asyncio.sleep(0)
    await folder.close()
    assert folder.load("file", bytes) == b"three"
