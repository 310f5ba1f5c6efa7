"""The client, against real nodes and against servers that are none."""

import socket
from dataclasses import fields

import pytest
from aiohttp import web

from gossipd.api import Client, Estimate, Finding, Health, Member, Node, NodeError
from gossipd.daemon.api.schemas import SCHEMAS
from gossipd.net.address import Address
from gossipd.net.gate import Gate
from gossipd.net.http import listening
from tests.support import eventually

QUICK = {"listen": "127.0.0.1:0", "round": 0.3, "interval": 0.02}


@pytest.mark.parametrize("record", [Estimate, Finding, Health, Member])
def test_each_field_is_one_that_a_node_sends(record):
    assert {each.name for each in fields(record)} <= SCHEMAS[record.__name__]["properties"].keys()


async def test_a_pushed_reading_shows_in_the_results_the_estimate_and_the_history():
    sources = {"temperature": "const:1", "wind": "push"}
    async with Node(sources, id="a", **QUICK) as node, Client(node.address) as client:
        assert [each.subject for each in (await client.health()).problems] == ["wind"]
        await client.put_reading(1e-7, "wind")
        pushed = await eventually(
            lambda: anext(it async for it in client.results() if it.reading == 1e-7)
        )
        assert (pushed.node, pushed.metric, pushed.trimmed_mean) == ("a", "wind", 1e-7)
        assert (await client.estimate("wind")).reading == 1e-7
        assert (await client.estimate()).reading == 1
        assert pushed.round in [each.round for each in await client.history("wind")]
        assert [(it.id, it.reading, it.links) for it in await client.members()] == [("a", 1, ())]
        assert (await client.get("/v1/peers"))["peers"] == []


async def test_a_refusal_has_the_nodes_words_and_its_status(tmp_path):
    (token := tmp_path / "token").write_text("a-long-enough-token\n")
    async with (
        Node(token_file=token, **QUICK) as node,
        Client(node.address) as stranger,
        Client(f"http://{node.address}/", token=token.read_text()) as client,
    ):
        for request, status, why in [
            (stranger.estimate(), 401, "token"),
            (anext(stranger.results()), 401, "token"),
            (client.estimate("wind"), 404, "no metric 'wind'"),
            (client.put_reading(float("inf")), 400, "number"),
        ]:
            with pytest.raises(NodeError, match=why) as raised:
                await request
            assert raised.value.status == status


async def test_a_node_that_stops_or_is_silent_is_an_error():
    node = await Node(lambda: 1, **QUICK).__aenter__()
    async with Client(node.address) as client:
        await anext(results := client.results())
        await node.__aexit__()
        with pytest.raises(NodeError, match=node.address):
            async for _ in results:
                pass
    with socket.create_server(("127.0.0.1", 0)) as silent:
        async with Client(f"127.0.0.1:{silent.getsockname()[1]}", timeout=0.05) as client:
            with pytest.raises(NodeError, match="no answer in time"):
                await client.estimate()


@pytest.mark.parametrize(
    ("status", "text"),
    [(200, "<html>"), (200, "[]"), (200, "{}"), (200, "7"), (302, ""), (502, "")],
)
async def test_another_program_is_named_as_such(status, text):
    async def answer(request):
        return web.Response(status=status, text=text, headers={"Location": "/"})

    app = web.Application()
    app.router.add_get("/{path:.*}", answer)
    async with (
        listening(app, Address("127.0.0.1", 0), Gate(), keepalive=60) as address,
        Client(str(address)) as client,
    ):
        asks = client.estimate, client.history, client.members, client.health
        for ask in *asks, lambda: anext(client.results()):
            with pytest.raises(NodeError, match="not a gossipd node's"):
                await ask()


def test_an_estimate_of_another_release_has_the_fields_that_both_know():
    estimate = Estimate.from_json({"node": "a", "metric": "t", "settled": True, "novelty": 1})
    assert estimate == Estimate(node="a", metric="t", settled=True, majority=None)
