"""Runs a range of seeds, or replays one with a trace. The status is 1 if a bound is missed."""

import argparse
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from gossipd.formats.words import counted
from gossipd.lab.faults.judge import Judge, Verdict
from gossipd.lab.faults.liars.judge import LiarsJudge
from gossipd.lab.faults.liars.plot import draw_plot
from gossipd.lab.faults.scenario import draw_scenario

COMMAND = "python -m gossipd.lab.faults"
BROKEN_PROMISES_ALLOWED = 1 / 10_000


def run_seed(seed: int, liars: bool = False) -> Verdict:
    try:
        return (LiarsJudge(draw_plot(seed)) if liars else Judge(draw_scenario(seed))).run()
    except Exception as error:
        error.add_note(_how_to_replay(seed, liars))
        raise


def _how_to_replay(seed: int, liars: bool) -> str:
    return f"replay with: {COMMAND}{' --liars' * liars} --replay {seed}"


def report(verdict: Verdict, liars: bool = False) -> None:
    if problem := verdict.failure or next(iter(verdict.broken_promises), None):
        label = "FAILED" if verdict.failure else f"{len(verdict.broken_promises)} broken promises"
        print(f"{label}: {problem}\n  {_how_to_replay(verdict.seed, liars)}", flush=True)


def replay(seed: int, liars: bool = False) -> Verdict:
    plot = draw_plot(seed) if liars else None
    scenario = plot.scenario if plot else draw_scenario(seed)
    print(f"{plot or scenario}\nlisted: {scenario.listed}\nreadings: {scenario.readings}")
    for fault in scenario.faults:
        if fault.targets:
            print(f"{fault.at:9.2f} {fault.action} {fault.targets}")
    return (LiarsJudge(plot, trace=print) if plot else Judge(scenario, trace=print)).run()


def summarize_liars(verdicts: Sequence[Verdict]) -> bool:
    failures = sum(verdict.failure is not None for verdict in verdicts)
    print(
        f"{counted(len(verdicts), 'schedule')} of certified networks: {failures} failed, "
        f"{sum(verdict.promises for verdict in verdicts):,} results had to be among the healthy "
        f"readings, {sum(verdict.exchanges for verdict in verdicts):,} exchanges, "
        f"up to {max((verdict.nodes for verdict in verdicts), default=0)} nodes"
    )
    return not failures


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
    parser.add_argument("--liars", action="store_true", help="certified networks, with liars")
    args = parser.parse_args(argv)
    verdicts = []
    if args.replay is not None:
        verdicts.append(replay(args.replay, args.liars))
        report(verdicts[0], args.liars)
    else:
        with ProcessPoolExecutor(args.jobs) as pool:
            seeds = range(args.first, args.first + args.schedules)
            for verdict in pool.map(partial(run_seed, liars=args.liars), seeds):
                verdicts.append(verdict)
                report(verdict, args.liars)
    return 0 if (summarize_liars if args.liars else summarize)(verdicts) else 1


if __name__ == "__main__":
    raise SystemExit(main())
