"""One real process per station, at the default settings: gossipd beside its rivals."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from statistics import median

from benchmarks import report, rivals
from benchmarks.city import City, load
from benchmarks.meter import Cost, Meter, measure
from gossipd.cluster.processes import Cluster
from gossipd.protocol.settings import Terms

ROUND = Terms().round_seconds
ROUNDS_BESIDE_ECHO = 3

_LULL = 0.8 * ROUND  # the age of a round at which to look: settled nodes are quiet by then
_PAGES = "/", "/metrics", "/openapi.json", "/v1/health", "/v1/history", "/v1/peers"
_CALLS = r'^gossipd_exchanges_total{.*role="caller".*} (\d+)$'

_one_round = partial(time.sleep, ROUND)


@contextmanager
def daemons(city: City, *flags: str) -> Iterator[tuple[Cluster, Meter]]:
    """Late in a round, once every link is open."""
    with Cluster(city.graph, dict(enumerate(city.readings)), flags=flags) as cluster:
        cluster.start()
        cluster.wait_until_up()
        for node in cluster:
            for page in _PAGES:  # so that memory includes all that a node loads on demand
                rivals.get(node.address, page)
        while cluster[0].get("/v1/estimate")["live"]["round"] < 1:
            time.sleep(1)
        _wait_for_lull(cluster)
        pids = [node.process.pid for node in cluster if node.process]
        yield cluster, Meter(pids, partial(_calls, cluster))


def _wait_for_lull(cluster: Cluster) -> None:
    time.sleep((_LULL - cluster[0].get("/v1/estimate")["live"]["age_seconds"]) % ROUND)


def _calls(cluster: Cluster) -> int:
    pages = "".join(rivals.get(node.address, "/metrics") for node in cluster)
    return sum(map(int, re.findall(_CALLS, pages, re.MULTILINE)))


def _judge(city: City, cluster: Cluster) -> tuple[int, str]:
    truth, estimates = city.truth, cluster.estimates()
    wrong = sum(truth.mistake(node, each) is not None for node, each in estimates.items())
    worst = max(abs(e["trimmed_mean"] - truth.trimmed_mean) for e in estimates.values() if e)
    return wrong, f"{wrong} nodes wrong, worst error {worst:.2g}"


def _row(name: str, cost: Cost, verdict: str, size: int) -> tuple[str, ...]:
    return (
        name,
        f"{cost.sent_bytes / size / 1e3:.1f}",
        f"{cost.resident_bytes / 1e6:.1f}",
        f"{cost.cpu_seconds / size * 1e3:.0f}",
        f"{cost.exchanges / size:.0f}" if cost.exchanges else "",
        verdict,
    )


def main() -> int:
    city = load()
    size = len(city.graph)
    city = city.broken(size // 10, 100, seed=0)
    with daemons(city) as (cluster, meter):
        (ours,) = measure(_one_round, meter)
        wrong, verdict = _judge(city, cluster)
        rows = [("gossipd", ours, verdict)]
        # A shared machine's speed drifts by a quarter, so these two run at the same time.
        with rivals.echoes(city, ours.exchanges / ROUND) as echoes:
            _wait_for_lull(cluster)
            pairs = [measure(_one_round, meter, echoes) for _ in range(ROUNDS_BESIDE_ECHO)]
    with daemons(city, "--profile=paper", f"--nodes={size}") as (cluster, meter):
        (paper,) = measure(_one_round, meter)
        rows.append(("`--profile paper`", paper, _judge(city, cluster)[1]))
    rows.append(("Serf", *rivals.serf(city, ROUND)))

    header = "", "Sent, kB", "Resident, MB", "CPU, ms", "Exchanges", "Answer"
    report.table(header, (_row(*row, size) for row in rows))
    ratios = [own.cpu_per_exchange / echo.cpu_per_exchange for own, echo in pairs]
    for pair, ratio in zip(pairs, ratios, strict=True):
        own_ms, echo_ms = (each.cpu_per_exchange * 1e3 for each in pair)
        print(f"CPU per exchange: {own_ms:.2f} ms, and the echo's {echo_ms:.2f} ms: {ratio:.2f}")
    resident, floor = (cost.resident_bytes / 1e6 for cost in pairs[-1])
    print(f"resident by then: {resident:.1f} MB, and the echo {floor:.1f} MB")
    return report.goals(
        ("wrong nodes", wrong, 0),
        ("kB per node and round", ours.sent_bytes / size / 1e3, 100),
        ("resident MB", resident, 40),
        ("resident MB above the echo's", resident - floor, 4),
        ("CPU per exchange over the echo's", median(ratios), 1.5),
    )
