"""Turns a file into stations, and accounts for every row of it.

A file may be a list of stations or a log with many rows for each. Either way a station is its
first row that has a position and a reading, or just a position if the file has no readings.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from itertools import chain
from pathlib import Path

from gossipd.errors import InputError
from gossipd.formats import positions, readings
from gossipd.formats.coordinates import Position
from gossipd.formats.layouts.features import OWN_ID
from gossipd.formats.numbers import AmbiguousNumberError, decimal_marks, unit_of
from gossipd.formats.positions import PositionOptions, find_positions
from gossipd.formats.table import Row, Table, read_table
from gossipd.formats.words import counted, excerpt

MAX_ID_LENGTH = 128

# Headings, best first. Case, spaces, punctuation and units do not matter.
_ID = (
    ("station id", "stations id", "station code", "station number", "stationsnummer"),
    ("id", "sensor id", "node id", "device id", "site id", "kennung"),
    ("name", "station", "station name", "stationsname", "messstation", "messstelle"),
    ("sensor", "sensor name", "node", "site", "standort", "bezeichnung", "ort"),
    ("site name", "nom", "nom usuel", "nombre", "nome", "naam", "nazwa", "název", "estación"),
    ("title", "label", "code", "stn"),
    ("staid", "wmo", "wmo id"),
    ("staname", "icao"),
    (OWN_ID,),
)
_HOST = (("host", "host name", "rechnername"), ("ip", "ip address", "ip adresse"))
_HEADINGS = (*chain(*_ID, *readings.HEADINGS, *_HOST), *positions.HEADINGS)
_NOWHERE = (0, 0)
_SAME_PLACE = 50.0
"""Metres. A receiver's fix wanders by less."""
_TWINS_NAMED = 5


@dataclass(frozen=True, slots=True)
class Station:
    id: str
    latitude: float
    longitude: float
    reading: float | None = None
    host: str = ""
    """Where its node listens, as the file has it, if it does."""


@dataclass(frozen=True, slots=True)
class Dropped:
    """A station that is left out of the network."""

    id: str
    reason: str


@dataclass(frozen=True)
class FileOptions(PositionOptions):
    """What the user has settled about a file. The rest is worked out from the file."""

    id_column: str | None = None
    reading_column: str | None = None
    decimal_mark: str | None = None
    missing: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    host_column: str | None = None
    with_hosts: bool = False
    """Whether hosts are wanted. If not, their columns cannot make a file ambiguous."""
    with_readings: bool = True


@dataclass(frozen=True)
class StationFile:
    """Each of the `rows` gave a station, repeated one, or is listed in `skipped`."""

    stations: tuple[Station, ...]
    dropped: tuple[Dropped, ...]
    rows: int
    repeats: int
    skipped: Mapping[str, Sequence[int]]
    """The lines that could not be used, by reason."""
    id_column: str
    reading_column: str | None
    taken: Mapping[str, str] = field(default_factory=dict)
    """How the file was read: its format, encoding, columns and unit."""
    warnings: Sequence[str] = ()
    noun: str = "line"
    """What the numbers in `skipped` count."""


def read_stations(path: Path, options: FileOptions | None = None) -> StationFile:
    """The stations of a file, in its order. There is at least one."""
    options = options or FileOptions()
    chosen = [name for flag, name in vars(options).items() if name and flag.endswith("_column")]
    table = read_table(
        path,
        "station file",
        (*_HEADINGS, *chosen),
        essential=(*positions.HEADINGS, *chosen),
        encoding=options.encoding,
        sheet=options.sheet,
    )
    reader = _RowReader(table, options)
    found = _Gathering(table, reader)
    if reader.met_nowhere and _around_nowhere(found.stations):
        reader.nowhere_is_a_place = True
        found = _Gathering(table, reader)
        if sum((s.latitude, s.longitude) == _NOWHERE for s in found.stations.values()) > 1:
            table.notes.warn("several stations are at 0,0, which often stands for no position")
    if not found.stations:
        raise _no_stations(table, found.excuses)
    hosts = _hosts(table, reader.id, options) if options.with_hosts else {}
    stations = found.stations
    return StationFile(
        stations=tuple(replace(s, host=hosts[i]) if i in hosts else s for i, s in stations.items()),
        dropped=tuple(
            Dropped(i, why) for i, why in found.excuses.items() if i and i not in stations
        ),
        rows=found.rows,
        repeats=found.repeats,
        skipped=dict(found.skipped),
        id_column=table.header.cells[reader.id],
        reading_column=None if reader.reading is None else table.header.cells[reader.reading],
        taken=table.notes.taken,
        warnings=(*table.notes.warnings, *found.twins()),
        noun=table.grid.noun,
    )


