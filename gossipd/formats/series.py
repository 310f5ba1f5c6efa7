"""Readings over time, from a table with a row for each reading or a column for each station.

The file is streamed, and 20 bytes are kept of each reading. A large table says the same times and
values over and over, so what each text means is remembered.
"""

import heapq
import math
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, repeat
from pathlib import Path

from gossipd.errors import InputError
from gossipd.formats import series_columns as columns
from gossipd.formats import times as time_forms
from gossipd.formats.layouts.grid import Record
from gossipd.formats.notes import Notes
from gossipd.formats.numbers import AmbiguousNumberError
from gossipd.formats.readings import Gauge, ambiguous, lazy_mark, unit_column
from gossipd.formats.summer_time import straighten
from gossipd.formats.table import Table, read_table
from gossipd.formats.times import Clock, time_columns
from gossipd.formats.track import Track, chronological, in_order
from gossipd.formats.words import counted, excerpt, listed, tidy

__all__ = ["Choices", "Series", "SeriesReader", "Track", "open_series", "read_series"]

MAX_BYTES = 1_000_000_000
MAX_STATIONS = 100_000

_MOST_CLASHES = 0.1
_EVENTS = frozenset(("Logged", "Protokolliert", "Enregistré", "Registrado", "Registrato"))
"""A HOBO logger notes a press of its button in a row of its own, which is no outage."""


@dataclass(frozen=True)
class Choices:
    """What the user has settled about a file. The rest is worked out from the file."""

    time_column: str | None = None
    station_column: str | None = None
    value_column: str | None = None
    station: str | None = None
    quantity: str | None = None
    decimal_mark: str | None = None
    dates: str | None = None
    timezone: str | None = None
    missing: str | None = None
    encoding: str | None = None
    sheet: str | None = None


@dataclass(frozen=True)
class Series:
    tracks: dict[str, Track]
    dated: bool
    """Whether the times are Unix times. If not, they count from some start."""
    taken: dict[str, str]
    warnings: list[str]

    def rows(self) -> Iterator[tuple[float, str, float]]:
        """The time, station and value of every reading, in order of time."""
        each = (zip(t.times, repeat(name), t.values) for name, t in self.tracks.items())
        return heapq.merge(*each)


def read_series(path: Path, choices: Choices | None = None) -> Series:
    """The readings of every station."""
    choices = choices or Choices()
    table = open_series(path, "recording", choices, MAX_BYTES, Notes())
    return SeriesReader(table, choices, single=False).read()


def open_series(path: Path, what: str, choices: Choices, max_bytes: int, notes: Notes) -> Table:
    chosen = choices.time_column, choices.station_column, choices.value_column
    # A column's number would make a row of data look like the header.
    named = [name for name in chosen if name and not name.isdigit() and name != "none"]
    return read_table(
        path,
        what,
        (*time_forms.HEADINGS, *chain(*columns.VALUES), *named),
        max_bytes=max_bytes,
        essential=named or time_forms.HEADINGS,
        encoding=choices.encoding,
        sheet=choices.sheet,
        notes=notes,
    )


class _NoNumberError(Exception):
    pass


