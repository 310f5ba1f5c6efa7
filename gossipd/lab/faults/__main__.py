"""Runs a range of seeds, or replays one with a trace. The status is 1 if a bound is missed."""

import argparse
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor

from gossipd.formats.words import counted
from gossipd.lab.faults.judge import Judge, Verdict
from gossipd.lab.faults.scenario import draw_scenario

COMMAND = "python -m gossipd.lab.faults"
BROKEN_PROMISES_ALLOWED = 1 / 10_000


def run_seed(seed: int) -> Verdict:
    try:
        return Judge(draw_scenario(seed)).run()
    except Exception as error:
        error.add_note(f"replay with: {COMMAND} --replay {seed}")
        raise


def report(verdict: Verdict) -> None:
    if problem := verdict.failure or next(iter(verdict.broken_promises), None):
        label = "FAILED" if verdict.failure else f"{len(verdict.broken_promises)} broken promises"
        print(f"{label}: {problem}\n  replay with: {COMMAND} --replay {verdict.seed}", flush=True)


def replay(seed: int) -> Verdict:
    scenario = draw_scenario(seed)
    print(f"{scenario}\nlisted: {scenario.listed}\nreadings: {scenario.readings}")
    for fault in scenario.faults:
        if fault.targets:
            print(f"{fault.at:9.2f} {fault.action} {fault.targets}")
    return Judge(scenario, trace=print).run()


def summarize(verdicts: Sequence[Verdict]) -> bool:
    """Prints the totals, and returns whether they are within the bounds."""
    is_good = True
    for label, rushed in (("with rounds long enough", False), ("with rounds far too short", True)):
        group = [verdict for verdict in verdicts if verdict.is_rushed == rushed]
        failures = sum(verdict.failure is not None for verdict in group)
        is_good &= not failures
        print(
            f"{counted(len(group), 'schedule')} {label}: {failures} failed, "
            f"{sum(len(verdict.broken_promises) for verdict in group)} of "
            f"{sum(verdict.promises for verdict in group):,} settled answers broke the promise, "
            f"{sum(verdict.exchanges for verdict in group):,} exchanges, "
            f"up to {max((verdict.nodes for verdict in group), default=0)} nodes"
        )
    print(
        f"{sum(verdict.has_standing_faults for verdict in verdicts):,} had standing faults, "
        f"{sum(verdict.is_mixed for verdict in verdicts):,} had nodes of the released wire, and "
        f"{sum(verdict.nodes > 30 for verdict in verdicts):,} had more than 30 nodes"
    )
    broken = sum(len(verdict.broken_promises) for verdict in verdicts)
    return is_good and broken <= BROKEN_PROMISES_ALLOWED * sum(v.promises for v in verdicts)


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog=COMMAND, description=__doc__)
    parser.add_argument("--schedules", type=int, default=200, help="how many seeds to run")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, help="processes (default: one per core)")
    parser.add_argument("--replay", type=int, metavar="SEED", help="trace this one seed")
    args = parser.parse_args(argv)
    verdicts = []
    if args.replay is not None:
        verdicts.append(replay(args.replay))
        report(verdicts[0])
    else:
        with ProcessPoolExecutor(args.jobs) as pool:
            for verdict in pool.map(run_seed, range(args.first, args.first + args.schedules)):
                verdicts.append(verdict)
                report(verdict)
    return 0 if summarize(verdicts) else 1


if __name__ == "__main__":
    raise SystemExit(main())