class _Gathering:
    """One pass over the rows."""

    def __init__(self, table: Table, reader: "_RowReader") -> None:
        self.stations: dict[str, Station] = {}
        self.excuses: dict[str, str] = {}
        self.skipped: dict[str, list[int]] = defaultdict(list)
        self.rows = self.repeats = 0
        self._noun = table.grid.noun
        self._lines: dict[str, int] = {}
        self._elsewhere: dict[str, tuple[int, float]] = {}
        for row in table.rows(*reader.columns):
            self.rows += 1
            try:
                self._add(reader.station(row), row.line)
            except _UnusableRowError as error:
                self.skipped[error.reason].append(row.line)
                self.excuses.setdefault(row.cells[0], f"{error} on {self._noun} {row.line}")

    def twins(self) -> Iterator[str]:
        """An id in two places may be a station that moved, or two that share a name."""
        for id, (line, metres) in list(self._elsewhere.items())[:_TWINS_NAMED]:
            yield (
                f"{excerpt(id)} is in two places, on {self._noun}s {self._lines[id]} and {line}, "
                f"{metres:,.0f} m apart, and only the first is used; "
                "if they are two stations, rename one or choose another --id-column"
            )
        if (more := len(self._elsewhere) - _TWINS_NAMED) > 0:
            yield f"the same goes for {counted(more, 'other id')}"

    def _add(self, station: Station, line: int) -> None:
        if (first := self.stations.setdefault(station.id, station)) is station:
            self._lines[station.id] = line
            return
        self.repeats += 1
        if (metres := _roughly_apart(first, station)) > _SAME_PLACE:
            self._elsewhere.setdefault(station.id, (line, metres))


def _roughly_apart(one: Station, other: Station) -> float:
    across = (one.longitude - other.longitude + 180) % 360 - 180
    across *= math.cos(math.radians((one.latitude + other.latitude) / 2))
    return 111_195 * math.hypot(one.latitude - other.latitude, across)


def _around_nowhere(stations: Mapping[str, Station]) -> bool:
    """0,0 is open sea, and stands for no position, unless a made-up network is drawn round it."""
    near = sum(max(abs(s.latitude), abs(s.longitude)) < 3 for s in stations.values())
    return 2 * near >= len(stations)


class _UnusableRowError(Exception):
    def __init__(self, reason: str, text: str = "") -> None:
        super().__init__(f"{reason} {excerpt(text)}" if text else reason)
        self.reason = reason


