"""`gossipd status`: a node's estimate, sources and links, and what is wrong with them."""

import argparse
import json
import time
from collections.abc import Iterator
from typing import Any

from rich.console import Console

from gossipd.cli import node_flags
from gossipd.cli.layout import Row, ago, number, printable, show_table, terminal
from gossipd.client.inquiry import Report, inquire
from gossipd.mqtt.topics import sensor_key

_WATCH_SECONDS = 1.0

_Estimate = dict[str, Any]
"""As /v1/estimate has it. That of an older node lacks some fields."""

EXAMPLES = {
    "Ask the node on this machine": "gossipd status",
    "Keep watching another": "gossipd status pi2.local --watch",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The exit status is 0 if the node is healthy, and 1 if it is not or is silent."
    node_flags.add_address(parser)
    parser.add_argument("--watch", action="store_true", help="ask again every second, until Ctrl-C")
    parser.add_argument("--json", action="store_true", help="print each report as a line of JSON")
    node_flags.add_token(parser)


def run(args: argparse.Namespace) -> int:
    address, token = node_flags.target(args)
    console = terminal()
    while True:
        report = inquire(address, token)
        if args.json:
            print(json.dumps(report), flush=True)
        else:
            with console:  # one write, so that the screen does not flicker
                if args.watch:
                    console.clear()
                show(console, printable(report))
                console.line(1 if args.watch else 0)
        if not args.watch:
            return 0 if report["healthy"] else 1
        time.sleep(_WATCH_SECONDS)


def show(console: Console, report: Report) -> None:
    verdict, colour = ("healthy", "green") if report["healthy"] else ("unhealthy", "red")
    title = f"{report['node'] or 'The node'} at {report['address']} is {verdict}"
    if any(map(_is_cut_off, report["estimates"])):
        title += ", and cut off from the majority"
        colour = "yellow" if report["healthy"] else colour
    console.print(title, style=f"bold {colour}", soft_wrap=True)
    for header, rows in [
        (("Metric", "Trimmed mean", "Reading", "Rank", "Result"), _estimates(report)),
        (("Metric", "Source", "Gives", "Verdict"), _sources(report)),
        (("Peer", "Address", "Link", "Last exchange"), _links(report)),
    ]:
        show_table(console, header, list(rows))
    for kind, colour in ("problem", "red"), ("warning", "yellow"):
        for finding in report[f"{kind}s"]:
            console.line()
            line = f"{kind.title()} ({finding['cause']}): {finding['error']}"
            console.print(line, style=colour, soft_wrap=True)
            console.print(f"Cure: {finding['cure']}", soft_wrap=True)


def _estimates(report: Report) -> Iterator[Row]:
    for each in report["estimates"]:
        if each["round"] is None:
            yield each["metric"], "-", "-", "-", "none yet"
            continue
        mean = _quantity(each["trimmed_mean"], each) + (" (cut off)" if _is_cut_off(each) else "")
        reading = _quantity(each["reading"], each) + (" (outlier)" if each["outlier"] else "")
        rank = f"{number(each['rank'])} of {each['nodes'] or 0}"
        yield each["metric"], mean, reading, rank, _result(each)


def _result(estimate: _Estimate) -> str:
    parts = [
        f"round {estimate['round']}",
        estimate.get("method"),
        "settled" if estimate["settled"] else f"unsettled ({estimate['unsettled_reason']})",
        estimate.get("missing") and f"{estimate['missing']} missing",
        ago(estimate["age_seconds"]),
    ]
    return ", ".join(filter(None, parts))


def _is_cut_off(estimate: _Estimate) -> bool:
    return estimate.get("majority") is False


def _quantity(value: float | None, estimate: _Estimate) -> str:
    unit = None if value is None else estimate.get("unit")
    return f"{number(value)} {unit}" if unit else number(value)


def _sources(report: Report) -> Iterator[Row]:
    """The evidence for a verdict is in its warning."""
    estimates = {each["metric"]: each for each in report["estimates"]}
    for each in report["sources"]:
        metric, name = each["metric"], each.get("sensor")
        estimate = estimates.get(metric, {})
        verdicts = {own["sensor"]: own["verdict"] for own in estimate.get("sensors", ())}
        gives = "nothing" if each["error"] else _quantity(each["reading"], estimate)
        yield sensor_key(metric, name), each["source"], gives, verdicts.get(name) or "-"


def _links(report: Report) -> Iterator[Row]:
    for each in report["peers"]:
        last = ago(each["last_success_age_seconds"])
        yield each["id"] or "-", each["address"], each["state"], last
    listed = {each["id"] for each in report["peers"]}
    for each in report["callers"]:
        if each["id"] not in listed:
            yield each["id"], "-", "calls this node", ago(each["last_success_age_seconds"])
