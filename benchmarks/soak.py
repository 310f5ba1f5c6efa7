"""Watches one daemon through 500 short rounds while its neighbours crash, freeze and restart.

Prints its memory, sockets and tasks in the second and the last fifth of the run, and fails if the
later are higher than churn explains.
"""

import asyncio
import gc
import logging
import signal
from pathlib import Path
from random import Random
from statistics import median

import networkx as nx

from gossipd.cluster.processes import Cluster
from gossipd.daemon.process import running
from gossipd.daemon.settings.config import load_config

ROUNDS = 500
NEIGHBOURS = 5
TIMES = {"round": "0.5", "interval": "0.01"}
ALLOWED_GROWTH = {"resident kB": 512, "objects": 500, "open files": 2, "tasks": 2}


def measure() -> dict[str, int]:
    gc.collect()
    return {
        "resident kB": int(Path("/proc/self/statm").read_text().split()[1]) * 4,
        "objects": len(gc.get_objects()),
        "open files": len(list(Path("/proc/self/fd").iterdir())),
        "tasks": len(asyncio.all_tasks()),
    }


def churn(cluster: Cluster, rng: Random) -> None:
    for node in cluster:
        node.signal(signal.SIGCONT)
    cluster.start()
    victim = cluster[rng.randrange(NEIGHBOURS)]
    if rng.random() < 0.5:
        victim.kill()
    else:
        victim.signal(signal.SIGSTOP)


async def soak(cluster: Cluster) -> list[dict[str, int]]:
    peers = [node.address for node in cluster]
    flags = {"listen": "127.0.0.1:0", "key_file": str(cluster.key_file), **TIMES}
    config = load_config({**flags, "peer": peers, "source": ["const:1"]}, {})
    samples, rng = [], Random(0)
    async with running(config) as (service, address):
        for node in cluster:
            node.flags.append(f"--peer={address}")
        for round_ in range(ROUNDS):
            if round_ % 5 == 0:
                churn(cluster, rng)
            while service.gossip.node.round.number <= round_:  # noqa: ASYNC110
                await asyncio.sleep(0.1)
            samples.append(measure())
        print(service.gossip.traffic)
    return samples


def main() -> int:
    logging.disable()  # the churn would fill the screen
    graph = nx.cycle_graph(NEIGHBOURS)
    flags = [f"--{name}={value}" for name, value in TIMES.items()]
    with Cluster(graph, {name: float(name) for name in graph}, flags=flags) as cluster:
        samples = asyncio.run(soak(cluster))
    fifth, is_flat = ROUNDS // 5, True
    for name, allowed in ALLOWED_GROWTH.items():
        early = median(sample[name] for sample in samples[fifth : 2 * fifth])
        late = median(sample[name] for sample in samples[-fifth:])
        print(f"{name:12} {early:10,.0f} → {late:10,.0f}   ×{late / early:.3f}")
        is_flat &= late - early <= allowed
    return 0 if is_flat else 1


if __name__ == "__main__":
    raise SystemExit(main())
