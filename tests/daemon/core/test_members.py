"""/v1/members, `gossipd members` and `gossipd forget`, against real nodes."""

import asyncio
import json
from urllib.parse import quote

import pytest
from scipy import stats

from gossipd import __version__
from gossipd.cli.main import main
from tests.daemon.api.test_openapi import differences

READINGS = {"a": 20.0, "b": 20.5, "c": 85.0, "d": 21.0, "e": 21.5}


@pytest.fixture
def gossipd(capsys):
    """The exit status, and all that was printed."""

    async def run(*words):
        code = await asyncio.to_thread(main, list(words))
        return code, "".join(capsys.readouterr())

    return run


async def start_line(start, readings, **flags_by_id):
    nodes, last = {}, []
    for name, reading in readings.items():
        flags = {"id": name, "source": [f"const:{reading}"], "peer": last}
        nodes[name] = await start(**flags | flags_by_id.get(name, {}))
        last = [nodes[name].address]
    for node in nodes.values():
        await node.settled(nodes=len(nodes))
    return nodes


def states(roster):
    return {member["id"]: member["state"] for member in roster["members"]}


async def shows(node, *, present, missing=()):
    wanted = dict.fromkeys(present, "present") | dict.fromkeys(missing, "missing")
    return await node.until(lambda roster: states(roster) == wanted, "/v1/members")


async def test_the_far_end_of_a_line_knows_every_member(start, gossipd):
    nodes = await start_line(start, READINGS, e={"position": "-33.9,18.4"})
    roster = await shows(nodes["a"], present=READINGS)
    assert differences("/v1/members", roster) == []
    members, values = roster["members"], list(READINGS.values())
    assert [each["reading"] for each in members] == values
    assert [each["rank"] for each in members] == list(stats.rankdata(values))
    assert [each["outlier"] for each in members] == [False, False, True, False, False]
    assert members[2]["deviation"] == pytest.approx((85 - 21) / (1.4826 * 0.5), rel=1e-3)
    assert ["".join(each["links"]) for each in members] == ["b", "ac", "bd", "ce", "d"]
    assert [(each["latitude"], each["longitude"]) for each in members[3:]] == [
        (None, None),
        (-33.9, 18.4),
    ]
    assert {(each["version"], each["unit"]) for each in members} == {(__version__, "°C")}
    estimate = await nodes["a"].get()
    assert (estimate["method"], estimate["missing"], estimate["majority"]) == ("census", 0, True)
    assert estimate["trimmed_mean"] == pytest.approx(stats.trim_mean(values, 0.2), abs=1e-9)
    code, text = await gossipd("members", nodes["a"].address, "--json")
    assert (code, states(json.loads(text))) == (0, states(roster))


async def test_the_table_puts_what_needs_a_visit_first_and_says_since_when(start, gossipd):
    failing = {"source": ["const:21", "wind=file:/nonexistent"]}
    nodes = await start_line(start, READINGS | {"f": 20.7}, d=failing)
    await nodes["f"].stop()
    first = await shows(nodes["a"], present=READINGS, missing="f")
    later = await nodes["a"].until(lambda body: body["round"] > first["round"], "/v1/members")
    gone, gone_later = first["members"][-1], later["members"][-1]
    assert (gone["reading"], gone["rank"], gone["links"]) == (None, None, ["e"])
    assert gone_later["last_seen_seconds"] > max(gone["last_seen_seconds"], 2 * 2)
    code, text = await gossipd("members", nodes["a"].address)
    headline, _, _, *rows = (" ".join(line.split()) for line in text.splitlines())
    assert (code, headline[:45]) == (0, "a knows 6 members: 5 present and 1 missing (t")
    assert (rows[0][0], {row[0] for row in rows[1:3]}) == ("f", {"c", "d"})
    assert rows[0].startswith("f missing") and " s ago" in rows[0]
    assert "85 °C (outlier) 5" in " ".join(rows) and "gives no wind" in " ".join(rows)


