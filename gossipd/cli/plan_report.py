"""A plan in words, from what `gossipd plan --json` prints."""

from collections.abc import Iterator, Sequence
from typing import Any

from gossipd.cli.table_flags import aligned
from gossipd.formats.words import counted
from gossipd.protocol.settings import Settings

_DEFAULTS = Settings()
_LINES_SHOWN = 5


def report(plan: dict[str, Any]) -> Iterator[str]:
    degree, rows, columns = plan["degree"], plan["rows"], plan["columns"]
    connectivity = "none" if plan["connectivity"] is None else f"{plan['connectivity']:.2e}"
    origin = f"told apart by the column {columns['id']}" if columns else "in an invented city"
    yield f"Nodes         {plan['nodes']:,}, {origin}"
    yield f"Links         {plan['edges']:,}, each shorter than {plan['radius']:g} m"
    yield f"Peers         {degree['min']} to {degree['max']} each, {degree['mean']:.1f} on average"
    yield f"Connectivity  {connectivity}"
    yield f"Round         {plan['round']:,} s or more, at an interval of {_DEFAULTS.interval:g} s"
    yield f"Readings      {(columns['reading'] or 'none') if columns else 'invented'}"
    yield from aligned(plan["taken"])
    yield from _weak_points(plan)
    yield from _section("Stations left out", list(map(_left_out, plan["dropped"])))
    if rows:
        yield from _account_for(rows)
    files = plan["files"]
    more = [f"and {len(files) - _LINES_SHOWN:,} more"] if len(files) > _LINES_SHOWN else []
    if files:
        yield f"\nFiles ({len(files):,})"
        yield from (f"  {path}" for path in files[:_LINES_SHOWN] + more)
        yield from _changes(plan)


def _weak_points(plan: dict[str, Any]) -> Iterator[str]:
    yield from _section(
        "Links whose loss would split the network", [f"{a} -- {b}" for a, b in plan["bridges"]]
    )
    yield from _section(
        "Stations whose loss would split the network",
        [
            f"{each['id']}: cuts off {counted(each['cuts_off'], 'station')}"
            for each in plan["cut_stations"]
        ],
    )
    if plan["extra_links"] is None:
        yield "\nThe network is too large, or too frail, to work out a cure; try a larger --radius."
    yield from _section(
        "Extra links with which no one loss would split it",
        [
            f"{each['a']} -- {each['b']}: {each['metres']:,.0f} m"
            for each in plan["extra_links"] or ()
        ],
    )


def _left_out(station: dict[str, Any]) -> str:
    line = f"{station['id']}: {station['reason']}"
    if near := station["nearest"]:
        line += f"; {near['metres']:,.0f} m from {near['id']}, the nearest in the network"
    return line


def _changes(plan: dict[str, Any]) -> Iterator[str]:
    """Nothing for a first plan, in which every file is new."""
    changes = plan["changes"]
    if len(changes) < plan["nodes"] or any(each["settings"] for each in changes):
        yield from _section("Stations that need their new file", list(map(_change, changes)))


def _change(change: dict[str, Any]) -> str:
    what = ", ".join(change["settings"]) or "new"
    return f"{change['id']}: {change['file']} ({what}), then {change['action']}"


def _account_for(rows: dict[str, Any]) -> Iterator[str]:
    yield f"\nRows ({rows['total']:,})"
    yield f"  {rows['used']:,} gave a station"
    if rows["repeats"]:
        yield f"  {rows['repeats']:,} repeated a station"
    for reason, lines in rows["skipped"].items():
        shown = ", ".join(map(str, lines[:_LINES_SHOWN]))
        more = " and more (--json lists all)" if len(lines) > _LINES_SHOWN else ""
        yield f"  {len(lines):,} had {reason}: {rows['counted_by']} {shown}{more}"


def _section(title: str, entries: Sequence[str]) -> Iterator[str]:
    if entries:
        yield f"\n{title} ({len(entries):,})"
        yield from (f"  {entry}" for entry in entries)
