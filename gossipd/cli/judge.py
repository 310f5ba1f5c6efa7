"""`gossipd judge`: the verdicts that nodes would have reached, from a table of past readings."""

import argparse
import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from gossipd.cli.simulate import progress_bar
from gossipd.cli.table_flags import add_series_flags, series_choices, tell
from gossipd.cli.terminal import print_safely
from gossipd.daemon.settings.config import parse_value
from gossipd.daemon.settings.options import DEFAULT_METRIC, METRIC_KEYS, OPTIONS
from gossipd.errors import InputError
from gossipd.formats.series import read_series
from gossipd.formats.words import counted
from gossipd.lab import plots
from gossipd.protocol.metrics import Metric, usual_metric
from gossipd.protocol.settings import Terms
from gossipd.review.alarms import Alarm, Review
from gossipd.review.drawing import draw
from gossipd.review.rounds import Rounds
from gossipd.verdicts.verdict import DAY, duration
from gossipd.verdicts.watch import FEWEST_READINGS

EXAMPLES = {
    "Find the broken sensors in an export": "gossipd judge readings.csv",
    "Draw those of another metric": "gossipd judge air.csv --metric pm2.5 --plot alarms.png",
}

_KINDS = {option.name: option.kind for option in OPTIONS} | METRIC_KEYS
_SETTINGS = {
    "unit": "the readings' unit, for the evidence",
    "min_spread": "the least spread, in that unit",
    "outlier_threshold": "above 5, it makes verdicts rarer in proportion",
    "period": "for readings that wrap around, such as 360",
    "alpha": f"the share trimmed at each end (default: {Terms().alpha})",
    "round": "how far apart readings are compared (default: as often as most stations report)",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recording",
        type=Path,
        metavar="RECORDING",
        help="a table with the columns time, station and value, or with a column for each station",
    )
    parser.add_argument("--json", action="store_true", help="print the alarms as JSON")
    parser.add_argument("--plot", type=Path, metavar="FILE", help="draw them: .png, .svg or .pdf")
    parser.add_argument(
        "--metric",
        default=DEFAULT_METRIC,
        metavar="NAME",
        help="what was measured, which gives the next four their defaults (default: %(default)s)",
    )
    for name, meaning in _SETTINGS.items():
        parser.add_argument(_flag(name), metavar=_KINDS[name].metavar, help=meaning)
    add_series_flags(parser)


def run(args: argparse.Namespace) -> int:
    given = {
        name: parse_value(_KINDS[name], _flag(name), text)
        for name in _SETTINGS
        if (text := getattr(args, name)) is not None
    }
    if given.get("period") == 0:
        given["period"] = None
    alpha, seconds = given.pop("alpha", Terms().alpha), given.pop("round", None)
    metric = replace(usual_metric(args.metric), **given)
    if args.plot:
        plots.check_target(args.plot)
    with progress_bar() as bar:
        task = bar.add_task("Reading", total=None)
        series = read_series(args.recording, series_choices(args))
        rounds = Rounds(list(series.tracks.values()), seconds)
        review = Review(list(series.tracks), alpha, metric)
        bar.update(task, description="Judging", total=len(rounds))
        for round_ in bar.track(rounds, task_id=task):
            review.judge(round_)
    tell(series.taken, [*series.warnings, *_doubts(review, rounds)])
    if not review.centres:
        raise InputError(
            f"{args.recording} has {counted(len(series.tracks), 'station')}, and never "
            f"{FEWEST_READINGS} with a reading at once; a sensor is judged against the others"
        )
    if args.json:
        print(json.dumps({"alarms": [_as_json(alarm) for alarm in review.alarms]}))
    else:
        _show(review, len(series.tracks), _title(args.metric, metric, rounds), series.dated)
    if args.plot:
        draw(review, series.tracks, dated=series.dated, path=args.plot)
    return 0


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _doubts(review: Review, rounds: Rounds) -> list[str]:
    """Why no alarm may not mean no fault."""
    if not review.centres:
        return []
    doubts = []
    if 2 * len(review.centres) < len(rounds):
        doubts.append(
            f"only {len(review.centres)} of {len(rounds)} rounds had {FEWEST_READINGS} readings "
            f"to compare; try a --round longer than {rounds.seconds:g} s"
        )
    if max(review.centres) - min(review.centres) < 2 * DAY:
        doubts.append("the recording is shorter than two days, which `shifted` may need")
    return doubts


def _title(name: str, metric: Metric, rounds: Rounds) -> str:
    unit = f" in {metric.unit}" if metric.unit else ""
    return f"{name}{unit}, every {rounds.seconds / 60:g} min"


def _moment(seconds: float) -> datetime:
    return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=round(seconds))


def _as_json(alarm: Alarm) -> dict[str, Any]:
    return {
        "station": alarm.station,
        "verdict": alarm.verdict,
        "from": _moment(alarm.start).isoformat(),
        "to": _moment(alarm.end).isoformat(),
        "ongoing": alarm.ongoing,
        "evidence": alarm.evidence,
    }


def _show(review: Review, stations: int, title: str, dated: bool) -> None:
    def when(seconds: float) -> str:
        return f"{_moment(seconds):%Y-%m-%d %H:%M}" if dated else f"{seconds:.0f} s"

    alarms = review.alarms
    width = max((len(alarm.station) for alarm in alarms), default=0)
    for alarm in alarms:
        end = "the end" if alarm.ongoing else when(alarm.end)
        print_safely(f"{alarm.station:{width}}  {alarm.verdict:7}  {when(alarm.start)} to {end}")
        print_safely(f"    {alarm.evidence}")
    lasted = duration(max(review.centres) - min(review.centres))
    named = len({alarm.station for alarm in alarms})
    found = f"{counted(len(alarms), 'alarm')} at {named} of" if alarms else "No alarm at"
    if alarms:
        print()
    print_safely(f"{found} {stations} stations in {lasted} of {title}.")
    if ongoing := [f"{alarm.station} ({alarm.verdict})" for alarm in alarms if alarm.ongoing]:
        print_safely(f"Still broken at the end: {', '.join(ongoing)}.")