class SeriesReader:
    """With `single`, one sensor is wanted, for its intervals alone, and memory is scarce."""

    def __init__(self, table: Table, choices: Choices, *, single: bool) -> None:
        self._table, self._choices, self._single = table, choices, single
        self._remembered = lru_cache(maxsize=256 if single else 1 << 17)
        when = self._when = time_columns(table, choices.time_column)
        flag = table.notes.option("value_column")
        value = table.column(flag=flag, chosen=choices.value_column)
        taken = when if value is None else [*when, value]
        self._station = columns.station_column(table, choices.station_column, taken)
        taken = taken if self._station is None else [*taken, self._station]
        self._quantity = columns.quantity(table, choices.quantity, taken)
        if value is None and not single and self._station is None:
            self._values = columns.numeric_columns(table, taken)
        else:
            self._values = [columns.value_column(table, taken) if value is None else value]
        if not self._values or self._values[0] in when:
            raise table.error(table.header.line, "it needs a column of times and one of readings")
        self._unit = unit_column(table)
        self._note_columns(when)
        self._mark = lazy_mark(table, choices.decimal_mark, *self._values, when[0])
        self._clock = Clock(table, when, self._mark, choices.dates, dates_matter=not single)

    def read(self) -> Series:
        table, clock = self._table, self._clock
        tracks = self._wide() if self._station is None else self._long(self._station)
        if all(math.isnan(value) for track in tracks.values() for value in track.values):
            problem = f"column {excerpt(table.names(self._values[0]))} has no number"
            raise table.missing(problem, table.notes.option("value_column"))
        for track in tracks.values():
            chronological(track, daily=clock.daily)
        if clock.local:
            straighten([t.times for t in tracks.values()], self._choices.timezone, table.notes)
        elif self._choices.timezone:
            table.notes.warn(f"{table.notes.option('timezone')} is not used: no time is local")
        return Series(self._in_order(tracks), clock.dated, table.notes.taken, table.notes.warnings)

    def _note_columns(self, when: list[int]) -> None:
        table, taken = self._table, self._table.notes.taken
        taken["times"] = table.names(*when)
        if self._station is not None:
            taken["sensors" if self._single else "stations"] = table.names(self._station)
        names = [table.names(column) for column in self._values]
        many = f"{counted(len(names), 'column')}, one for each station: {listed(names, 5)}"
        taken["readings"] = many if len(names) > 1 else names[0]

    def _wide(self) -> dict[str, Track]:
        table = self._table
        names = {table.names(column): column for column in self._values}
        if len(names) < len(self._values):
            raise table.error(table.header.line, "two columns have one heading; rename one")
        if self._choices.station is not None:
            option = table.notes.option("station_column")
            raise table.missing("no column looks like the sensors' names", option)
        tracks = {name: Track.empty() for name in names}
        kinds = {table.unit(column): column for column in self._values}
        gauges = {unit: self._gauge(column) for unit, column in kinds.items()}
        each = [(i, gauges[table.unit(i)], tracks[name]) for name, i in names.items()]
        self._fill(lambda cells: each)
        if self._choices.station_column is None and not self._clock.daily:
            columns.doubt_one_sensor(table, each[0][2], [*self._when, *self._values])
        return tracks

    def _long(self, station: int) -> dict[str, Track]:
        tracks: dict[str, Track] = {}
        names: dict[str, None] = {}
        value, chosen = self._values[0], self._choices.station
        gauge = self._gauge(value)

        @self._remembered
        def targets(text: str) -> "_Targets":
            names[name := tidy(text)] = None
            if len(names) > MAX_STATIONS:
                problem = f"it names more than the limit of {MAX_STATIONS:,} stations"
                raise self._table.missing(problem, self._table.notes.option("station_column"))
            if name != tidy(chosen) if chosen else self._single and len(names) > 1:
                return []
            return [(value, gauge, tracks.setdefault(name, Track.empty()))]

        self._fill(lambda cells: targets(cells[station]))
        if not tracks or (self._single and not chosen and len(names) > 1):
            column = excerpt(self._table.names(station))
            problem = f"has no {excerpt(chosen)}" if chosen else "names several sensors"
            cure = f"use {self._table.notes.option('station')} with one of {listed(names)}"
            raise self._table.error(self._table.header.line, f"column {column} {problem}; {cure}")
        if not self._single and (nameless := tracks.pop("", None)):
            rows, line = counted(len(nameless.lines), "row"), nameless.lines[0]
            self._table.notes.warn(f"left out for naming no station: {rows}, from line {line}")
        return tracks

    def _gauge(self, column: int) -> Callable[..., float]:
        gauge = Gauge(self._table, column, self._mark, self._choices.missing)

        def read(text: str, unit: str = "") -> float:
            text = tidy(text)
            if (value := gauge.read(text, unit)) is not None:
                return value
            # `n/a` and `#DIV/0!` mark an outage, but `(1.5)` was meant as a number.
            if any(map(str.isdigit, text)) and not text.startswith(("#", "Err:")):
                raise _NoNumberError(text)
            return math.nan

        return self._remembered(read)

    def _fill(self, targets: Callable[[list[str]], "_Targets"]) -> None:
        text_of, time_of, unit = self._clock.text, self._remembered(self._clock.read), self._unit
        for line, cells in self._records():
            try:
                time = time_of(text_of(cells))
                for column, gauge, (times, values, lines) in targets(cells):
                    text = cells[column]
                    value = gauge(text) if unit is None else gauge(text, cells[unit])
                    if text or _EVENTS.isdisjoint(cells):
                        times.append(time)
                        values.append(value)
                        lines.append(line)
            except InputError:
                raise
            except AmbiguousNumberError as error:
                raise ambiguous(self._table, line, str(error)) from None
            except _NoNumberError as error:
                problem = f"{excerpt(str(error))} is not a number such as -1.5"
                raise self._table.error(line, problem) from None
            except (ValueError, OverflowError):
                problem = (
                    f"{excerpt(tidy(text_of(cells)))} is not a time; write all as seconds, or all "
                    f"as in 2025-04-14 09:30, or set {self._table.notes.option('time_column')}"
                )
                raise self._table.error(line, problem) from None

    def _records(self) -> Iterator[Record]:
        if self._quantity is None:
            return self._table.records()
        (column, name), plain = self._quantity, self._remembered(tidy)
        return (record for record in self._table.records() if plain(record[1][column]) == name)

    def _in_order(self, tracks: dict[str, Track]) -> dict[str, Track]:
        """Among many stations, a reading that was sent twice must not cost the whole file."""
        clashes = array("I")
        rows = sum(len(track.times) for track in tracks.values())
        tracks = {name: in_order(track, clashes) for name, track in tracks.items()}
        if not clashes:
            return tracks
        (first, second), noun = sorted(clashes[:2]), self._table.grid.noun
        problem = f"{noun} {first} has the same time and another reading"
        if self._single or len(clashes) / 2 > _MOST_CLASHES * rows:
            option = self._table.notes.option
            problem += f"; if a column tells sensors apart, name it with {option('station_column')}"
            problem += f"; if the clocks went back, give {option('timezone')}" * self._clock.local
            raise self._table.error(second, problem)
        count = counted(len(clashes) // 2, "reading")
        self._table.notes.warn(f"left out {count} such as that on {noun} {second}: {problem}")
        return tracks


_Targets = list[tuple[int, Callable[..., float], Track]]
"""Where a record's readings are, what reads each, and where it goes."""
