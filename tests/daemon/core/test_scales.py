import pytest

from tests.support import eventually


@pytest.fixture
def start_with(start, tmp_path):
    async def with_table(id, table, peer=None, source=("wind=const:10",)):
        (config := tmp_path / f"{id}.toml").write_text(f"[metrics.wind]\n{table}")
        peers = [peer.address] if peer else []
        return await start(id=id, source=list(source), peer=peers, config=str(config), round="1")

    return with_table


async def warnings_of(node, nodes):
    await node.until(lambda body: body["settled"] and body["nodes"] == nodes)
    return [each["error"] for each in (await node.get("/v1/health"))["warnings"]]


async def test_every_node_names_those_that_disagree_until_they_are_mended(start_with, caplog):
    a = await start_with("a", 'unit = "m/s"')
    b = await start_with("b", 'unit = "m/s"', a)
    c = await start_with("c", 'unit = "km/h"', b)
    said = "nodes disagree on the unit of wind: km/h (c) against m/s (a, b)"
    for node in a, b, c:
        assert await warnings_of(node, 3) == [said]
        assert (await node.get())["warnings"][0].startswith(said)
    await eventually(lambda: caplog.text.count(said) == 3)
    seen = (await a.get())["round"]
    await a.until(lambda body: body["round"] > seen + 1)
    assert caplog.text.count(said) == 3
    await c.stop()
    await start_with("c", 'unit = "m/s"', b)
    await a.until(lambda body: body["nodes"] == 3 and not body["warnings"])


async def test_a_relay_that_lacks_the_period_says_so(start_with):
    vane = await start_with("vane", "period = 360")
    relay = await start_with("relay", "", vane, source=[])
    await relay.until(lambda body: "wind" in body["metrics"])
    assert await warnings_of(relay, 1) == [
        "nodes disagree on the period of wind, and so on its mean: 360 (vane) against none (relay)"
    ]


async def test_no_unit_and_another_spelling_are_no_disagreement(start_with):
    a = await start_with("a", 'unit = "\N{MICRO SIGN}m/s"')
    b = await start_with("b", 'unit = "\N{GREEK SMALL LETTER MU}m/s"', a)
    assert await warnings_of(await start_with("c", "", b), 3) == []
