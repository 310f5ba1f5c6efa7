"""`gossipd status`: a node's estimate, sources and links, and what is wrong with them."""

import argparse
import json
import time
from collections.abc import Iterator

from rich.console import Console

from gossipd.cli import node_flags
from gossipd.cli.layout import Row, ago, number, printable, show_table, terminal
from gossipd.client.inquiry import Report, inquire

_WATCH_SECONDS = 1.0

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
                _show(console, printable(report))
                console.line(1 if args.watch else 0)
        if not args.watch:
            return 0 if report["healthy"] else 1
        time.sleep(_WATCH_SECONDS)


def _show(console: Console, report: Report) -> None:
    verdict, colour = ("healthy", "green") if report["healthy"] else ("unhealthy", "red")
    title = f"{report['node'] or 'The node'} at {report['address']} is {verdict}"
    console.print(title, style=f"bold {colour}", soft_wrap=True)
    for header, rows in [
        (("Metric", "Trimmed mean", "Reading", "Rank", "Result"), _estimates(report)),
        (("Metric", "Source", "Gives"), _sources(report)),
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
        reading = number(each["reading"]) + (" (outlier)" if each["outlier"] else "")
        rank = f"{number(each['rank'])} of {each['nodes'] or 0}"
        state = "settled" if each["settled"] else f"unsettled ({each['unsettled_reason']})"
        result = f"round {each['round']}, {state}, {ago(each['age_seconds'])}"
        yield each["metric"], number(each["trimmed_mean"]), reading, rank, result


def _sources(report: Report) -> Iterator[Row]:
    for each in report["sources"]:
        yield (
            each["metric"],
            each["source"],
            "nothing" if each["error"] else number(each["reading"]),
        )


def _links(report: Report) -> Iterator[Row]:
    for each in report["peers"]:
        last = ago(each["last_success_age_seconds"])
        yield each["id"] or "-", each["address"], each["state"], last
    listed = {each["id"] for each in report["peers"]}
    for each in report["callers"]:
        if each["id"] not in listed:
            yield each["id"], "-", "calls this node", ago(each["last_success_age_seconds"])
