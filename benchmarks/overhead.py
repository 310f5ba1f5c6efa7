"""The same processes beside a bare echo, with four metrics, and under the paper's profile."""

from random import Random
from statistics import median

from benchmarks import report, rivals
from benchmarks.city import City, load
from benchmarks.daemons import HEADER, ROUND, daemons, one_round, row
from benchmarks.meter import measure
from benchmarks.simulated import with_other_metrics
from gossipd.lab.virtual import METRIC

ROUNDS_BESIDE_ECHO = 3


def _three_more_sources(city: City) -> dict[int, list[str]]:
    return {
        node: [f"--source={name}=const:{value}" for name, value in own.items() if name != METRIC]
        for node, own in enumerate(with_other_metrics(city.readings, 3, Random(0)))
    }


def _beside_echoes(city: City) -> list[tuple[str, float, float]]:
    with daemons(city) as ours:
        alone, _ = ours.measure_round()
        # A shared machine's speed drifts by a quarter, so these two run at the same time.
        with rivals.echoes(city, alone.exchanges / ROUND) as echoes:
            ours.wait_for_lull()
            pairs = [measure(one_round, ours.meter, echoes) for _ in range(ROUNDS_BESIDE_ECHO)]
    ratios = [own.cpu_per_exchange / echo.cpu_per_exchange for own, echo in pairs]
    for pair, ratio in zip(pairs, ratios, strict=True):
        own_ms, echo_ms = (each.cpu_per_exchange * 1e3 for each in pair)
        print(f"CPU per exchange: {own_ms:.2f} ms, and the echo's {echo_ms:.2f} ms: {ratio:.2f}")
    resident, floor = (cost.resident_bytes / 1e6 for cost in pairs[-1])
    print(f"resident by then: {resident:.1f} MB, and the echo {floor:.1f} MB")
    return [
        ("resident MB above the echo's", resident - floor, 4),
        ("CPU per exchange over the echo's", median(ratios), 1.5),
    ]


def main() -> int:
    city = load()
    size = len(city.graph)
    city = city.broken(size // 10, 100, seed=0)
    with daemons(city, node_flags=_three_more_sources(city)) as four:
        report.table(HEADER, [row("Four metrics", *four.measure_round(), size)])
    with daemons(city, "--profile=paper", f"--nodes={size}") as paper:
        report.table(HEADER, [row("`--profile paper`", *paper.measure_round(), size)])
    return report.goals(*_beside_echoes(city))
