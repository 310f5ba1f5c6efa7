"""`gossipd members`: the whole network as one node knows it, with what needs a visit first."""

import argparse
import json
from typing import Any
from urllib.parse import urlencode

from gossipd.cli import node_flags
from gossipd.cli.layout import ago, number, printable, show_table, terminal
from gossipd.client.request import ask
from gossipd.formats.words import counted

Json = dict[str, Any]

EXAMPLES = {
    "See who needs a visit": "gossipd members",
    "Ask another node, about another metric": "gossipd members pi2.local --metric humidity",
}

_HEADER = "Member", "State", "Last seen", "Reading", "Rank", "Verdict", "Version", "Notes"


def configure(parser: argparse.ArgumentParser) -> None:
    node_flags.add_address(parser)
    parser.add_argument("--metric", metavar="NAME", help="(default: the node's first)")
    parser.add_argument("--json", action="store_true", help="print what /v1/members returns")
    node_flags.add_token(parser)


def run(args: argparse.Namespace) -> int:
    query = "?" + urlencode({"metric": args.metric}) if args.metric else ""
    roster = ask(*node_flags.target(args), "GET", f"/v1/members{query}", expect="members")
    if args.json:
        print(json.dumps(roster))
        return 0
    roster, console = printable(roster), terminal()
    for line in _headlines(roster):
        console.print(line, style="bold", soft_wrap=True)
    show_table(console, _HEADER, [_row(each) for each in sorted(roster["members"], key=_urgency)])
    return 0


def _headlines(roster: Json) -> list[str]:
    total = len(roster["members"])
    missing = sum(member["state"] == "missing" for member in roster["members"])
    when = "before any result" if roster["round"] is None else f"in round {roster['round']}"
    lines = [
        f"{roster['node']} knows {counted(total, 'member')}: {total - missing} present and "
        f"{missing} missing ({roster['metric']}, {when})"
    ]
    if 2 * missing >= total and roster["round"] is not None:
        lines.append("This part is cut off from the majority, and its figures are its own alone.")
    return lines


def _urgency(member: Json) -> tuple[object, ...]:
    is_broken = member["verdict"] not in (None, "ok")
    needs = member["state"] == "missing", is_broken, member["problems"], member["outlier"]
    how_far = abs(member["deviation"]) if member["outlier"] else 0
    return not member.get("two_faced"), *(not need for need in needs), -how_far


def _row(member: Json) -> tuple[str, ...]:
    reading, seen = number(member["reading"]), member["last_seen_seconds"]
    if member["reading"] is not None and member["unit"]:
        reading += f" {member['unit']}"
    return (
        member["id"] + (f"@{member['sensor']}" if member["sensor"] else ""),
        member["state"],
        "unknown" if seen is None else ago(seen),
        reading + (" (outlier)" if member["outlier"] else ""),
        number(member["rank"]),
        member["verdict"] or "-",
        member["version"] or "-",
        "; ".join(filter(None, [member["evidence"], *member["problems"]])),
    )
