"""Certified nodes on real sockets."""

import asyncio
import json
import logging
import re
import subprocess
import sys
from base64 import b64encode
from contextlib import suppress

import aiohttp
import msgpack
import pytest

from gossipd.daemon.core.state import frame
from gossipd.daemon.settings.credential import credential_line
from gossipd.errors import InputError
from gossipd.protocol.certified.walkers import LAST_EPOCH
from tests.members import Issuer
from tests.support import config_of, eventually

READINGS = {"north-gate": 12.3456, "south-gate": 13.0, "old-bridge": 14.0, "town-hall": 900.0}


@pytest.fixture
def issuer():
    return Issuer()


@pytest.fixture
def member(start, issuer, tmp_path):
    """Starts one, with the same credential and state as when it last ran."""
    files = {}

    async def member(name, *peers, **flags):
        files[name] = files.get(name) or issuer.file(tmp_path, name)
        flags = {"source": [f"const:{READINGS[name]}"], "credential_file": files[name]} | flags
        folder = str(tmp_path / name)
        return await start(id=name, peer=list(peers), state_dir=folder, **flags)

    return member


async def line(member, names=READINGS, **flags):
    nodes = []
    for name in names:
        nodes.append(await member(name, *[node.address for node in nodes[-1:]], **flags))
    return nodes


async def deliver(node, charter):
    return await node.request("PUT", "/v1/charter", data=msgpack.packb(charter))


async def test_every_node_is_exact_and_knows_every_member(member):
    for rank, node in enumerate(await line(member), 1):
        result = await node.settled(4)
        assert (result["rank"], result["method"], result["missing"]) == (rank, "census", 0)
        assert result["trimmed_mean"] == pytest.approx(sum(READINGS.values()) / 4, rel=1e-12)
        members = (await node.get("/v1/members"))["members"]
        assert {each["id"]: each["reading"] for each in members} == READINGS
    assert (await node.request("DELETE", "/v1/members?id=town-hall"))[0] == 409
    assert (await node.request("POST", "/v1/gossip", data=b""))[0] == 403


async def test_a_charter_spreads_and_outlasts_a_power_cut(member, issuer):
    nodes = await line(member)
    await nodes[0].settled(4)
    first, charter = issuer.charter, issuer.amend(alpha=0.4, round_seconds=1.5, revoked=(3,))
    assert (await deliver(nodes[0], Issuer(seed=1).amend()))[0] == 403

    async def all_have_it():
        return (await deliver(nodes[0], charter))[1]["holders"] == 3

    await eventually(all_have_it)
    assert (await deliver(nodes[0], first))[1]["version"] == 2
    for node in nodes:
        await node.stop()
    *honest, stolen = await line(member)
    for node in honest:
        result = await node.settled(3)
        assert (result["trimmed_mean"], result["missing"]) == (13, 0)
        assert (result["alpha"], result["live"]["round_seconds"]) == (0.4, 1.5)
    health = await stolen.until(lambda body: body["problems"], "/v1/health")
    assert health["problems"][0]["cause"] == "revoked"


async def test_copies_of_a_credential_count_once_and_are_named(member, tmp_path):
    hub, other = await line(member, ["north-gate", "south-gate"])
    for k in range(3):
        copy = await member("town-hall", hub.address, source=[f"const:{900 + k}"])

    def names_it(body):
        return [each["id"] for each in body["members"] if each["two_faced"]] == ["town-hall"]

    await other.until(names_it, "/v1/members")
    assert (await other.settled(3))["missing"] == 0
    warnings = (await other.get("/v1/health"))["warnings"]
    assert ("two_faced", "town-hall") in [(each["cause"], each["subject"]) for each in warnings]
    await copy.until(lambda body: any("they count as one" in each for each in body["warnings"]))


async def test_a_capture_shows_nothing_and_its_replay_changes_nothing(member):
    callee, requests, replies = await member("north-gate"), bytearray(), bytearray()

    async def relay(from_caller, to_caller):
        async def copy(reader, writer, tape):
            with suppress(OSError):
                while data := await reader.read(65536):
                    tape += data
                    writer.write(data)
            writer.close()

        from_callee, to_callee = await asyncio.open_connection(*callee.address.split(":"))
        await asyncio.gather(
            copy(from_caller, to_callee, requests), copy(from_callee, to_caller, replies)
        )

    async with await asyncio.start_server(relay, "127.0.0.1", 0) as server:
        caller = await member("south-gate", f"127.0.0.1:{server.sockets[0].getsockname()[1]}")
        await callee.settled(2)
        await caller.stop()
    for secret in ("north-gate", "south-gate", "temperature", "default", READINGS["north-gate"]):
        assert msgpack.packb(secret)[1:] not in requests + replies
    alone = await callee.until(lambda body: body["missing"] == 1)
    bodies = re.split(rb"POST /v1/link HTTP/1.1\r\n.*?\r\n\r\n", bytes(requests), flags=re.DOTALL)
    answered = callee.service.gossip.traffic.answers
    assert len(bodies) > 4
    async with aiohttp.ClientSession() as session:
        for body in bodies[1:]:
            async with session.post(f"http://{callee.address}/v1/link", data=body) as reply:
                assert reply.status == 409 or len(body) == 33  # a knock is answered, to no end
    assert callee.service.gossip.traffic.answers == answered
    later = await callee.until(lambda body: body["round"] > alone["round"] + 1)
    assert (later["nodes"], later["missing"], later["trimmed_mean"]) == (1, 1, 12.3456)
    assert (await callee.get("/v1/health"))["healthy"]


