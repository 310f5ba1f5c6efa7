"""Real processes that are killed, frozen, cut off, and behind links that lose messages."""

import asyncio
import signal
import time
from contextlib import asynccontextmanager

import networkx as nx
import pytest
from scipy import stats

from benchmarks import relays
from tests.support import eventually

FLAGS = ["--round=4", "--interval=0.02", "--timeout=0.2"]


@asynccontextmanager
async def relayed(graph, readings, *, loss=0.0, flags=FLAGS):
    async with relays.relayed(graph, readings, flags, loss=loss) as (cluster, links):
        await relays.start(cluster)
        yield cluster, links


async def ask(cluster, part):
    return await asyncio.to_thread(lambda: [cluster[name].estimate() for name in part])


async def assert_right_in(cluster, part, readings, round_, method="census"):
    """Each node's first result of that round or later is scipy's."""
    values = [readings[name] for name in part]
    kept = stats.trimboth(values, 0.2)
    tolerance = {"census": 1e-9, "gotrim": 0.01 * (kept.max() - kept.min())}[method]
    answers = {}

    async def all_have_answered():
        for name, estimate in zip(part, await ask(cluster, part), strict=True):
            if estimate["round"] is not None and estimate["round"] >= round_:
                answers.setdefault(name, estimate)
        await asyncio.sleep(0.1)
        return len(answers) == len(part)

    await eventually(all_have_answered)
    for name, rank in zip(part, stats.rankdata(values), strict=True):
        assert (answers[name]["nodes"], answers[name]["rank"]) == (len(part), rank)
        assert answers[name]["method"] == method
        truth = stats.trim_mean(values, 0.2)
        assert answers[name]["trimmed_mean"] == pytest.approx(truth, abs=tolerance, rel=1e-15)


async def second_full_round(cluster, part):
    return max(estimate["live"]["round"] for estimate in await ask(cluster, part)) + 2


async def assert_recovers(cluster, readings, *parts):
    rounds = [await second_full_round(cluster, part) for part in parts]
    await asyncio.gather(
        *(assert_right_in(cluster, p, readings, r) for p, r in zip(parts, rounds, strict=True))
    )


READINGS = [3.0, 1.0, 1e12, 4.0, 1.5, 9.0]
EVERYONE = range(6)


async def test_recovery_from_kill_9():
    async with relayed(nx.cycle_graph(6), READINGS) as (cluster, _):
        await assert_recovers(cluster, READINGS, EVERYONE)
        cluster[0].kill()
        await assert_recovers(cluster, READINGS, range(1, 6))
        await relays.start(cluster)
        await assert_recovers(cluster, READINGS, EVERYONE)


async def test_recovery_from_a_frozen_process():
    async with relayed(nx.cycle_graph(6), READINGS) as (cluster, _):
        await assert_recovers(cluster, READINGS, EVERYONE)
        cluster[0].signal(signal.SIGSTOP)
        await assert_recovers(cluster, READINGS, range(1, 6))
        cluster[0].signal(signal.SIGCONT)
        await assert_recovers(cluster, READINGS, EVERYONE)


async def test_each_side_of_a_silent_partition_has_its_own_answer_until_it_heals():
    async with relayed(nx.path_graph(6), READINGS) as (cluster, links):
        await assert_recovers(cluster, READINGS, EVERYONE)
        links[2, 3].loss = links[3, 2].loss = 1
        await assert_recovers(cluster, READINGS, range(3), range(3, 6))
        links[2, 3].loss = links[3, 2].loss = 0
        await assert_recovers(cluster, READINGS, EVERYONE)


async def test_a_tenth_of_messages_lost_and_the_most_huge_outliers_that_alpha_allows():
    readings = [12.0, 1e12, 13.5, 11.0, 15.0, 12.0, 1e12 + 1, 14.0, 10.5, 13.0]
    flags = ["--round=12", "--interval=0.04", "--timeout=0.2"]  # the relays share one busy thread
    flags.append("--anonymous")  # so that the results rest on the sums, which loss endangers
    async with relayed(nx.petersen_graph(), readings, loss=0.1, flags=flags) as (cluster, links):
        first = await second_full_round(cluster, range(10))
        for round_ in range(first, first + 4):
            await assert_right_in(cluster, range(10), readings, round_, "gotrim")
        assert sum(relay.lost for relay in links.values()) > 200


async def test_steps_of_the_wall_clock_change_nothing(start, monkeypatch):
    node = await start(source=["const:1"])
    real_time, seen = time.time, [(await node.settled(nodes=1))["round"]]
    for step in (200 * 86_400, -400 * 86_400):
        monkeypatch.setattr(time, "time", lambda step=step: real_time() + step)
        later = await node.until(lambda body: body["round"] != seen[-1])
        assert (later["round"] - seen[-1], later["reading"]) == (1, 1)
        assert 0 <= later["age_seconds"] < 86_400
        seen.append(later["round"])
