"""Tables and figures for a terminal."""

from collections.abc import Sequence
from typing import Any

from rich.console import Console
from rich.table import Table

Row = tuple[str, ...]


def terminal() -> Console:
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 1000  # a row stays on one line, for grep
    return console


def printable(part: Any) -> Any:
    """Names and errors come from other machines, and must not steer the terminal."""
    if isinstance(part, str):
        return "".join(c if c.isprintable() else repr(c)[1:-1] for c in part)
    if isinstance(part, dict):
        return {key: printable(value) for key, value in part.items()}
    return [printable(each) for each in part] if isinstance(part, list) else part


def show_table(console: Console, header: Row, rows: Sequence[Row]) -> None:
    if not rows:
        return
    table = Table(box=None, pad_edge=False)
    for title in header:
        table.add_column(title, overflow="fold")
    for row in rows:
        table.add_row(*row)
    console.line()
    console.print(table)


def number(value: float | None) -> str:
    return "-" if value is None else f"{value:.6g}"


def ago(seconds: float | None) -> str:
    if seconds is None:
        return "never"
    for unit, length in ("d", 86_400), ("h", 3600), ("min", 60):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit} ago"
    return f"{seconds:.0f} s ago"
