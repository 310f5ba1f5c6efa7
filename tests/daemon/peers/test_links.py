"""Peers that are wrong, missing, silent or not gossipd at all."""

import asyncio
import logging
import re
import socket
import threading
from contextlib import asynccontextmanager

import aiohttp
import msgpack
import pytest

from gossipd.net.gate import MAX_GUESTS
from gossipd.protocol.auth import Keyring
from tests.support import config_of, eventually


async def link_of(node, state):
    body = await node.until(lambda body: body["peers"][0]["state"] == state, "/v1/peers")
    return body["peers"][0]


@asynccontextmanager
async def impostor(response):
    """Answers each request with these bytes, and keeps the connection open."""
    writers = []

    async def serve(reader, writer):
        writers.append(writer)
        await reader.read(1)
        writer.write(response)

    async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
        yield f"127.0.0.1:{server.sockets[0].getsockname()[1]}"
        for writer in writers:
            writer.transport.abort()


@pytest.mark.parametrize(
    ("flags", "cause", "words"),
    [
        ({"alpha": "0.1"}, "alpha", "--alpha is 0.2 on a and 0.1 on b"),
        ({"network": "east"}, "network", "--network is default on a and east on b"),
        ({"key_file": "bb"}, "key", "signed with another key"),
        ({"key_file": None}, "key", "signed with another key"),
    ],
)
async def test_both_sides_show_why_a_peer_is_refused(start, key_file, caplog, flags, cause, words):
    flags = {"key_file": "aa"} | flags
    flags["key_file"] = flags["key_file"] and key_file(flags["key_file"])
    a = await start(id="a", source=["const:1"], key_file=key_file("aa"))
    b = await start(id="b", source=["const:2"], peer=[a.address], **flags)
    await eventually(lambda: a.service.gossip.traffic.refusals > 5)
    (refused,) = (await a.get("/v1/peers"))["refused"]
    for error in (refused, (await link_of(b, "refused"))["last_error"]):
        assert error["cause"] == cause
        assert words in error["error"]
    await a.settled(nodes=1)
    assert caplog.text.count(words) == 2  # once on each side
    assert "aaaaaaaa" not in caplog.text + str(await a.get("/v1/peers"))


async def test_another_version_is_refused_by_name(start):
    node = await start()
    body = Keyring().seal(msgpack.packb([3]), b"request")
    status, refusal = await node.request("POST", "/v1/gossip", data=body)
    assert (status, refusal["cause"]) == (409, "version")
    assert (await node.get("/v1/peers"))["refused"][0]["cause"] == "version"


async def test_keys_rotate_with_no_refusal(start, key_file):
    a = await start(id="a", source=["const:1"], key_file=key_file("aa"))
    b = await start(id="b", source=["const:2"], key_file=key_file("aa"), peer=[a.address])
    traffic = b.service.gossip.traffic
    for keys in [("aa", "bb"), ("bb", "aa"), ("bb",)]:
        for node, peers in [(a, []), (b, [a.address])]:
            new = config_of(source=["const:1"], key_file=key_file(*keys), peer=peers)
            node.service.reload(new)
            await eventually(lambda calls=traffic.calls: traffic.calls > calls + 2)
    assert b.service.gossip.keyed.keyring.keys == (b"\xbb" * 32,)
    assert a.service.gossip.traffic.refusals == 0
    assert (await link_of(b, "up"))["last_error"] is None


async def test_a_name_is_looked_up_again_after_failing_and_after_the_peer_moves(start):
    ports = {}

    def look_up(host, port):
        if host not in ports:
            raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")
        return [(socket.AF_INET, socket.SOCK_STREAM, 6, "", ("127.0.0.1", ports[host]))]

    node = await start(source=["const:1"], peer=["pi:1"], look_up=look_up)
    assert (await link_of(node, "down"))["last_error"]["cause"] == "unresolved"
    for name in ("first", "second"):
        peer = await start(id=name, source=["const:2"])
        ports["pi"] = int(peer.address.rpartition(":")[2])
        await node.until(lambda body, name=name: body["peers"][0]["id"] == name, "/v1/peers")
        await peer.stop()


