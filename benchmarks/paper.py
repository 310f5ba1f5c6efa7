"""The running average beside the paper's, on the paper's own experiment."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from random import Random
from statistics import mean

from benchmarks import report
from benchmarks.city import City, numbered_graph
from benchmarks.simulated import Simulation
from gossipd.protocol.settings import Profile, Settings, Terms

SEEDS = range(20)

_DAY = 86_400  # a round that never gets in the way


def papers_experiment(graph: str, profile: Profile, seed: int) -> float:
    """The mean error after 80,000 exchanges on the values 1…500, a tenth of them times ten."""
    rng = Random(seed)
    values = [
        10.0 * x if k < 50 else float(x) for k, x in enumerate(rng.sample(range(1, 501), 500))
    ]
    rng.shuffle(values)
    city = City(numbered_graph(graph, 500), values)
    # With a roster the nodes would fall quiet at the exact answer, and leave no error to compare.
    settings = Settings(Terms(profile=profile, round_seconds=_DAY), nodes=500, anonymous=True)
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
    return report.goals(*goals)
