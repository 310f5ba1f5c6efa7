"""Turns a file into stations, and accounts for every row of it.

A file may be a list of stations or a log with many rows for each. Either way a station is its
first row that has a position and a reading, or just a position if the file has no readings.
"""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

from gossipd.errors import InputError
from gossipd.formats.coordinates import parse_pair, parse_position
from gossipd.formats.numbers import AmbiguousNumberError, decimal_marks, parse_number, unit_of
from gossipd.formats.table import Row, Table, excerpt, read_table

MAX_ID_LENGTH = 128

# Headings, best first. Case, spaces, punctuation and units do not matter.
_ID = (
    ("station id", "stations id", "station code", "station number", "stationsnummer"),
    ("id", "sensor id", "node id", "device id", "site id", "kennung"),
    ("name", "station", "station name", "stationsname", "messstation", "messstelle"),
    ("sensor", "sensor name", "node", "site", "standort", "bezeichnung", "ort"),
)
_READING = (
    ("air temperature", "air temp", "lufttemperatur"),
    ("temperature", "temperatur", "temp", "temperature c", "temperatur c", "temp c"),
    ("reading", "value", "messwert", "wert"),
)
_LATITUDE = ("latitude", "lat", "breite", "breitengrad", "geobreite", "geographische breite")
_LONGITUDE = (
    *("longitude", "lon", "long", "lng"),
    *("länge", "längengrad", "geolänge", "geographische länge"),
)
_LONGITUDE_FIRST = ("lon lat", "long lat", "lng lat", "longitude latitude")
_PAIR = (
    (
        *("coordinates", "coords", "koordinaten", "geo point", "geo point 2d"),
        *("lat lon", "lat long", "lat lng", "latitude longitude", *_LONGITUDE_FIRST),
    ),
    ("position", "gps", "geometry", "wkt"),
    ("location",),
)
_HOST = (("host", "host name", "rechnername"), ("ip", "ip address", "ip adresse"))
_HEADINGS = tuple(chain(*_ID, *_READING, _LATITUDE, _LONGITUDE, *_PAIR, *_HOST))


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
class FileOptions:
    """What the user has settled about a file. The rest is worked out from the file."""

    id_column: str | None = None
    reading_column: str | None = None
    lat_column: str | None = None
    lon_column: str | None = None
    coordinates_column: str | None = None
    decimal_mark: str | None = None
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


def read_stations(path: Path, options: FileOptions | None = None) -> StationFile:
    """The stations of a file, in its order. There is at least one."""
    options = options or FileOptions()
    chosen = [name for flag, name in vars(options).items() if name and flag.endswith("_column")]
    table = read_table(path, "station file", (*_HEADINGS, *chosen))
    position_columns = _position_columns(table, options)
    id_column = table.column(*_ID, flag="--id-column", chosen=options.id_column)
    if id_column is None:
        raise table.missing("no column looks like the stations' ids", "--id-column")
    reading_column = _reading_column(table, options) if options.with_readings else None
    reader = _RowReader(table, id_column, position_columns, reading_column, options.decimal_mark)
    hosts = _hosts(table, id_column, options) if options.with_hosts else {}

    stations: dict[str, Station] = {}
    excuses: dict[str, str] = {}
    skipped: dict[str, list[int]] = defaultdict(list)
    rows = repeats = 0
    for row in table.rows(*reader.columns):
        rows += 1
        try:
            station = reader.station(row)
        except _UnusableRowError as error:
            skipped[error.reason].append(row.line)
            excuses.setdefault(row.cells[0], f"{error} on line {row.line}")
        else:
            repeats += stations.setdefault(station.id, station) is not station
    if not stations:
        raise _no_stations(table, excuses)
    return StationFile(
        stations=tuple(replace(s, host=hosts[i]) if i in hosts else s for i, s in stations.items()),
        dropped=tuple(Dropped(i, why) for i, why in excuses.items() if i and i not in stations),
        rows=rows,
        repeats=repeats,
        skipped=dict(skipped),
        id_column=table.header.cells[id_column],
        reading_column=None if reading_column is None else table.header.cells[reading_column],
    )


class _UnusableRowError(Exception):
    def __init__(self, reason: str, text: str = "") -> None:
        super().__init__(f"{reason} {excerpt(text)}" if text else reason)
        self.reason = reason


class _RowReader:
    """Makes a station of a row whose cells are `columns`: id, position, and any reading."""

    def __init__(
        self, table: Table, id: int, position: list[int], reading: int | None, mark: str | None
    ) -> None:
        self.columns = [id, *position] if reading is None else [id, *position, reading]
        self._table = table
        self._position = slice(1, 1 + len(position))
        self._has_readings = reading is not None
        heading = table.header.cells[position[0]].casefold()
        self._longitude_first = re.match("(lon|lng).*lat", heading) is not None
        self._mark = mark or (None if reading is None else _decimal_mark(table, reading, position))
        self._unit = ""

    def station(self, row: Row) -> Station:
        id = row.cells[0]
        if not id:
            raise _UnusableRowError("no id")
        if len(id) > MAX_ID_LENGTH:
            raise _UnusableRowError(f"an id of more than {MAX_ID_LENGTH} characters")
        position = self._read_position(row.cells[self._position])
        return Station(id, *position, self._read_reading(row) if self._has_readings else None)

    def _read_position(self, cells: tuple[str, ...]) -> tuple[float, float]:
        if not all(cells):
            raise _UnusableRowError("no coordinates")
        if len(cells) == 1:
            position = parse_pair(cells[0], longitude_first=self._longitude_first)
        else:
            position = parse_position(*cells)
        if position is None:
            raise _UnusableRowError("unreadable coordinates", " ".join(cells))
        return position

    def _read_reading(self, row: Row) -> float:
        text = row.cells[-1]
        try:
            reading = parse_number(text, self._mark)
        except AmbiguousNumberError as error:
            problem = (
                f"{excerpt(text)} may have decimals or thousands; "
                "say which mark is decimal with --decimal point or --decimal comma"
            )
            raise self._table.error(row.line, problem) from error
        if reading is None:
            raise _UnusableRowError("unreadable reading" if text else "no reading", text)
        unit = unit_of(text)
        self._unit = self._unit or unit
        if unit not in ("", self._unit):
            problem = f"{excerpt(text)} is not in the unit of the readings above; use one unit"
            raise self._table.error(row.line, problem)
        return reading


def _position_columns(table: Table, options: FileOptions) -> list[int]:
    """The latitude's and the longitude's, or the one that holds both."""
    apart = options.lat_column is not None or options.lon_column is not None
    if options.coordinates_column is None:
        north = table.column(_LATITUDE, flag="--lat-column", chosen=options.lat_column)
        east = table.column(_LONGITUDE, flag="--lon-column", chosen=options.lon_column)
        if north is not None and east is not None:
            return [north, east]
    elif apart:
        raise InputError("give --coordinates-column or --lat-column and --lon-column, not both")
    pair = table.column(*_PAIR, flag="--coordinates-column", chosen=options.coordinates_column)
    if pair is None or apart:
        flags = "--lat-column and --lon-column, or --coordinates-column,"
        raise table.missing("no columns look like a latitude and a longitude", flags)
    return [pair]


def _reading_column(table: Table, options: FileOptions) -> int | None:
    """One that is empty throughout counts as none."""
    column = table.column(*_READING, flag="--reading-column", chosen=options.reading_column)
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