async def test_silent_peers_and_hung_look_ups_hold_up_no_other_link(start, caplog):
    caplog.set_level(logging.INFO, "gossipd")
    release, look_ups = threading.Event(), []

    def look_up(host, port):
        look_ups.append(host)
        release.wait()
        raise socket.gaierror(socket.EAI_AGAIN, "Temporary failure")

    async with impostor(b"") as silent:
        a = await start(id="a", source=["const:1"])
        hung = [f"hung{k}:1" for k in range(40)]
        b = await start(source=["const:2"], peer=[silent, *hung, a.address], look_up=look_up)
        first = await b.settled(nodes=2)
        await b.until(lambda body: body["round"] > first["round"] + 1)
        assert (await link_of(b, "down"))["last_error"]["cause"] == "timeout"
        assert caplog.text.count(f"peer {silent} ") == 1
        assert len(look_ups) == 40
        release.set()


async def test_a_look_up_that_outlasts_the_call_is_blamed_on_the_name(start):
    release = threading.Event()

    def look_up(host, port):
        release.wait()
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    node = await start(source=["const:1"], peer=["mistyped.local"], look_up=look_up, timeout="0.05")
    error = (await link_of(node, "down"))["last_error"]
    release.set()
    assert error["cause"] == "unresolved"
    assert error["error"] == "the name does not resolve within 0.05 s"


def answer(body, *headers, status="200 OK"):
    head = [f"HTTP/1.1 {status}", "Connection: close", f"Content-Length: {len(body)}", *headers]
    return "\r\n".join([*head, "", ""]).encode() + body


NOT_NODES = {
    "portal": answer("<h1>Café</h1>".encode("latin-1"), "Content-Type: text/html"),
    "large portal": answer(b"<p>" * 400_000, "Content-Type: text/html"),
    "no type": answer("<!doctype html>\r\n<p>Grüezi, please log in".encode()),
    "plain text": answer(b"Success\n", "Content-Type: text/plain"),
    "pixel": answer(b"GIF89a\x01\x00\x01\x00\x80" + bytes(32), "Content-Type: image/gif"),
    "empty": answer(b""),
    "redirect": answer(b"", "Location: /", status="302 Found"),
}


@pytest.mark.parametrize("response", NOT_NODES.values(), ids=NOT_NODES)
async def test_a_web_server_at_a_peers_address_is_said_to_be_no_node(start, response):
    async with impostor(response) as address:
        node = await start(source=["const:1"], peer=[address], timeout="5")
        error = (await link_of(node, "down"))["last_error"]
        assert error["cause"] == "broken"
        assert "not a gossipd node" in error["error"]


async def test_a_node_settles_beside_a_peer_that_speaks_no_http(start):
    async with impostor(b"SSH-2.0-OpenSSH\r\n\r\n") as address:
        node = await start(source=["const:1"], peer=[address], timeout="5")
        assert (await link_of(node, "down"))["last_error"]["cause"] == "broken"
        await node.settled(nodes=1)


async def test_a_node_that_lists_itself_stays_healthy(start):
    a, b = await start(id="a", source=["const:1"]), await start(id="b", source=["const:2"])
    b.service.gossip.set_peers([b.address])
    await link_of(b, "refused")
    assert [each["cause"] for each in (await b.get("/v1/health"))["warnings"]] == ["self", "alone"]
    b.service.gossip.set_peers([b.address, a.address])
    await b.settled(nodes=2)
    health = await b.get("/v1/health")
    assert health["healthy"]
    assert [each["cause"] for each in health["warnings"]] == ["self"]
    async with aiohttp.request("GET", f"http://{b.address}/metrics") as reply:
        links = re.findall(r"^gossipd_link_up.*", await reply.text(), re.M)
    assert links == [f'gossipd_link_up{{peer="{a.address}"}} 1']


async def test_idle_and_slow_clients_cannot_keep_a_peer_out(start):
    a = await start(id="a", source=["const:1"])
    crowd = []
    for k in range(2 * MAX_GUESTS):
        reader, writer = await asyncio.open_connection(*a.address.split(":"))
        writer.write(
            b"POST /v1/gossip HTTP/1.1\r\nHost: a\r\nContent-Length: 99\r\n\r\nx" * (k % 2)
        )
        crowd.append((reader, writer))
    assert (await crowd[0][0].read()).startswith(b"HTTP/1.1 429")
    b = await start(id="b", source=["const:2"], peer=[a.address])
    await b.settled(nodes=2)
    assert len(a.service.gate) <= MAX_GUESTS + 1
    for _, writer in crowd:
        writer.close()
