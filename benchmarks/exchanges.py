"""How many exchanges it takes until every node is right, beside flooding and the paper's rules."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from math import inf
from random import Random
from statistics import mean, median

from benchmarks import report
from benchmarks.city import City, load
from benchmarks.simulated import Simulation, bytes_per_node_and_round
from gossipd.protocol.settings import Settings, Terms

SEEDS = range(20)
_STEP = 100
_END = Terms().round_seconds - 1e-6


def until_right(city: City, seed: int) -> float:
    """The exchanges after which no node is wrong again in the round."""
    simulation, truth, right_since = Simulation(city, Settings(), seed), city.truth, inf
    while simulation.now < _END:
        simulation.run(until=_END, exchanges=simulation.exchanges + _STEP)
        estimates = enumerate(simulation.estimates())
        is_wrong = any(truth.mistake(k, estimate._asdict()) for k, estimate in estimates)
        right_since = inf if is_wrong else min(right_since, simulation.exchanges)
    return right_since


def worst_error(city: City, settings: Settings, seed: int) -> float:
    """At the end of a round."""
    simulation, truth = Simulation(city, settings, seed), city.truth.trimmed_mean
    simulation.run(until=_END)
    return max(abs((each.trimmed_mean or inf) - truth) for each in simulation.estimates())


def flooding(city: City, seed: int) -> int:
    """The ends of a random link tell each other all that they know, until all know everything."""
    rng, links = Random(seed), list(city.graph.edges)
    known, everything = [1 << node for node in range(len(city.graph))], 2 ** len(city.graph) - 1
    exchanges = 0
    while min(known) != everything:
        one, other = rng.choice(links)
        known[one] = known[other] = known[one] | known[other]
        exchanges += 1
    return exchanges


def _trial(city: City, broken: int, shift: float, seed: int) -> tuple[float, float, float]:
    city = city.broken(broken, shift, seed)
    paper = Settings(Terms(profile="paper"), nodes=len(city.graph))
    errors = worst_error(city, Settings(), seed), worst_error(city, paper, seed)
    return until_right(city, seed), *errors


def main() -> int:
    city = load()
    size, rows, slowest = len(city.graph), [], 0.0
    with ProcessPoolExecutor() as pool:
        for broken, shift in ((0, 0), (size // 10, 100), (size // 5, 1e12)):
            trials = pool.map(partial(_trial, city, broken, shift), SEEDS)
            needed, ours, papers = zip(*trials, strict=True)
            slowest = max(slowest, median(needed))
            label = f"{broken} raised by {shift:g}" if broken else "none"
            counts = f"{median(needed):,.0f}", f"{max(needed):,.0f}"
            rows.append((label, *counts, f"{max(ours):.2g}", f"{median(papers):.2g}"))
        one, four = (
            mean(pool.map(partial(bytes_per_node_and_round, city, metrics=metrics), SEEDS))
            for metrics in (1, 4)
        )
    header = "Broken sensors", "Exchanges, median", "most", "Worst error", "Paper's, median"
    report.table(header, rows)
    print(f"flooding: {median(flooding(city, seed) for seed in SEEDS):,.0f} exchanges")
    print(f"bytes per node and round: {one:,.0f} for one metric, {four:,.0f} for four")
    return report.goals(
        ("exchanges until the worst node is right", slowest, 10_000),
        ("bytes of four metrics over those of one", four / one, 2.5),
    )
