"""Real processes that are killed, frozen, cut off, and behind links that lose messages."""

import asyncio
import re
import signal
import time
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from random import Random

import networkx as nx
import pytest
from scipy import stats

from gossipd.cluster.processes import Cluster
from tests.support import eventually

FLAGS = ["--round=4", "--interval=0.02", "--timeout=0.2"]


class Relay:
    """Carries HTTP from one node to another, and drops whole messages in silence."""

    def __init__(self, target, rng, loss):
        self.target, self.rng, self.loss = target, rng, loss
        self.lost = 0

    async def serve(self, from_caller, to_caller):
        with suppress(OSError, EOFError, asyncio.CancelledError):
            from_callee, to_callee = await asyncio.open_connection(*self.target.split(":"))
            try:
                while await self._pass(from_caller, to_callee):
                    if not await self._pass(from_callee, to_caller):
                        break
                await from_caller.read()  # until the caller gives up
            finally:
                to_callee.close()
        to_caller.close()

    async def _pass(self, reader, writer):
        head = await reader.readuntil(b"\r\n\r\n")
        body = await reader.readexactly(int(re.search(rb"Content-Length: (\d+)", head)[1]))
        if self.rng.random() < self.loss:
            self.lost += 1
            return False
        writer.write(head + body)
        return True


@asynccontextmanager
async def relayed(graph, readings, *, loss=0.0, flags=FLAGS):
    """The cluster, and the relay on each direction of each edge."""
    relays = {}
    async with AsyncExitStack() as stack:
        cluster = Cluster(nx.empty_graph(graph), dict(enumerate(readings)), flags=flags)
        with cluster:
            for a, b in graph.to_directed().edges:
                relay = relays[a, b] = Relay(cluster[b].address, Random(f"{a} {b}"), loss)
                server = await asyncio.start_server(relay.serve, "127.0.0.1", 0)
                stack.callback(server.close)
                cluster[a].flags.append(f"--peer=127.0.0.1:{server.sockets[0].getsockname()[1]}")
            cluster.start()
            await asyncio.to_thread(cluster.wait_until_up)
            yield cluster, relays


async def ask(cluster, part):
    return await asyncio.to_thread(lambda: [cluster[name].estimate() for name in part])


async def assert_right_in(cluster, part, readings, round_):
    """Each node's first result of that round or later is scipy's."""
    values = [readings[name] for name in part]
    kept = stats.trimboth(values, 0.2)
    tolerance = 0.01 * (kept.max() - kept.min())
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
        truth = stats.trim_mean(values, 0.2)
        assert answers[name]["trimmed_mean"] == pytest.approx(truth, abs=tolerance)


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
        cluster[0].start()
        await asyncio.to_thread(cluster.wait_until_up)
        await assert_recovers(cluster, READINGS, EVERYONE)


async def test_recovery_from_a_frozen_process():
    async with relayed(nx.cycle_graph(6), READINGS) as (cluster, _):
        await assert_recovers(cluster, READINGS, EVERYONE)
        cluster[0].signal(signal.SIGSTOP)
        await assert_recovers(cluster, READINGS, range(1, 6))
        cluster[0].signal(signal.SIGCONT)
        await assert_recovers(cluster, READINGS, EVERYONE)


async def test_each_side_of_a_silent_partition_has_its_own_answer_until_it_heals():
    async with relayed(nx.path_graph(6), READINGS) as (cluster, relays):
        await assert_recovers(cluster, READINGS, EVERYONE)
        relays[2, 3].loss = relays[3, 2].loss = 1
        await assert_recovers(cluster, READINGS, range(3), range(3, 6))
        relays[2, 3].loss = relays[3, 2].loss = 0
        await assert_recovers(cluster, READINGS, EVERYONE)


async def test_a_tenth_of_messages_lost_and_the_most_huge_outliers_that_alpha_allows():
    readings = [12.0, 1e12, 13.5, 11.0, 15.0, 12.0, 1e12 + 1, 14.0, 10.5, 13.0]
    flags = ["--round=12", "--interval=0.04", "--timeout=0.2"]  # the relays share one busy thread
    flags.append("--anonymous")  # so that the results rest on the sums, which loss endangers
    async with relayed(nx.petersen_graph(), readings, loss=0.1, flags=flags) as (cluster, relays):
        first = await second_full_round(cluster, range(10))
        for round_ in range(first, first + 4):
            await assert_right_in(cluster, range(10), readings, round_)
        assert sum(relay.lost for relay in relays.values()) > 200


async def test_steps_of_the_wall_clock_change_nothing(start, monkeypatch):
    node = await start(source=["const:1"])
    real_time, seen = time.time, [(await node.settled(nodes=1))["round"]]
    for step in (200 * 86_400, -400 * 86_400):
        monkeypatch.setattr(time, "time", lambda step=step: real_time() + step)
        later = await node.until(lambda body: body["round"] != seen[-1])
        assert (later["round"] - seen[-1], later["reading"]) == (1, 1)
        assert 0 <= later["age_seconds"] < 86_400
        seen.append(later["round"])