class _RowReader:
    """Makes a station of a row whose cells are `columns`: id, position, any unit and reading."""

    def __init__(self, table: Table, options: FileOptions) -> None:
        position, place = find_positions(table, options)
        id = _id_column(table, options.id_column)
        reading = _reading_column(table, options) if options.with_readings else None
        self.id, self.reading = id, reading
        unit = readings.unit_column(table)
        self.columns = [id, *position, *(i for i in (unit, reading) if i is not None)]
        self._has_units = unit is not None
        self.met_nowhere = self.nowhere_is_a_place = False
        self._table = table
        self._position = slice(1, 1 + len(position))
        self._place = lru_cache(maxsize=1 << 14)(place)
        self._unit = ""
        self._gauge = None
        if reading is not None:
            mark = cache(lambda: options.decimal_mark or _decimal_mark(table, reading, position))
            self._gauge = readings.Gauge(table, reading, mark, options.missing)

    def station(self, row: Row) -> Station:
        id = row.cells[0]
        if not id:
            raise _UnusableRowError("no id")
        if len(id) > MAX_ID_LENGTH:
            raise _UnusableRowError(f"an id of more than {MAX_ID_LENGTH} characters")
        position = self._read_position(row.cells[self._position])
        return Station(id, *position, self._read_reading(self._gauge, row) if self._gauge else None)

    def _read_position(self, cells: tuple[str, ...]) -> Position:
        if not all(cells):
            raise _UnusableRowError("no coordinates")
        if (position := self._place(*cells)) is None:
            raise _UnusableRowError("unreadable coordinates", " ".join(cells))
        if position == _NOWHERE and not self.nowhere_is_a_place:
            self.met_nowhere = True
            raise _UnusableRowError("no position but 0,0")
        return position

    def _read_reading(self, gauge: readings.Gauge, row: Row) -> float:
        text = row.cells[-1]
        try:
            reading = gauge.read(text, row.cells[-2] if self._has_units else "")
        except AmbiguousNumberError as error:
            raise readings.ambiguous(self._table, row.line, text) from error
        if reading is None:
            raise _UnusableRowError("unreadable reading" if text else "no reading", text)
        if math.isnan(reading):
            raise _UnusableRowError("no reading")
        unit = "" if text[-1].isdigit() else unit_of(text)
        unit = "c" if unit == "f" else unit
        self._unit = self._unit or unit
        if unit not in ("", self._unit):
            problem = f"{excerpt(text)} is not in the unit of the readings above; use one unit"
            raise self._table.error(row.line, problem)
        return reading


def _id_column(table: Table, chosen: str | None) -> int:
    """A GIS adds a column `id` to each layer, which often stays empty."""
    filled = [tier for tier in _ID if any(map(table.sample, table.all(tier)))]
    if (column := table.column(*filled or _ID, flag="--id-column", chosen=chosen)) is None:
        raise table.missing("no column looks like the stations' ids", "--id-column")
    return column


def _reading_column(table: Table, options: FileOptions) -> int | None:
    """One that is empty throughout counts as none."""
    flag = "--reading-column"
    column = table.column(*readings.HEADINGS, flag=flag, chosen=options.reading_column)
    has_any = column is not None and any(row.cells[0] for row in table.rows(column))
    return column if has_any else None


def _hosts(table: Table, id_column: int, options: FileOptions) -> dict[str, str]:
    """The host of each station that has one, from any of its rows."""
    column = table.column(*_HOST, flag="--host-column", chosen=options.host_column)
    hosts: dict[str, str] = {}
    for row in () if column is None else table.rows(id_column, column):
        id, host = row.cells
        if id and host and hosts.setdefault(id, host).casefold() != host.casefold():
            problem = f"{excerpt(id)} has the host {excerpt(hosts[id])} above; give it only one"
            raise table.error(row.line, problem)
    return hosts


def _decimal_mark(table: Table, reading: int, position: list[int]) -> str | None:
    """The mark that the readings show, or else the one that all of the numbers use."""
    if marks := decimal_marks(row.cells[0] for row in table.rows(reading)):
        return marks.pop() if len(marks) == 1 else None
    for row in table.rows(reading, *position):
        marks.update(mark for mark in ".," if mark in row.cells[0])
        marks.update(decimal_marks(part.strip(",;") for part in " ".join(row.cells[1:]).split()))
    return marks.pop() if len(marks) == 1 else None


def _no_stations(table: Table, excuses: Mapping[str, str]) -> InputError:
    if not excuses:
        return table.error(table.header.line, "there are no rows below the header")
    return InputError(
        f"{table.path} has no usable row ({next(iter(excuses.values()))}); each needs an id, "
        "a latitude and longitude in degrees, and a number if there is a column of readings"
    )
