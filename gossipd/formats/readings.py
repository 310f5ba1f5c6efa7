"""Turns the cells of a table into readings: in °C if they were in °F, and without filler values."""

import math
import re
from collections.abc import Callable, Sequence
from functools import cache

from gossipd.errors import InputError
from gossipd.formats.headings import key, unit_in
from gossipd.formats.numbers import AmbiguousNumberError, decimal_marks, parse_number, unit_of
from gossipd.formats.table import Table
from gossipd.formats.units import celsius, plain_unit
from gossipd.formats.words import excerpt, tidy

# Headings, best first. Case, spaces, punctuation and units do not matter.
HEADINGS = (
    ("air temperature", "air temp", "lufttemperatur"),
    ("temperature", "temperatur", "temp"),
    ("reading", "value", "messwert", "wert"),
)
UNIT_HEADINGS = ("unit", "units", "unit of measurement", "einheit", "uom")

_FILLERS = {-99.9, -99.99, -888.8, -888.88, -888.9, -999, -999.9, -999.99, -6999, -7999}
_FILLERS |= {-8888, -9999, -9999.9, -9999.99, -32767, -32768, -99999, -99999.9, -999999}
# These could be a pressure or the strength of a signal.
_FILLERS_OF_TEMPERATURES = {-99, 999, 999.9, 999.99, 6999, 7999, 9999, 9999.9, 32767, 99999}
_FILLERS_OF_TEMPERATURES |= {-127, -3276.7, -3276.8, 3276.7, 6553.5, 9999.99, 65535, 99999.9}
_WITH_QUALITY = re.compile(r"[+-]0\d{3},\d")  # as NOAA writes 20 °C: +0200,1
_TEMPERATURE = re.compile(r"temp(?!s$|o$|o[rs])|^airt|^ttu?$|^tt(?:tu|10)$")
_UNITS = {"c": "°C", "f": "°F, converted to °C", "": "not stated"}


def is_temperature(table: Table, column: int) -> bool:
    named = _TEMPERATURE.search(key(table.header.cells[column]))
    return bool(named) or table.unit(column) in ("c", "f")


def unit_column(table: Table) -> int | None:
    """One that gives each row's unit."""
    return next(iter(table.all(UNIT_HEADINGS)), None)


def lazy_mark(table: Table, chosen: str | None, *columns: int) -> Callable[[], str | None]:
    """The decimal mark of the first column to show one. Few files need the pass that finds it."""

    @cache
    def mark() -> str | None:
        for column in () if chosen else columns:
            if marks := decimal_marks(_distinct(table, column)):
                return marks.pop() if len(marks) == 1 else None
        for column in () if chosen else columns:
            shown = set("".join(table.sample(column))) & set(".,")
            if len(shown) == 1 and table.unit(column) in ("c", "f"):  # these never run to thousands
                return shown.pop()
        return chosen or ("." if table.delimiter in ", " else None)

    return mark


def _distinct(table: Table, column: int) -> set[str]:
    """One number of each shape, since only its first digit bears on its mark."""
    shape = str.maketrans("23456789", "11111111")
    return {cells[column].translate(shape) for _, cells in table.records()}


def ambiguous(table: Table, line: int, text: str) -> InputError:
    point, comma = (table.notes.option("decimal", mark) for mark in ("point", "comma"))
    problem = f"may have decimals or thousands; say which mark is decimal with {point} or {comma}"
    return table.error(line, f"{excerpt(text)} {problem}")


def number(text: str, mark: Callable[[], str | None]) -> float | None:
    try:
        return parse_number(text)
    except AmbiguousNumberError:
        return parse_number(text, mark())


class Gauge:
    """Reads the cells of columns that share a unit, and notes what it took them for."""

    def __init__(
        self, table: Table, column: int, mark: Callable[[], str | None], missing: str | None
    ) -> None:
        self._notes, self._mark, self._unit = table.notes, mark, table.unit(column)
        self._units: set[str] = set()
        self._guessing = missing is None
        if missing is None:
            temperature = is_temperature(table, column)
            self._fillers = _FILLERS | (_FILLERS_OF_TEMPERATURES if temperature else set())
        else:
            self._fillers = set(_fillers(missing, table))

    def read(self, text: str, unit: str = "") -> float | None:
        """NaN for a filler, and None for no number. Raises AmbiguousNumberError."""
        if (value := number(text, self._mark)) is None:
            return None
        if text[0] in "+-" and _WITH_QUALITY.fullmatch(text):
            self._notes.warn(
                "numbers such as +0200,1 are read with a decimal comma; if they are tenths "
                "and a code of quality, as in NOAA's files, put the two in separate columns"
            )
        if value in self._fillers:
            if self._guessing:
                self._notes.warn(
                    f"{value:g} is taken to mean that there is no reading; "
                    f"if it is one, use {self._notes.option('missing', 'none')}"
                )
            return math.nan
        unit = unit and (unit_in(unit) or plain_unit(tidy(unit)))
        unit = ("" if text[-1].isdigit() else unit_of(text)) or unit or self._unit
        if unit not in self._units and len(self._units) < 5:
            self._units.add(unit)
            said = self._notes.taken.get("unit", "")
            if (name := _UNITS.get(unit, f"{unit}, not converted")) not in said:
                self._notes.taken["unit"] = f"{said} and {name}" if said else name
        return celsius(value) if unit == "f" else value


def _fillers(missing: str, table: Table) -> Sequence[float]:
    if missing.lower() == "none":
        return ()
    if (value := parse_number(missing, "," if "," in missing else ".")) is None:
        option = table.notes.option("missing")
        raise InputError(f"{option} takes a number, such as -99, or none; not {excerpt(missing)}")
    return (value,)
