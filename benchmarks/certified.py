"""One real process per station, at the default settings, each with a credential of its own."""

from statistics import mean

from benchmarks import report
from benchmarks.city import load
from benchmarks.daemons import HEADER, daemons, one_round, row
from benchmarks.meter import sent_bytes

ROUNDS = 2
_ROUNDS_OF_ECHOES = 2  # a run is echoed until its member has been heard to believe the echo


def main() -> int:
    city = load()
    size = len(city.graph)
    with daemons(city.broken(size // 10, 100, seed=0), is_certified=True) as running:
        before = sent_bytes()
        for _ in range(_ROUNDS_OF_ECHOES):
            one_round()
        cold_start = running.cold_start_bytes + sent_bytes() - before
        rounds = [running.measure_round() for _ in range(ROUNDS)]
    costs, answers = zip(*rounds, strict=True)
    report.table(HEADER, (row("gossipd, certified", *each, size) for each in rounds))
    print(f"a cold start, with its echoes: {cold_start / size / 1e3:.1f} kB per node")
    return report.goals(
        ("wrong nodes", sum(each.wrong for each in answers), 0),
        ("kB per node and round", mean(cost.sent_bytes for cost in costs) / size / 1e3, 20),
        ("seconds until the last has settled", max(each.settled_after for each in answers), 10),
        ("worst error", max(each.worst_error for each in answers), 1e-9),
        ("resident MB", max(cost.resident_bytes for cost in costs) / 1e6, 44),
    )