async def test_no_private_key_reaches_a_log_a_route_or_the_state(member, issuer, tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    node, _ = await line(member, ["north-gate", "south-gate"])
    await node.settled(2)
    shown = json.dumps(await deliver(node, issuer.amend())).encode()
    paths = (await node.get("/openapi.json"))["paths"]
    async with aiohttp.ClientSession() as session:
        for path in {path for path in paths if "get" in paths[path]} - {"/v1/events"}:
            async with session.get(f"http://{node.address}{path}") as reply:
                shown += await reply.read()
    await node.stop()
    shown += f"{caplog.text} {node.service.config!r}".encode()
    shown += b"".join(
        (tmp_path / "north-gate" / name).read_bytes() for name in ("charter", "members")
    )
    seed, body = issuer.issued[0].seed, credential_line(issuer.issued[0]).split(".")[2]
    forms = seed, b64encode(seed), seed.hex().encode(), repr(seed).encode(), body[-40:].encode()
    assert b"south-gate" in shown
    assert not [form for form in forms if form in shown]


async def test_from_a_shared_key_node_by_node(start, member, key_file):
    key, names, ports = key_file("aa"), list(READINGS), {}
    seen = []

    async def run(name, how):
        flags = {"listen": ports.get(name, "127.0.0.1:0")}
        flags |= {"key_file": key} if how != "credential" else {}
        peers = [address for other, address in ports.items() if other != name]
        if how == "key":
            node = await start(id=name, source=[f"const:{READINGS[name]}"], peer=peers, **flags)
        else:
            node = await member(name, *peers, **flags)
        ports[name] = node.address
        node.service.listeners.append(seen.append)
        return node

    nodes = {}
    for name in names:
        nodes[name] = await run(name, "key")
    await asyncio.gather(*(node.settled(4) for node in nodes.values()))
    seen.clear()
    for how in ("both", "credential"):
        for name in names:
            await nodes[name].stop()
            nodes[name] = await run(name, how)
            await nodes[name].settled(4)
            for node in nodes.values():
                await node.settled(4)
        leads = {node.service.gossip for node in nodes.values()}
        await eventually(lambda leads=leads: all(g.node is g.certified.node for g in leads))
    results = [event.result for event in seen if hasattr(event, "final")]
    assert {result.estimate.nodes for result in results if result.estimate.settled} <= {3, 4}


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ({"id": "other"}, "is that of a"),
        ({"network": "east"}, "from another network"),
        ({"anonymous": "true"}, "cannot be --anonymous"),
        ({"source": ["t@a=const:1", "t@b=const:2"]}, "invite --sensors 2"),
    ],
)
def test_settings_that_a_credential_rules_out(issuer, tmp_path, flags, words):
    with pytest.raises(InputError, match=words):
        config_of(**{"id": "a", "credential_file": issuer.file(tmp_path, "a")} | flags)


def test_a_credential_gives_the_terms_peers_and_position(issuer, tmp_path, caplog):
    file = issuer.file(tmp_path, "a", peers=("pi2:7380",), position=(47.5, 7.5))
    config = config_of(id=None, credential_file=file, round="9", listen="0.0.0.0", peer=["pi3"])
    assert (config.name, config.position, config.settings.terms) == (
        ("a", (47.5, 7.5), issuer.charter.terms)
    )
    assert [peer.host for peer in config.peers] == ["pi3", "pi2"]
    assert "--round is ignored" in caplog.text


def test_a_node_with_a_shared_key_never_loads_pynacl():
    program = """
import asyncio, sys
from tests.support import config_of, running
async def main():
    async with running(config_of()):
        print([name for name in sys.modules if "nacl" in name or ".certified" in name])
asyncio.run(main())
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"


async def test_an_epoch_that_a_thief_bid_up_is_not_kept(member, issuer, tmp_path):
    (tmp_path / "town-hall").mkdir()
    saved = frame(msgpack.packb([issuer.charter, LAST_EPOCH]))
    (tmp_path / "town-hall" / "charter").write_bytes(saved)
    node = await member("town-hall")
    assert node.service.membership.node.epoch < 2**40
