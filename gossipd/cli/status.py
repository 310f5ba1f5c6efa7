"""`gossipd status`: a node's estimate, sources and links, and what is wrong with them."""

import argparse
import json
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.table import Table

from gossipd.client.inquiry import Report, inquire
from gossipd.daemon.settings.secrets import read_token
from gossipd.errors import InputError
from gossipd.net.address import DEFAULT_PORT, Address

_WATCH_SECONDS = 1.0

_Row = tuple[str, ...]

EXAMPLES = {
    "Ask the node on this machine": "gossipd status",
    "Keep watching another": "gossipd status pi2.local --watch",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The exit status is 0 if the node is healthy, and 1 if it is not or is silent."
    parser.add_argument(
        "address",
        nargs="?",
        default=f"127.0.0.1:{DEFAULT_PORT}",
        metavar="ADDRESS",
        help="the node's HOST[:PORT] (default: %(default)s)",
    )
    parser.add_argument("--watch", action="store_true", help="ask again every second, until Ctrl-C")
    parser.add_argument("--json", action="store_true", help="print each report as a line of JSON")
    parser.add_argument(
        "--token-file", type=Path, metavar="PATH", help="the node's token, if it has one"
    )


def run(args: argparse.Namespace) -> int:
    address = _address(args.address)
    token = read_token(args.token_file) if args.token_file else None
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 1000  # a row stays on one line, for grep
    while True:
        report = inquire(address, token)
        if args.json:
            print(json.dumps(report), flush=True)
        else:
            with console:  # one write, so that the screen does not flicker
                if args.watch:
                    console.clear()
                _show(console, _printable(report))
                console.line(1 if args.watch else 0)
        if not args.watch:
            return 0 if report["healthy"] else 1
        time.sleep(_WATCH_SECONDS)


def _address(text: str) -> Address:
    try:
        return Address.parse(text)
    except ValueError:
        shown = text.rpartition("@")[2]  # what comes before is a password
        raise InputError(
            f"ADDRESS is {shown!r}; it must be HOST[:PORT] or [IPv6]:PORT, with no user or path"
        ) from None


def _printable(part: Any) -> Any:
    """Names and errors come from other machines, and must not steer the terminal."""
    if isinstance(part, str):
        return "".join(c if c.isprintable() else repr(c)[1:-1] for c in part)
    if isinstance(part, dict):
        return {key: _printable(value) for key, value in part.items()}
    return [_printable(each) for each in part] if isinstance(part, list) else part


def _show(console: Console, report: Report) -> None:
    verdict, colour = ("healthy", "green") if report["healthy"] else ("unhealthy", "red")
    title = f"{report['node'] or 'The node'} at {report['address']} is {verdict}"
    console.print(title, style=f"bold {colour}", soft_wrap=True)
    for header, rows in [
        (("Metric", "Trimmed mean", "Reading", "Rank", "Result"), _estimates(report)),
        (("Metric", "Source", "Gives"), _sources(report)),
        (("Peer", "Address", "Link", "Last exchange"), _links(report)),
    ]:
        _table(console, header, list(rows))
    for kind, colour in ("problem", "red"), ("warning", "yellow"):
        for finding in report[f"{kind}s"]:
            console.line()
            line = f"{kind.title()} ({finding['cause']}): {finding['error']}"
            console.print(line, style=colour, soft_wrap=True)
            console.print(f"Cure: {finding['cure']}", soft_wrap=True)


def _table(console: Console, header: _Row, rows: list[_Row]) -> None:
    if not rows:
        return
    table = Table(box=None, pad_edge=False)
    for title in header:
        table.add_column(title, overflow="fold")
    for row in rows:
        table.add_row(*row)
    console.line()
    console.print(table)


def _estimates(report: Report) -> Iterator[_Row]:
    for each in report["estimates"]:
        if each["round"] is None:
            yield each["metric"], "-", "-", "-", "none yet"
            continue
        reading = _number(each["reading"]) + (" (outlier)" if each["outlier"] else "")
        rank = f"{_number(each['rank'])} of {each['nodes'] or 0}"
        state = "settled" if each["settled"] else f"unsettled ({each['unsettled_reason']})"
        result = f"round {each['round']}, {state}, {_ago(each['age_seconds'])}"
        yield each["metric"], _number(each["trimmed_mean"]), reading, rank, result


def _sources(report: Report) -> Iterator[_Row]:
    for each in report["sources"]:
        yield (
            each["metric"],
            each["source"],
            "nothing" if each["error"] else _number(each["reading"]),
        )


def _links(report: Report) -> Iterator[_Row]:
    for each in report["peers"]:
        last = _ago(each["last_success_age_seconds"])
        yield each["id"] or "-", each["address"], each["state"], last
    listed = {each["id"] for each in report["peers"]}
    for each in report["callers"]:
        if each["id"] not in listed:
            yield each["id"], "-", "calls this node", _ago(each["last_success_age_seconds"])


def _number(value: float | None) -> str:
    return "-" if value is None else f"{value:.6g}"


def _ago(seconds: float | None) -> str:
    if seconds is None:
        return "never"
    for unit, length in ("d", 86_400), ("h", 3600), ("min", 60):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit} ago"
    return f"{seconds:.0f} s ago"
