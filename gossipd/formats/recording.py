"""One column of a replay file, in order of time, at 20 bytes a row."""

import math
from array import array
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise
from pathlib import Path
from typing import NamedTuple

from gossipd.formats.numbers import AmbiguousNumberError, decimal_marks, parse_number, unit_of
from gossipd.formats.table import Table, excerpt, read_table
from gossipd.formats.times import ambiguous, read_times
from gossipd.formats.units import celsius

MAX_BYTES = 16_000_000

# Case, spaces, punctuation and units do not matter.
_MOMENT = ("timestamp", "zeitstempel", "zeitpunkt", "date time", "datum zeit", "datum uhrzeit")
_DATE = ("date", "datum", "mess datum")
_TIME = ("time", "zeit", "uhrzeit", "seconds", "sekunden", "time s", "zeit s")
_READING = (
    ("air temperature", "lufttemperatur"),
    ("temperature", "temperatur", "temp"),
    ("reading", "value", "messwert", "wert"),
)


class Choices(NamedTuple):
    """What the user has settled about a file. The rest is worked out from the file."""

    column: str | None
    time_column: str | None
    decimal_mark: str | None
    day_first: bool | None


class Recording(NamedTuple):
    times: "array[float]"
    """Seconds from 0, ascending."""
    values: "array[float]"
    """NaN where the cell holds no number."""
    lines: "array[int]"
    length: float
    """The last row lasts as long as the one before it."""


def read_recording(path: Path, choices: Choices) -> Recording:
    # A column's number would make a row of data look like the header.
    named = [name for name in choices[:2] if name and not name.isdigit()]
    headings = (*_MOMENT, *_DATE, *_TIME, *chain(*_READING), *named)
    table = read_table(path, "replay file", headings, max_bytes=MAX_BYTES)
    time_columns = _time_columns(table, choices.time_column)
    column = _value_column(table, time_columns, choices.column)
    mark = choices.decimal_mark or _decimal_mark(table, column, time_columns[0])
    times = read_times(table, time_columns, mark, choices.day_first)
    values, lines = array("d"), array("I")
    for line, value in _values(table, column, mark):
        lines.append(line)
        values.append(value)
    if all(map(math.isnan, values)):
        raise table.missing(
            f"column {excerpt(table.header.cells[column])} has no number", "column="
        )
    return _in_order(table, times, values, lines)


def _time_columns(table: Table, chosen: str | None) -> list[int]:
    """The one with the time, or the date's and the time of day's."""
    flag = "time_column="
    if (moment := table.column(_MOMENT, flag=flag, chosen=chosen)) is not None:
        return [moment]
    found = table.column(_DATE, flag=flag), table.column(_TIME, flag=flag)
    if found == (None, None) and table.header.cells[0][:1].isdigit():
        raise table.error(table.header.line, "there is no header; add one, such as time,value")
    return [column for column in found if column is not None] or [0]


def _value_column(table: Table, time_columns: list[int], chosen: str | None) -> int:
    others = [i for i, name in enumerate(table.header.cells) if name and i not in time_columns]
    column = table.column(*_READING, flag="column=", chosen=chosen)
    if column is None and len(others) == 1:
        column = others[0]
    if not others or column in time_columns:
        raise table.error(table.header.line, "it needs a column of times and one of readings")
    if column is None:
        raise table.missing("any of several columns could be meant", "column=")
    return column


def _decimal_mark(table: Table, *columns: int) -> str | None:
    """The mark that the first of these columns to show one uses."""
    for column in columns:
        if marks := decimal_marks({row.cells[0] for row in table.rows(column)}):
            return marks.pop() if len(marks) == 1 else None
    return "." if table.delimiter == "," else None


def _values(table: Table, column: int, mark: str | None) -> Iterator[tuple[int, float]]:
    heading = table.header.cells[column].casefold()
    usual = "f" if heading.rstrip(")]").endswith(("°f", "(f", "[f", "_f")) else ""
    for row in table.rows(column):
        text = row.cells[0]
        try:
            value = parse_number(text, mark)
        except AmbiguousNumberError:
            raise table.error(row.line, ambiguous(text)) from None
        if value is None:
            # `n/a` and `#DIV/0!` mark an outage, but `(1.5)` was meant as a number.
            if any(map(str.isdigit, text)) and not text.startswith("#"):
                raise table.error(row.line, f"{excerpt(text)} is not a number such as -1.5")
            yield row.line, math.nan
        else:
            unit = usual if text[-1].isdigit() else unit_of(text)
            yield row.line, celsius(value) if unit == "f" else value


def _in_order(
    table: Table, times: "array[float]", values: "array[float]", lines: "array[int]"
) -> Recording:
    order: Iterable[int] = range(len(times))
    if any(a > b for a, b in pairwise(times)):
        order = sorted(order, key=times.__getitem__)
    start, kept = min(times), Recording(array("d"), array("d"), array("I"), math.inf)
    for i in order:
        if not kept.times or times[i] - start > kept.times[-1]:
            kept.times.append(times[i] - start)
            kept.values.append(values[i])
            kept.lines.append(lines[i])
        elif repr(values[i]) != repr(kept.values[-1]):  # NaN equals itself only as text
            problem = f"line {kept.lines[-1]} has the same time and another reading"
            raise table.error(lines[i], f"{problem}; give each sensor a column of its own")
    if len(kept.times) == 1:
        return kept
    return kept._replace(length=2 * kept.times[-1] - kept.times[-2])
