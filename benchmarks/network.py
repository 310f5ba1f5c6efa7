"""One real process per station, at the default settings: gossipd beside its rivals."""

import re
import time

from benchmarks import report, rivals
from benchmarks.city import City, load
from benchmarks.meter import Cost, Usage, resident_bytes
from gossipd.fleet.cluster import Cluster
from gossipd.protocol.settings import Terms

ROUND = Terms().round_seconds

_LULL = 0.8 * ROUND  # the age of a round at which to look: settled nodes are quiet by then
_PAGES = "/", "/metrics", "/openapi.json", "/v1/health", "/v1/history", "/v1/peers"
_CALLS = r'^gossipd_exchanges_total{.*role="caller".*} (\d+)$'


def daemons(city: City, *flags: str) -> tuple[Cost, int]:
    """The cost of a round once every link is open, and how many nodes then are wrong."""
    with Cluster(city.graph, dict(enumerate(city.readings)), flags=flags) as cluster:
        cluster.start()
        cluster.wait_until_up()
        pids = [node.process.pid for node in cluster if node.process]
        for node in cluster:
            for page in _PAGES:  # so that memory includes all that a node loads on demand
                rivals.get(node.address, page)
        while (live := cluster[0].get("/v1/estimate")["live"])["round"] < 1:
            time.sleep(1)
        time.sleep(_LULL - live["age_seconds"])

        before, start = _calls(cluster), Usage.so_far(pids)
        time.sleep(ROUND)
        usage, calls = Usage.so_far(pids).since(start), _calls(cluster) - before

        truth, estimates = city.truth, cluster.estimates()
        wrong = sum(truth.mistake(node, each) is not None for node, each in estimates.items())
        worst = max(abs(e["trimmed_mean"] - truth.trimmed_mean) for e in estimates.values() if e)
        resident = max(map(resident_bytes, pids))
        return Cost(usage, resident, calls, f"{wrong} nodes wrong, worst error {worst:.2g}"), wrong


def _calls(cluster: Cluster) -> int:
    pages = "".join(rivals.get(node.address, "/metrics") for node in cluster)
    return sum(map(int, re.findall(_CALLS, pages, re.MULTILINE)))


def _cpu_per_exchange(cost: Cost) -> float:
    assert cost.exchanges
    return cost.usage.cpu_seconds / cost.exchanges


def _row(name: str, cost: Cost, size: int) -> tuple[str, ...]:
    return (
        name,
        f"{cost.usage.sent_bytes / size / 1e3:.1f}",
        f"{cost.resident_bytes / 1e6:.1f}",
        f"{cost.usage.cpu_seconds / size * 1e3:.0f}",
        f"{cost.exchanges / size:.0f}" if cost.exchanges else "",
        f"{_cpu_per_exchange(cost) * 1e3:.2f}" if cost.exchanges else "",
        cost.verdict,
    )


def main() -> int:
    city = load()
    size = len(city.graph)
    city = city.broken(size // 10, 100, seed=0)
    ours, wrong = daemons(city)
    echo = rivals.echo(city, ours.exchanges or 0, ROUND)
    paper, _ = daemons(city, "--profile=paper", f"--nodes={size}")
    serf = rivals.serf(city, ROUND)
    costs = {"gossipd": ours, "`--profile paper`": paper, "Serf": serf, "aiohttp echo": echo}
    report.table(
        ("", "Sent, kB", "Resident, MB", "CPU, ms", "Exchanges", "CPU per exchange, ms", "Answer"),
        (_row(name, cost, size) for name, cost in costs.items()),
    )
    return report.goals(
        ("wrong nodes", wrong, 0),
        ("kB per node and round", ours.usage.sent_bytes / size / 1e3, 100),
        ("resident MB", ours.resident_bytes / 1e6, 40),
        ("resident MB above the echo's", (ours.resident_bytes - echo.resident_bytes) / 1e6, 4),
        (
            "CPU per exchange over the echo's",
            _cpu_per_exchange(ours) / _cpu_per_exchange(echo),
            1.5,
        ),
    )