async def test_a_part_that_is_cut_off_says_so_until_the_rest_is_forgotten(start, gossipd):
    nodes = await start_line(start, dict.fromkeys("abcd", 1))
    await nodes["c"].stop()
    await nodes["d"].stop()
    estimate = await nodes["a"].settled(nodes=2)
    assert (estimate["missing"], estimate["majority"]) == (2, False)
    assert "cut off from the majority" in (await gossipd("members", nodes["a"].address))[1]
    warnings = (await nodes["a"].get("/v1/health"))["warnings"]
    assert "minority" in [each["cause"] for each in warnings]
    for name in "cd":
        assert (await gossipd("forget", name, nodes["a"].address))[0] == 0
    await shows(nodes["b"], present="ab")
    began = await nodes["b"].until(lambda body: (body["missing"], body["majority"]) == (0, True))
    later = await nodes["b"].until(lambda body: body["round"] > began["round"] + 1, "/v1/members")
    assert list(states(later)) == ["a", "b"]
    await start(id="c", peer=[nodes["b"].address])
    await shows(nodes["a"], present="abc")


async def test_forget_is_a_write_and_only_for_the_missing(start, gossipd):
    nodes = await start_line(start, {"a": 1, "b": 2})
    for name, complaint in ("b", "'b' is present"), ("z", "no member 'z'"):
        code, text = await gossipd("forget", name, nodes["a"].address)
        assert (code, complaint in text) == (2, True)
    await nodes["b"].stop()
    await shows(nodes["a"], present="a", missing="b")
    from_a_page = {"Origin": "http://example.org"}
    assert (await nodes["a"].request("DELETE", "/v1/members?id=b", headers=from_a_page))[0] == 403
    await shows(nodes["a"], present="a", missing="b")
    for _ in range(2):
        assert await nodes["a"].request("DELETE", "/v1/members?id=b") == (200, {"forgotten": "b"})
    assert states(await nodes["a"].get("/v1/members")) == {"a": "present"}


async def test_ids_stay_text(start, gossipd):
    names = ["[bold]x :smile:", "a&id=b#+%41", "--json", "../東京 🌡", "x" * 128]
    hub = await start(id="hub", source=["const:1"])
    leaves = [await start(id=name, source=["const:1"], peer=[hub.address]) for name in names]
    await shows(hub, present=["hub", *names])
    text = (await gossipd("members", hub.address))[1]
    assert all(f"\n{name} " in text for name in names)
    for leaf in leaves:
        await leaf.stop()
    await shows(hub, present=["hub"], missing=names)
    for name in names:
        assert (await gossipd("forget", "--", name, hub.address))[0] == 0
    assert states(await hub.get("/v1/members")) == {"hub": "present"}
    assert (await hub.request("DELETE", "/v1/members?id=" + quote("\x1b[2J")))[0] == 404


async def test_one_anonymous_node_makes_all_wait_as_the_first_release_did(start):
    nodes = await start_line(start, {"a": 1, "b": 2, "c": 6}, c={"anonymous": "true"})
    for node in nodes.values():
        estimate = await node.until(lambda body: body["settled"] and body["method"] == "gotrim")
        assert (estimate["nodes"], estimate["missing"], estimate["majority"]) == (3, 0, True)
        assert estimate["trimmed_mean"] == pytest.approx(3, abs=0.05)
    assert list(states(await nodes["a"].get("/v1/members"))) == ["a", "b"]
    await nodes["c"].stop()
    estimate = await nodes["a"].until(lambda body: body["method"] == "census" and body["settled"])
    assert (estimate["trimmed_mean"], estimate["missing"]) == (1.5, 0)


@pytest.mark.parametrize("flags", [{}, {"profile": "paper"}, {"anonymous": "true"}])
async def test_a_node_lists_itself_from_the_start(start, gossipd, flags):
    node = await start(source=["const:1"], round="600", **flags)
    assert differences("/v1/members", await node.get("/v1/members")) == []
    code, text = await gossipd("members", node.address)
    assert (code, "node knows 1 member: 1 present" in text) == (0, True)
    code, text = await gossipd("members", node.address, "--metric", "wind")
    assert (code, "no metric 'wind' here" in text) == (2, True)
