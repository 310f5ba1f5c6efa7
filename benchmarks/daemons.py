"""One real process for each station of a city, at the default settings, and what they answer."""

import re
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from math import inf
from typing import NamedTuple

from benchmarks import rivals
from benchmarks.city import City
from benchmarks.meter import Cost, Meter, measure, sent_bytes
from benchmarks.releases import CHECKOUT, Installation
from gossipd.cluster.processes import Cluster
from gossipd.protocol.settings import Terms

ROUND = Terms().round_seconds
HEADER = "", "Sent, kB", "Settled after, s", "Resident, MB", "CPU, ms", "Exchanges", "Answer"

_LULL = 0.6 * ROUND  # the age of a round at which to look: settled nodes are quiet by then
_PAGES = "/", "/metrics", "/openapi.json", "/v1/health", "/v1/history", "/v1/members", "/v1/peers"
_CALLS = r'^gossipd_exchanges_total{.*role="caller".*} (\d+)$'

one_round = partial(time.sleep, ROUND)


class Answers(NamedTuple):
    wrong: int
    worst_error: float
    settled_after: float
    """Seconds from the round's start until the last node had."""

    def __str__(self) -> str:
        return f"{self.wrong} nodes wrong, worst error {self.worst_error:.2g}"


class Daemons(NamedTuple):
    city: City
    cluster: Cluster
    cold_start_bytes: int
    """From the first process's start to the end of the first round that all began together."""

    @property
    def meter(self) -> Meter:
        return Meter([node.process.pid for node in self.cluster if node.process], self._calls)

    def wait_for_lull(self) -> None:
        """Early enough in it that all nodes can be asked before the round ends."""
        if not _LULL <= (age := _age_of_round(self.cluster)) <= _LULL + ROUND / 5:
            time.sleep((_LULL - age) % ROUND)

    def measure_round(self) -> tuple[Cost, Answers]:
        """From this lull to the next."""
        self.wait_for_lull()
        (cost,) = measure(one_round, self.meter)
        return cost, self._answers()

    def _answers(self) -> Answers:
        """In the round that is under way."""
        truth, wrong, errors, times = self.city.truth, 0, [], []
        for node, each in self.cluster.estimates().items():
            assert each, f"node {node} does not answer"
            wrong += truth.mistake(node, each) is not None
            errors.append(abs((each["trimmed_mean"] or inf) - truth.trimmed_mean))
            is_settled = each["settled"] and each["round"] == each["live"]["round"]
            times.append(each["live"]["age_seconds"] - each["age_seconds"] if is_settled else inf)
        return Answers(wrong, max(errors), max(times))

    def _calls(self) -> int:
        pages = "".join(rivals.get(node.address, "/metrics") for node in self.cluster)
        return sum(map(int, re.findall(_CALLS, pages, re.MULTILINE)))


@contextmanager
def daemons(
    city: City,
    *flags: str,
    node_flags: Mapping[int, Sequence[str]] | None = None,
    release: Installation = CHECKOUT,
    is_certified: bool = False,
) -> Iterator[Daemons]:
    """Late in a round, once every link is open."""
    readings = dict(enumerate(city.readings))
    with Cluster(city.graph, readings, flags=flags, node_flags=node_flags) as cluster:
        if is_certified:
            cluster.certify(Terms())
        for node in cluster:
            node.program = release.program
        before = sent_bytes()
        cluster.start()
        while not all("listens on" in node.log() for node in cluster):  # asking would cost bytes
            cluster.check()
            time.sleep(1)
        time.sleep(ROUND - _age_of_round(cluster) + _LULL)
        running = Daemons(city, cluster, sent_bytes() - before)
        for node in cluster:
            for page in _PAGES:  # so that memory includes all that a node loads on demand
                rivals.get(node.address, page)
        yield running


def _age_of_round(cluster: Cluster) -> float:
    return float(cluster[0].get("/v1/estimate", timeout=ROUND)["live"]["age_seconds"])


def row(name: str, cost: Cost, answers: Answers | str, size: int) -> tuple[str, ...]:
    """Per node, under HEADER."""
    settled_after = inf if isinstance(answers, str) else answers.settled_after
    return (
        name,
        f"{cost.sent_bytes / size / 1e3:.1f}",
        f"{settled_after:.1f}" if settled_after < inf else "Not all",
        f"{cost.resident_bytes / 1e6:.1f}",
        f"{cost.cpu_seconds / size * 1e3:.0f}",
        f"{cost.exchanges / size:.0f}" if cost.exchanges else "",
        str(answers),
    )
