"""Six healthy processes and a seventh, their leaf, whose sickness never heals."""

import asyncio
from contextlib import asynccontextmanager

import networkx as nx
import pytest
from scipy import stats

from benchmarks import relays
from tests.support import eventually

pytestmark = pytest.mark.slow

READINGS = [3.0, 1.0, 1e12, 4.0, 1.5, 9.0, 7.25]
SIX, SEVEN, HUB, LEAF = range(6), range(7), 0, 6


@asynccontextmanager
async def network(round_seconds=4, *, hub_lists_leaf=True):
    graph = nx.cycle_graph(6).to_directed()
    graph.add_edges_from([(LEAF, HUB), (HUB, LEAF)][: 1 + hub_lists_leaf])
    flags = [f"--round={round_seconds}", "--interval=0.02"]
    async with relays.relayed(graph, READINGS, flags) as both:
        yield both


async def get(node, path):
    return await asyncio.to_thread(node.get, path)


async def results(cluster, judged, *, rounds=3, skip=1, metric="temperature"):
    """The last word of each judged node on each of the coming full rounds, less those skipped."""

    async def lowest_round():
        await asyncio.sleep(0.3)
        return min([(await get(cluster[k], "/v1/estimate"))["live"]["round"] for k in judged])

    async def all_have_ended():
        return await lowest_round() >= first + rounds

    first = await lowest_round() + 1 + skip
    await eventually(all_have_ended)
    found = []
    for k in judged:
        history = (await get(cluster[k], f"/v1/history?metric={metric}"))["rounds"]
        by_round = {each["round"]: each for each in history}
        found += [(k, by_round[number]) for number in range(first, first + rounds)]
    return found


def assert_right(node, result, counted):
    values = [READINGS[k] for k in counted]
    assert (result["settled"], result["method"], result["nodes"]) == (True, "census", len(values))
    assert result["rank"] == stats.rankdata(values)[node]
    assert result["trimmed_mean"] == pytest.approx(stats.trim_mean(values, 0.2), abs=1e-9)


async def states(node):
    return {each["id"]: each["state"] for each in (await get(node, "/v1/members"))["members"]}


async def test_a_leaf_that_gets_no_replies_is_named_and_the_six_settle():
    async with network(hub_lists_leaf=False) as (cluster, links):
        await relays.start(cluster)

        async def is_counted():
            return (await get(cluster[3], "/v1/estimate"))["nodes"] == 7

        await eventually(is_counted)
        links[LEAF, HUB].loses_replies = True
        for node, result in await results(cluster, SIX):
            assert_right(node, result, SIX)
            assert (result["missing"], result["majority"]) == (1, True)
        assert (await states(cluster[3]))["6"] == "missing"
        assert (await get(cluster[LEAF], "/v1/estimate"))["majority"] is False


async def test_a_leaf_that_never_got_a_reply_is_named_by_its_hub_and_the_six_settle():
    async with network(hub_lists_leaf=False) as (cluster, links):
        links[LEAF, HUB].loses_replies = True
        await relays.start(cluster)
        for node, result in await results(cluster, SIX, rounds=2):
            assert_right(node, result, SIX)
        (warning,) = (await get(cluster[HUB], "/v1/health"))["warnings"]
        assert (warning["cause"], warning["subject"]) == ("deaf", "6")

        async def hubs_problems():
            return (await get(cluster[3], "/v1/members"))["members"][HUB]["problems"]

        assert await eventually(hubs_problems) == ["6 keeps calling, but no reply reaches it"]


@pytest.mark.parametrize(("round_trip", "round_seconds"), [(0.8, 4), (3.0, 12)])
async def test_a_leaf_on_a_slow_link_is_counted_with_no_tuning(round_trip, round_seconds):
    async with network(round_seconds) as (cluster, links):
        links[LEAF, HUB].round_trip = links[HUB, LEAF].round_trip = round_trip
        await relays.start(cluster)
        for node, result in await results(cluster, SEVEN, rounds=2):
            assert_right(node, result, SEVEN)


async def test_the_six_settle_with_or_without_a_leaf_in_a_crash_loop():
    async def crash_again_and_again(leaf):
        while True:
            leaf.kill()
            await relays.start(cluster)
            await asyncio.sleep(1.4)

    async with network() as (cluster, _):
        await relays.start(cluster)
        crashing = asyncio.create_task(crash_again_and_again(cluster[LEAF]))
        found = await results(cluster, SIX, rounds=4)
        crashing.cancel()
        for node, result in found:
            assert_right(node, result, range(result["nodes"]))
            assert result["nodes"] >= 6
        assert cluster[LEAF].log().count("listens on") >= 4


async def test_a_17th_metric_is_refused_in_one_line_and_the_others_settle():
    async with network() as (cluster, _):
        for k in SIX:
            cluster[k].flags += [f"--source=m{m}=const:{READINGS[k]}" for m in range(15)]
        cluster[LEAF].flags.append("--source=odd=const:1")
        await relays.start(cluster)
        judging = results(cluster, SEVEN), results(cluster, SIX, metric="m14")
        for found, counted in zip(await asyncio.gather(*judging), (SEVEN, SIX), strict=True):
            for node, result in found:
                assert_right(node, result, counted)
        said = [line for line in cluster[LEAF].log().splitlines() if "refused" in line]
        said = [line for line in said if "Connection refused" not in line]
        assert len(said) == 1
        assert "the metric odd is refused" in said[0]
        leaf = (await get(cluster[3], "/v1/members"))["members"][LEAF]
        assert "the metric odd is refused" in leaf["problems"][0]
