"""Real processes on the worst graph, and on links that lose three messages in ten."""

import asyncio
from collections.abc import Iterable
from random import Random

import networkx as nx

from benchmarks import relays, report
from benchmarks.city import City
from gossipd.cluster.processes import Cluster, Json
from gossipd.cluster.truth import Truth

LINE, LINE_ROUND, LINE_ROUNDS = 60, 30, 3
LOSS, LOSSY_ROUNDS = 0.3, 20
_SPEED = 5  # of the lossy network's clocks, against the default settings
_ERROR = 1e-9


async def _failed_rounds(cluster: Cluster, city: City, rounds: int) -> int:
    """Of that many, after one for the cards to spread, those in which any node was not exact."""

    def ask(nodes: Iterable[int], path: str) -> list[Json]:
        return [cluster[node].get(path, timeout=60) for node in nodes]

    async def live() -> Json:
        return dict((await asyncio.to_thread(ask, [0], "/v1/estimate"))[0]["live"])

    await relays.start(cluster)
    first = (await live())["round"] + 2
    while (now := await live())["round"] < first + rounds:  # noqa: ASYNC110
        await asyncio.sleep(now["round_seconds"] - now["age_seconds"] + 1)
    truth, failed = city.truth, set()
    for node, history in enumerate(await asyncio.to_thread(ask, city.graph, "/v1/history")):
        results = {each["round"]: each for each in history["rounds"]}
        for number in range(first, first + rounds):
            if mistake := _mistake(truth, node, results.get(number)):
                print(f"round {number}: node {node} {mistake}")
                failed.add(number)
    return len(failed)


def _mistake(truth: Truth, node: int, result: Json | None) -> str | None:
    if mistake := truth.mistake(node, result):
        return mistake
    assert result is not None
    if abs(result["trimmed_mean"] - truth.trimmed_mean) > _ERROR:
        return "is not exact"
    return None if result["settled"] else "has not settled"


def _city(graph: nx.Graph) -> City:
    """With readings that rise from node to node, and a tenth of them broken."""
    rng = Random(0)
    readings = sorted(round(rng.gauss(13, 1), 2) for _ in graph)
    return City(graph, readings).broken(len(graph) // 10, 100, seed=0)


async def line() -> int:
    city = _city(nx.path_graph(LINE))
    readings, flags = dict(enumerate(city.readings)), [f"--round={LINE_ROUND}"]
    with Cluster(city.graph, readings, flags=flags) as cluster:
        return await _failed_rounds(cluster, city, LINE_ROUNDS)


async def lossy() -> int:
    city, flags = (
        _city(nx.petersen_graph()),
        [f"--round={60 / _SPEED}", f"--interval={0.2 / _SPEED}"],
    )
    async with relays.relayed(city.graph, city.readings, flags, loss=LOSS) as (cluster, links):
        failed = await _failed_rounds(cluster, city, LOSSY_ROUNDS)
    print(f"{sum(relay.lost for relay in links.values()):,} messages were lost")
    return failed


def main() -> int:
    return report.goals(
        (f"failed rounds of {LINE_ROUNDS} on a line of {LINE}", asyncio.run(line()), 0),
        (f"failed rounds of {LOSSY_ROUNDS} with {LOSS:.0%} lost", asyncio.run(lossy()), 1),
    )
