"""What the monitor asks of nodes, and what it does when they misbehave."""

import asyncio
import json
import socket
import threading
from contextlib import aclosing

import pytest
from aiohttp import web

from gossipd.daemon.peers.client import system_look_up
from gossipd.monitor import client, watcher
from gossipd.monitor.targets import parse_targets
from gossipd.protocol.limits import MAX_METRICS
from tests.support import eventually


@pytest.fixture
async def real(start):
    """What a real node answers, by path, for an impostor to repeat or to spoil."""
    node = await start(source=["const:1"])
    answers = {"/v1/estimate": await node.settled(1)}
    return answers | {path: await node.get(path) for path in ("/v1/peers", "/v1/members")}


async def polled(address):
    """A watcher that has asked once."""
    one = watcher.Watcher(*parse_targets([address]))
    async with aclosing(client.Client(None, system_look_up)) as asker:
        await one.poll(asker)
    return one


async def test_viewers_cause_no_request_to_a_node(real, impostor, watch, monkeypatch):
    asked = []

    async def count(request):
        asked.append(request.path)
        return web.json_response(real[request.path])

    monkeypatch.setattr(watcher, "SHORTEST_PAUSE", 3600)
    monkeypatch.setattr(watcher, "LONGEST_PAUSE", 3600)
    monitor = await watch(await impostor(count))
    await monitor.until(lambda items: items[0]["reachable"], "/v1/nodes")
    paths = "/v1/nodes", "/v1/nodes/node/estimate", "/v1/network", "/v1/history"
    await asyncio.gather(*[monitor.get(path) for path in paths * 20])
    assert asked == ["/v1/estimate", "/v1/peers", "/v1/members"]


async def test_silent_nodes_and_hung_look_ups_hold_up_no_other(start, watch, stack, monkeypatch):
    monkeypatch.setattr(client, "TIMEOUT", 3600)
    release = threading.Event()
    stack.callback(release.set)

    def look_up(host, port):
        if host != "alive":
            release.wait()
            raise socket.gaierror(socket.EAI_NONAME, "no such name")
        return system_look_up("127.0.0.1", port)

    # More of each than aiohttp has connections and asyncio has threads, by default.
    silent = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(110)]
    dead = [f"127.0.0.1:{each.getsockname()[1]}" for each in silent]
    dead += [f"hung{number}:1" for number in range(40)]
    port = (await start(source=["const:1"], round="0.5")).address.rpartition(":")[2]
    monitor = await watch(*dead, f"alive:{port}", look_up=look_up)
    items = await monitor.until(lambda items: (items[-1]["round"] or 0) >= 2, "/v1/nodes")
    assert sum(item["reachable"] for item in items) == 1


async def test_a_silent_node_times_out(monkeypatch):
    monkeypatch.setattr(client, "TIMEOUT", 0.05)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        assert "no answer within" in (await polled(f"127.0.0.1:{silent.getsockname()[1]}")).error


async def test_an_endless_reply_is_cut_off(impostor):
    async def endless(request):
        response = web.StreamResponse()
        await response.prepare(request)
        while True:
            await response.write(b" " * 65536)
            await asyncio.sleep(0)

    assert "is over" in (await polled(await impostor(endless))).error


async def test_a_redirect_is_not_followed(start, impostor):
    node = await start()

    async def redirect(request):
        raise web.HTTPFound(f"http://{node.address}{request.path}")

    assert "HTTP 302" in (await polled(await impostor(redirect))).error


@pytest.mark.parametrize(
    "body", [b"", b"<html>", b"\xff\xfe\x00", b"[]", b"null", b'{"node": "a"}', b"[" * 100_000],
    ids=lambda body: repr(body[:16]),
)  # fmt: skip
async def test_what_is_not_a_node_is_unreachable(impostor, body):
    async def answer(request):
        return web.Response(body=body)

    assert "not a gossipd node" in (await polled(await impostor(answer))).error


async def test_odd_values_cannot_spoil_the_list(real, impostor, watch):
    odd = {"trimmed_mean": float("nan"), "mean": 10**400, "rank": "1", "nodes": True, "new": [[]]}
    odd |= {"unsettled_reason": "novel", "advice": "x" * 100_000}
    odd |= {"metrics": [f"m{number}" for number in range(500)]}
    real["/v1/estimate"] |= odd
    del real["/v1/estimate"]["median"]

    async def answer(request):
        return web.Response(text=json.dumps(real[request.path]))

    monitor = await watch(await impostor(answer))
    (item,) = await monitor.until(lambda items: items[0]["reachable"], "/v1/nodes")
    unknown = "trimmed_mean", "mean", "rank", "nodes", "unsettled_reason", "median"
    assert [item[name] for name in unknown] == [None] * len(unknown)
    assert (item["reading"], len(item["advice"]), "new" in item) == (1, 1000, False)
    await eventually(lambda: monitor.service.progress)
    assert len((await monitor.get("/v1/network"))["metrics"]) == MAX_METRICS


async def test_one_lost_request_is_not_an_outage(real, impostor):
    statuses = iter([200, 200, 500, 200, 500, 500])

    async def flaky(request):
        return web.json_response(real[request.path], status=next(statuses))

    one = watcher.Watcher(*parse_targets([await impostor(flaky)]))
    seen = []
    async with aclosing(client.Client(None, system_look_up)) as asker:
        for _ in range(5):
            await one.poll(asker)
            seen.append(one.is_reachable)
    assert seen == [True, True, True, True, False]
