"""/v1/events, read over raw sockets by readers good and bad."""

import asyncio
import json
import socket
from contextlib import AsyncExitStack

import pytest

from gossipd.daemon.api import events
from tests.support import PATIENCE, config_of, eventually


class Stream:
    def __init__(self, reader, writer, head):
        self.reader, self.writer, self.head = reader, writer, head
        self.status = int(head.split()[1])

    async def block(self):
        return (await asyncio.wait_for(self.reader.readuntil(b"\n\n"), PATIENCE)).decode()

    async def next(self, name):
        while not (block := await self.block()).startswith(f"event: {name}\ndata: "):
            pass
        return json.loads(block.partition("data: ")[2])

    async def end(self):
        await asyncio.wait_for(self.reader.read(), PATIENCE)


@pytest.fixture
async def listen():
    async def listen(node, query="", header="Accept: */*"):
        reader, writer = await asyncio.open_connection(*node.address.split(":"))
        stack.callback(writer.close)
        # HTTP/1.0 has no chunks to undo.
        writer.write(f"GET /v1/events{query} HTTP/1.0\r\n{header}\r\n\r\n".encode())
        return Stream(reader, writer, (await reader.readuntil(b"\r\n\r\n")).decode())

    async with AsyncExitStack() as stack:
        yield listen


async def test_the_newest_result_comes_at_once_and_then_each_later_one(start, listen):
    node = await start(source=["const:1"], round="0.3", interval="0.005")
    estimate = await node.settled(1)
    stream = await listen(node)
    name, _, data = (await stream.block()).partition("\ndata: ")
    assert (name, "Content-Type: text/event-stream" in stream.head) == ("event: result", True)
    moving = dict.fromkeys(("round", "age_seconds", "live"))
    assert json.loads(data) | moving == estimate | moving
    rounds = [(await stream.next("result"))["round"] for _ in range(4)]
    assert rounds == sorted(set(rounds))


async def test_it_has_every_metric_or_the_one_asked_for(start, listen):
    node = await start(source=["const:1", "humidity=const:2"], round="0.3")
    for query, metrics in ("", {"temperature", "humidity"}), ("?metric=humidity", {"humidity"}):
        stream = await listen(node, query)
        assert {(await stream.next("result"))["metric"] for _ in range(4)} == metrics
    assert (await listen(node, "?metric=wind")).status == 404


async def test_a_link_that_fails_is_an_event(start, listen):
    other = await start(id="other")
    node = await start(peer=[other.address])
    await node.until(lambda body: body["peers"][0]["state"] == "up", "/v1/peers")
    stream = await listen(node)
    await other.stop()
    assert (await stream.next("peers"))["peers"][0]["state"] == "down"


async def test_a_quiet_stream_has_a_heartbeat_and_ends_with_the_node(start, listen, monkeypatch):
    monkeypatch.setattr(events, "HEARTBEAT_SECONDS", 0.01)
    node = await start(round="3600")
    stream = await listen(node)
    assert [await stream.block() for _ in range(3)] == [":\n\n"] * 3
    await node.stop()
    await stream.end()


async def test_readers_are_bounded_and_one_that_leaves_makes_room(start, listen):
    node = await start(round="3600")
    streams = [await listen(node) for _ in range(events.MAX_READERS + 1)]
    assert [each.status for each in streams] == [200] * events.MAX_READERS + [429]
    streams[0].writer.close()
    await eventually(lambda: len(node.service.gate) < events.MAX_READERS)
    assert (await listen(node)).status == 200


async def test_one_that_does_not_read_holds_up_nobody_and_is_dropped(start, listen, monkeypatch):
    monkeypatch.setattr(events, "STALL_SECONDS", 0.3)
    sources = [f"m{number}=const:1" for number in range(16)]
    node = await start(source=sources, round="0.1", interval="0.005")
    host, port = node.address.split(":")
    with socket.socket() as deaf:
        deaf.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        deaf.connect((host, int(port)))
        deaf.sendall(b"GET /v1/events HTTP/1.1\r\nHost: node\r\n\r\n")
        stream = await listen(node)
        await eventually(lambda: len(node.service.gate) == 2)
        async with asyncio.timeout(PATIENCE):
            while len(node.service.gate) == 2:
                last = await stream.next("result")
    while (await stream.next("result"))["round"] < last["round"] + 3:
        pass


async def test_it_wants_the_token_and_a_new_token_ends_it(start, listen, tmp_path):
    token = tmp_path / "token"
    token.write_text("a-long-enough-token\n")
    flags = {"source": ["const:1"], "round": "0.3", "token_file": str(token)}
    node = await start(**flags)
    assert (await listen(node)).status == 401
    stream = await listen(node, header="Authorization: Bearer a-long-enough-token")
    await stream.next("result")
    token.write_text("another-long-token\n")
    node.service.reload(config_of(**flags))
    await stream.end()
