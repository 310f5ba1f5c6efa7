"""What large networks cost, and how the protocol compares with the paper's on the paper's data."""

import gc
import pickle
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from math import inf
from random import Random
from statistics import fmean, mean

import networkx as nx

from benchmarks import report
from benchmarks.city import City
from benchmarks.simulated import Simulation
from gossipd.lab.graphs import build_graph
from gossipd.lab.virtual import METRIC
from gossipd.protocol.settings import Profile, Settings, Terms
from gossipd.protocol.tally import Tally

GRAPHS = "Watts–Strogatz", "Grid", "City"
SIZES = 100, 1_000, 5_000
ERROR = 0.01
SEEDS = range(20)

_DAY = 86_400  # a round that never gets in the way
_MOST_EXCHANGES_PER_NODE = 2_000


def _graph(name: str, size: int) -> nx.Graph:
    return nx.convert_node_labels_to_integers(build_graph(name.lower().replace("–", "-"), size))


def cost(size: int, graph: str) -> tuple[str, ...]:
    """Per node, until all have counted and are on average within ERROR of where they will end.

    That is the true trimmed mean, except past the cap on origins, where a sample sets the weights.
    """
    gc.disable()  # nothing here is cyclic, and each pass would walk millions of walkers
    rng = Random(0)
    temperatures = [round(rng.gauss(13, 1), 2) for _ in range(size)]
    city = City(_graph(graph, size), temperatures).broken(size // 10, 100, seed=0)
    simulation = Simulation(city, Settings(Terms(round_seconds=_DAY)), seed=0)

    def error_from(target: float) -> float:
        return mean(abs((each.trimmed_mean or inf) - target) for each in simulation.estimates())

    tallies = [t for node in simulation.nodes if isinstance(t := node.round.tallies[METRIC], Tally)]
    while simulation.exchanges < _MOST_EXCHANGES_PER_NODE * size:
        simulation.run(until=_DAY - 1, exchanges=simulation.exchanges + 2 * size)
        if len({tally.census.digest for tally in tallies}) == 1:
            end = fmean(city.readings, weights=[sum(tally.weights.values()) for tally in tallies])
            if error_from(end) <= ERROR:
                break
    return (
        graph,
        f"{size:,}",
        f"{simulation.exchanges / size:,.0f}",
        f"{simulation.bytes / size / 1000:,.0f}",
        f"{_bytes_held(tallies[0]) / 1000:,.0f}",
        f"{tallies[0].census.count:,}",
        f"{error_from(city.truth.trimmed_mean):.4f}",
    )


def _bytes_held(tally: Tally) -> int:
    """Simulated nodes share their walkers, so this weighs a copy, as a daemon would hold it."""
    frozen = pickle.dumps(tally)
    tracemalloc.start()
    copy = pickle.loads(frozen)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    del copy
    return held


def papers_experiment(graph: str, profile: Profile, seed: int) -> float:
    """The mean error after 80,000 exchanges on the values 1…500, a tenth of them times ten."""
    rng = Random(seed)
    values = [
        10.0 * x if k < 50 else float(x) for k, x in enumerate(rng.sample(range(1, 501), 500))
    ]
    rng.shuffle(values)
    city = City(_graph(graph, 500), values)
    settings = Settings(Terms(profile=profile, round_seconds=_DAY), nodes=500)
    simulation, truth = Simulation(city, settings, seed), city.truth.trimmed_mean
    simulation.run(until=_DAY - 1, exchanges=80_000)
    return mean(abs((each.trimmed_mean or 0.0) - truth) for each in simulation.estimates())


def main() -> int:
    goals = []
    with ProcessPoolExecutor(2) as pool:
        for graph, most in (("Watts–Strogatz", 0.01), ("Grid", 0.2)):
            ours = mean(pool.map(partial(papers_experiment, graph, "exact"), SEEDS))
            papers = mean(pool.map(partial(papers_experiment, graph, "paper"), SEEDS))
            print(f"{graph}, 500 nodes: error {ours:.2g}, and {papers:.3g} with the paper's rules")
            goals.append((f"{graph}: error over the paper's", ours / papers, most))
    # The largest runs take 4 GB each, which only the end of a process gives back.
    with ProcessPoolExecutor(2, max_tasks_per_child=1) as pool:
        header = "Graph", "Nodes", "Exchanges", "Sent, kB", "State, kB", "Count", "Mean error"
        report.table(header, pool.map(cost, *zip(*product(SIZES, GRAPHS), strict=True)))
    return report.goals(*goals)
