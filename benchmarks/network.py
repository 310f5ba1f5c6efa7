"""One real process per station, at the default settings: gossipd beside its release and Serf."""

from statistics import mean

from benchmarks import releases, report, rivals
from benchmarks.city import load
from benchmarks.daemons import HEADER, ROUND, Daemons, daemons, one_round, row
from benchmarks.meter import sent_bytes

ROUNDS = 2
_ROUNDS_AFTER_RESTART = 2  # the new card is news in the first, and part of the base in the second


def _restart_one(running: Daemons) -> float:
    """The bytes that the whole network sends in the rounds that follow."""
    running.wait_for_lull()
    before = sent_bytes()
    running.cluster[0].restart()
    for _ in range(_ROUNDS_AFTER_RESTART):
        one_round()
    return sent_bytes() - before


def main() -> int:
    city, version = load(), max(releases.RELEASES)
    size, release = len(city.graph), releases.install(version)
    city = city.broken(size // 10, 100, seed=0)
    with daemons(city) as ours:
        rounds = [ours.measure_round() for _ in range(ROUNDS)]
        costs, answers = zip(*rounds, strict=True)
        usual = mean(cost.sent_bytes for cost in costs)
        report.table(HEADER, (row("gossipd", *each, size) for each in rounds))
        restart = _restart_one(ours) - _ROUNDS_AFTER_RESTART * usual
    print(f"a cold start: {ours.cold_start_bytes / size / 1e3:.1f} kB per node")
    print(f"one restart: {restart / size / 1e3:.1f} kB more per node")
    with daemons(city, release=release) as released:
        rows = [row(f"gossipd {version}", *released.measure_round(), size)]
    print(f"a cold start of {version}: {released.cold_start_bytes / size / 1e3:.1f} kB per node")
    report.table(HEADER, [*rows, row("Serf", *rivals.serf(city, ROUND), size)])
    return report.goals(
        ("wrong nodes", sum(each.wrong for each in answers), 0),
        ("kB per node and round", usual / size / 1e3, 10),
        ("seconds until the last has settled", max(each.settled_after for each in answers), 5),
        ("worst error", max(each.worst_error for each in answers), 1e-9),
        ("resident MB", max(cost.resident_bytes for cost in costs) / 1e6, 42),
    )
