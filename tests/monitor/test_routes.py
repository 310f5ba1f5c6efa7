"""The monitor's routes, over real nodes."""

from urllib.parse import quote

import pytest
from yarl import URL

from gossipd.daemon.api.schemas import SCHEMAS
from gossipd.monitor.openapi import monitor_document
from gossipd.monitor.routes import make_app
from tests.conformance import hold_to
from tests.support import eventually

NODES = "/v1/nodes"


def all_count(nodes):
    return lambda items: all(item["settled"] and item["nodes"] == nodes for item in items)


async def street(start, readings, **flags):
    nodes = []
    for id, reading in readings.items():
        peer = [node.address for node in nodes[-1:]]
        nodes.append(await start(id=id, source=[f"const:{reading}"], peer=peer, **flags))
    return nodes


async def test_each_item_is_a_nodes_estimate_until_the_node_goes_silent(start, watch):
    a, b = await street(start, {"a": 1, "b": 4})
    monitor = await watch(f"{a.address}@47.5,-7.25", f"roof={b.address}")
    first, second = await monitor.until(all_count(2), NODES)
    assert first.keys() >= (await a.get()).keys()
    assert (first["id"], first["latitude"], first["longitude"]) == ("a", 47.5, -7.25)
    assert (second["id"], second["node"], second["latitude"]) == ("roof", "b", None)
    assert (second["reachable"], second["error"], second["rank"]) == (True, None, 2)
    assert second["trimmed_mean"] == pytest.approx(2.5, abs=0.03)

    await b.stop()
    dark = await monitor.until(lambda item: not item["reachable"], f"{NODES}/roof/estimate")
    assert dark.keys() == second.keys()
    assert (dark["reading"], dark["trimmed_mean"], dark["settled"]) == (None, None, False)
    assert "cannot connect" in dark["error"]
    assert dark["last_success_age_seconds"] > 0

    await start(id="b", source=["const:9"], listen=b.address)
    await monitor.until(lambda item: item["reading"] == 9, f"{NODES}/roof/estimate")


async def test_any_id_can_be_asked_for(start, watch):
    ids = ["a/b", "{id}", "100%25", "a b+c?d#e", "x=y@1,2", "Zürich 🌡", "/estimate", ".."]
    monitor = await watch(*[f"{id}={(await start()).address}" for id in ids])
    for id in ids:
        url = URL(f"http://{monitor.address}{NODES}/{quote(id, safe='')}/estimate", encoded=True)
        async with monitor._session.get(url) as reply:
            assert (await reply.json())["id"] == id
    status, body = await monitor.request("GET", f"{NODES}/nobody/estimate")
    assert (status, "nobody" in body["error"]) == (404, True)


async def test_clones_go_by_their_addresses(start, watch):
    one, other = await start(id="raspberrypi"), await start(id="raspberrypi")
    monitor = await watch(one.address, other.address)
    items = await monitor.until(lambda items: all(item["reachable"] for item in items), NODES)
    assert [item["id"] for item in items] == [one.address, other.address]


async def test_nodes_may_have_different_metrics(start, watch):
    both = await start(id="both", source=["humidity=const:60", "const:20"])
    other = await start(id="other", source=["wind=const:3"])
    monitor = await watch(other.address, both.address)
    network = await monitor.until(lambda body: len(body["metrics"]) == 3, "/v1/network")
    assert network["metrics"] == ["temperature", "humidity", "wind"]
    path = f"{NODES}?metric=humidity"
    without, with_it = await monitor.until(lambda items: items[1]["reading"] == 60, path)
    assert (without["reachable"], without["metric"], without["live"]) == (True, "humidity", None)
    assert with_it["trimmed_mean"] == 60
    assert (await monitor.request("GET", f"{NODES}?metric=rain"))[0] == 404


async def test_a_split_network_shows_both_answers_and_then_one_again(start, watch):
    nodes = await street(start, {"a": 1, "b": 3, "bridge": 11, "c": 20}, round="1")
    monitor = await watch(*[node.address for node in nodes])

    def has(*means):
        return lambda body: (
            [(part["settled"], part["mean"]) for part in body["parts"]]
            == [(True, mean) for mean in means]
        )

    whole = await monitor.until(has(8.75), "/v1/network")
    ends = {"".join(sorted(link["ends"])) for link in whole["links"]}
    assert ends == {"ab", "bbridge", "bridgec"}

    await nodes[2].stop()
    split = await monitor.until(has(2, 20), "/v1/network")
    assert [part["members"] for part in split["parts"]] == [["a", "b"], ["c"]]
    await monitor.until(
        lambda body: [part["mean"] for part in body["rounds"][-1]["parts"]] == [2, 20],
        "/v1/history",
    )

    back = {"listen": nodes[2].address, "peer": [nodes[1].address], "round": "1"}
    await start(id="bridge", source=["const:16"], **back)
    await monitor.until(has(10), "/v1/network")


async def test_the_token_goes_to_the_nodes_and_is_asked_of_viewers(start, watch, tmp_path):
    (tmp_path / "token").write_text("s3cret\n")
    node = await start(source=["const:1"], token_file=str(tmp_path / "token"))
    without = await watch(node.address)
    await without.until(lambda items: "--token-file" in items[0]["error"], NODES)

    monitor = await watch(node.address, token="s3cret")
    await eventually(lambda: monitor.service.watchers[0].is_reachable)
    for path in monitor_document()["paths"].keys() - {"/", "/static/{name}", "/healthz"}:
        path = path.format(id="node")
        assert (await monitor.request("GET", path))[0] == 401
        assert (await monitor.request("GET", path, headers={"Authorization": "Bearer x"}))[0] == 401
        status, body = await monitor.request(
            "GET", path, headers={"Authorization": "Bearer s3cret"}
        )
        assert status == 200
        assert "s3cret" not in str(body)
    assert await monitor.get("/healthz") == {"status": "ok"}


async def test_the_document_has_every_route_and_they_only_read(start, watch):
    monitor = await watch((await start()).address)
    routes = list(make_app(monitor.service).router.routes())
    document = await monitor.get("/openapi.json")
    assert {route.resource.canonical for route in routes} == document["paths"].keys()
    assert {route.method for route in routes} == {"GET", "HEAD"}
    fields = document["components"]["schemas"]["Node"]["properties"]
    assert fields.keys() > SCHEMAS["Estimate"]["properties"].keys()
    assert "additionalProperties" in str(monitor_document())
    assert "additionalProperties" not in str(document)


async def test_schemathesis_finds_no_difference(start, watch, tmp_path):
    a, b, dead = await street(start, {"a": 1, "b": 1, "dead": 1})
    odd = await start(id="odd", alpha="0.1", peer=[a.address], round="3600", interval="100")
    wild = await start(
        id="wild", source=["const:90", "wind=const:1"], peer=[a.address, dead.address]
    )
    await dead.stop()
    monitor = await watch(
        f"{a.address}@1,2", *[it.address for it in (b, dead, odd)], f"wild={wild.address}"
    )
    await monitor.until(lambda item: item["outlier"], f"{NODES}/wild/estimate")
    await monitor.until(
        lambda body: any(link["last_error"] for link in body["links"]), "/v1/network"
    )
    await monitor.until(lambda body: body["rounds"], "/v1/history")
    # Without this it would seldom guess an id, and so try only the 404.
    (tmp_path / "schemathesis.toml").write_text(
        '[parameters]\n"path.id" = "wild"\n"query.from" = "1h"\n"query.to" = "0s"\n'
    )
    await hold_to(monitor_document(), monitor.address, tmp_path, examples=20)
