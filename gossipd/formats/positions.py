"""Finds the columns of a table that hold positions, and settles how all of them are written."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import chain

from gossipd.errors import InputError
from gossipd.formats.coordinates import (
    Position,
    halves,
    is_list,
    parse_pair,
    parse_point,
    parse_position,
)
from gossipd.formats.headings import key
from gossipd.formats.numbers import decimal_marks, parse_number
from gossipd.formats.projection import Projection, is_wgs84
from gossipd.formats.table import Table
from gossipd.formats.words import counted, excerpt

# Headings, best first. Case, spaces, punctuation and units do not matter.
_LATITUDE = (
    ("latitude", "lat", "breite", "breitengrad", "geobreite", "geographische breite"),
    ("latitud", "latitudine", "breedtegraad", "geogr breite", "decimal latitude"),
)
_LONGITUDE = (
    ("longitude", "lon", "long", "lng", "länge", "längengrad", "geolänge", "geographische länge"),
    ("longitud", "longitudine", "lengtegraad", "geogr länge", "decimal longitude"),
)
_EAST = (("easting", "east", "ost", "ostwert", "rechtswert"), ("e", "x"))
_NORTH = (("northing", "north", "nord", "nordwert", "hochwert"), ("n", "y"))
_PAIR = (
    (
        *("coordinates", "coords", "koordinaten", "geo point", "geo point 2d"),
        *("lat lon", "lat long", "lat lng", "latitude longitude"),
        *("lon lat", "long lat", "lng lat", "longitude latitude"),
    ),
    ("position", "gps", "geometry", "wkt"),
    ("coordonnées", "coordenadas", "coordinate", "geom", "the geom", "geo shape", "geolocation"),
    ("location",),
)
HEADINGS = tuple(chain(*_LATITUDE, *_LONGITUDE, *_PAIR, *_EAST, *_NORTH))

# What may stand around an axis in a heading, as in `WGS84_lat` and `E-Koord`.
_AROUND = (
    r"(?:wgs(?:84)?|etrs(?:89)?|utm|lv95|lv03|ch|bng|os|gps|geo|dd|dec(?:imal)?|deg(?:rees)?|m"
    r"|[ck]oord[a-z]*?|station|site|sensor|stop|node|device|location|point|pos|\d)*"
)
_GERMAN = re.compile("laenge|koordinaten|lengte")
_ROMANCE = re.compile("longitud$|longitudine|coordenadas|coordonnees|^nom(?:e|bre)?$|^estacion$")
_ROWS_STUDIED = 20_000

_Studied = dict[tuple[str, ...], int]
"""The distinct positions of a table as they are written, each with its first line."""

Reader = Callable[..., Position | None]
"""Takes the cells of the position's columns."""


@dataclass(frozen=True)
class PositionOptions:
    lat_column: str | None = None
    lon_column: str | None = None
    coordinates_column: str | None = None
    crs: str | None = None
    pair_order: str | None = None
    """`lat,lon` or `lon,lat`."""
    letter_o: str | None = None
    """`east` or `west`."""


def find_positions(table: Table, options: PositionOptions) -> tuple[list[int], Reader]:
    """The columns that hold a position, and what reads their cells."""
    columns = _columns(table, options)
    letters = _hemispheres(table, columns)

    def joined(cells: tuple[str, ...]) -> tuple[str, ...]:
        return (f"{cells[0]} {cells[2]}", f"{cells[1]} {cells[3]}") if letters else cells

    studied: _Studied = {}
    for row in table.rows(*columns, *letters):
        if all(row.cells):
            studied.setdefault(joined(row.cells), row.line)
        if len(studied) == _ROWS_STUDIED:
            break
    read = _reader(table, columns, options, studied)
    return columns + letters, lambda *cells: read(*joined(cells))


def _columns(table: Table, options: PositionOptions) -> list[int]:
    """The northward one and the eastward one, or the one that holds both."""
    chosen = options.lat_column, options.lon_column
    apart = chosen != (None, None)
    if options.coordinates_column is not None and apart:
        raise InputError("give --coordinates-column or --lat-column and --lon-column, not both")
    pair = partial(table.column, *_PAIR, flag="--coordinates-column")
    if options.coordinates_column is not None:
        return [i for i in [pair(chosen=options.coordinates_column)] if i is not None]
    if table.grid.geometry is not None and not apart and table.sample(table.grid.geometry):
        return [table.grid.geometry]
    degrees = partial(_axes, table, _LATITUDE, _LONGITUDE, chosen)
    grid = partial(_axes, table, _NORTH, _EAST, chosen)
    if found := (grid() if options.crs and not is_wgs84(options.crs) else []) or degrees():
        return found
    column = None if apart else pair()
    if column is not None and any(re.search(r"\d\D+\d", text) for text in table.sample(column)):
        return [column]
    if found := grid() or ([] if column is None else [column]):
        return found
    flags = "--lat-column and --lon-column, or --coordinates-column,"
    raise table.missing("no columns look like a latitude and a longitude", flags)


def _axes(
    table: Table,
    north: tuple[tuple[str, ...], ...],
    east: tuple[tuple[str, ...], ...],
    chosen: tuple[str | None, str | None],
) -> list[int]:
    found = []
    for tiers, name, flag in (north, chosen[0], "--lat-column"), (east, chosen[1], "--lon-column"):
        names = "|".join(map(key, chain(*tiers)))
        way = "(?:[nsew]|north|south|east|west)?" if north is _LATITUDE else ""
        pattern = re.compile(f"{_AROUND}(?:{names}){_AROUND}{way}")
        like = [cell for cell in table.header.cells if pattern.fullmatch(key(cell)[:40])]
        if (column := table.column(*tiers, like, flag=flag, chosen=name)) is None:
            return []
        found.append(column)
    return found


def _hemispheres(table: Table, columns: list[int]) -> list[int]:
    """The columns of N or S and of E or W, where each follows one of unsigned degrees."""
    if len(columns) != 2 or max(columns) + 1 == len(table.header.cells):
        return []
    north, east = ({text.upper() for text in table.sample(column + 1)} for column in columns)
    lettered = north and east and north <= set("NS") and east <= set("EWO")
    signed = any(text[0] == "-" for column in columns for text in table.sample(column))
    return [column + 1 for column in columns] if lettered and not signed else []


def _reader(
    table: Table, columns: list[int], options: PositionOptions, studied: _Studied
) -> Reader:
    crs = options.crs or (table.grid.crs if columns == [table.grid.geometry] else None)
    if crs and not is_wgs84(crs):
        return _on_a_grid(table, columns, Projection(crs), studied)
    west = _o_is_west(table, options.letter_o, [cells[-1] for cells in studied])
    if len(columns) == 1:
        turned = _longitude_first(table, columns[0], options.pair_order, [c for (c,) in studied])
        read: Reader = partial(parse_pair, longitude_first=turned, o_is_west=west)
        how = "longitude first" if turned or any(parse_point(c) for (c,) in studied) else None
        table.notes.taken["positions"] = f"{table.names(*columns)}, {how or 'latitude first'}"
    else:
        table.notes.taken["positions"] = f"{table.names(*columns)}, as latitude and longitude"
        read = _as_headed(table, columns, partial(parse_position, o_is_west=west), studied)
    _refuse_a_grid(table, read, studied)
    if len(columns) == 2:
        _refuse_swapped(table, columns, read, studied)
    if not crs and options.lat_column is None and len(columns) == 2:
        _doubt_x_and_y(table, columns, studied)
    return read


def _as_headed(table: Table, columns: list[int], read: Reader, studied: _Studied) -> Reader:
    """Under a heading such as `Longitude (W)`, numbers with no sign or letter lie that way."""
    letters = ["", ""]
    for axis, way in enumerate(("south", "west")):
        words = re.findall("[a-z]+", table.header.cells[columns[axis]].casefold())
        marked = {way, way[0]} & set(words) and not {"n", "e", "north", "east"} & set(words)
        if marked and not any(re.search("[-−A-Za-z]", cells[axis]) for cells in studied):
            letters[axis] = way[0]
            table.notes.taken["positions"] += f", {way} as headed"
    return lambda north, east: read(north + letters[0], east + letters[1])


def _refuse_a_grid(table: Table, read: Reader, studied: _Studied) -> None:
    """A few small numbers, such as 0 for no position, do not make a grid's into degrees."""
    large = [cells for cells in studied if min(map(abs, _metres(cells, ".") or (0,))) > 1000]
    unread = [cells for cells in large if not read(*cells)]
    if unread and len(unread) > sum(read(*cells) not in (None, (0, 0)) for cells in studied):
        raise table.error(
            studied[unread[0]],
            f"{excerpt(' '.join(unread[0]))} cannot be in degrees; if it is on a grid, "
            "name that with --crs, such as lv95, bng, utm32n or an EPSG code",
        )


def _refuse_swapped(table: Table, columns: list[int], read: Reader, studied: _Studied) -> None:
    if not any(read(*cells) for cells in studied) and any(read(*c[::-1]) for c in studied):
        north, east = (column + 1 for column in columns)
        raise table.error(
            table.header.line,
            f"{excerpt(table.names(columns[0]))} holds no latitude; if the columns are swapped, "
            f"use --lat-column {east} --lon-column {north}",
        )


def _doubt_x_and_y(table: Table, columns: list[int], studied: _Studied) -> None:
    """Small numbers under X and Y may be degrees, or metres across a room."""
    if re.search("lat|breit|breed", key(table.header.cells[columns[0]])):
        return
    names = table.names(*columns[::-1])
    cure = "--crs wgs84 if they are degrees, or --lat-column and --lon-column"
    if not any(re.search(r"[.,]\d{3}|°", cells[0]) for cells in studied):
        raise table.missing(f"nothing tells the unit of {names}", f"{cure},")
    table.notes.warn(f"{names} are taken as longitude and latitude; confirm that with --crs wgs84")


def _o_is_west(table: Table, chosen: str | None, cells: list[str]) -> bool:
    letters = set(re.findall(r"(?<![A-Z])[EOWL](?![A-Z+-])", " ".join(cells).upper()))
    if "O" not in letters:
        return False
    keys = [key(heading) for heading in table.header.cells]
    signs = {"west"} if letters & {"E", "L"} else set()
    signs |= {"east"} if "W" in letters else set()
    if not signs:
        languages = ("east", _GERMAN), ("west", _ROMANCE)
        signs = {way for way, words in languages if any(map(words.search, keys))}
    meaning = chosen or (signs.copy().pop() if len(signs) == 1 else "east")
    if not chosen and len(signs) != 1:
        table.notes.warn("O is taken as east, as in German; if it is west, use --letter-o west")
    table.notes.taken["letter O"] = meaning
    return meaning == "west"


def _longitude_first(table: Table, column: int, chosen: str | None, cells: list[str]) -> bool:
    heading = table.header.cells[column].casefold()
    if chosen or re.search("(lon|lng).*lat|lat.*(lon|lng)", heading):
        return bool(re.search("(lon|lng).*lat", chosen or heading))
    usual = any(map(is_list, cells))
    read, misread = (
        sum(parse_pair(cell, longitude_first=order) is not None for cell in cells)
        for order in (usual, not usual)
    )
    # One slip of the pen must not turn all the other rows round.
    turned = misread > read and (usual or not read)
    if usual and misread == read:
        table.notes.warn(
            "a pair in brackets is taken as longitude first, as in GeoJSON; "
            "if it is not, use --pair-order lat,lon"
        )
    elif misread > read and not turned:
        table.notes.warn("more pairs could be read with the longitude first: --pair-order lon,lat")
    return usual != turned


def _on_a_grid(
    table: Table, columns: list[int], projection: Projection, studied: _Studied
) -> Reader:
    marks = decimal_marks(cell for cells in studied for cell in cells)
    mark = "," if marks == {","} else "."

    def read(*cells: str, turned: bool) -> Position | None:
        if (numbers := _metres(cells, mark)) is None:
            return None
        return projection.position(*numbers[:: -1 if turned else 1]) if any(numbers) else (0, 0)

    # Swiss and German surveyors call the northing X, so the numbers decide, and not the headings.
    sizes = {cells: max(map(abs, _metres(cells, mark) or (0,))) for cells in studied}
    given = [cells for cells, size in sizes.items() if size > (0 if projection.in_degrees else 180)]
    straight, crossed = (
        sum(projection.covers(read(*cells, turned=turned)) for cells in given)
        for turned in (False, True)
    )
    if studied and not straight + crossed:
        cells, line = next(iter(studied.items()))
        problem = f"is not in the area of {projection.name}; check --crs, or leave it out"
        raise table.error(line, f"{excerpt(' '.join(cells))} {problem}")
    if beyond := sum(map(bool, sizes.values())) - max(straight, crossed):
        outside = f"{counted(beyond, 'position')} outside the area of {projection.name}"
        table.notes.warn(f"the file has {outside}; check --crs")
    for column in table.all(["zone", "utm zone"]) if "UTM" in projection.name else ():
        if len({re.sub(r"\D", "", row.cells[0]) for row in table.rows(column)} - {""}) > 1:
            table.notes.warn(
                f"the column {excerpt(table.names(column))} has several zones, but all positions "
                f"are taken as {projection.name}; convert them to one zone, or to degrees"
            )
    turned = crossed > straight
    names = table.names(*columns[:: 1 if turned else -1])
    how = "northing first" if turned and len(columns) == 1 else "as easting and northing"
    table.notes.taken["positions"] = f"{names}, {how} in {projection.name}"
    return partial(read, turned=turned)


def _metres(cells: tuple[str, ...], mark: str) -> tuple[float, float] | None:
    """The easting and northing in a row's one cell, or in its two, which have the north first."""
    if len(cells) == 2:
        return _numbers((cells[1], cells[0]), mark)
    ways = [point] if (point := parse_point(cells[0])) else chain(*halves(cells[0]))
    found = [numbers for two in ways if (numbers := _numbers(two, mark))]
    # In 2 611 000 1 267 000, the cut that is meant leaves two numbers of like size.
    return max(found, key=lambda two: min(map(abs, two)), default=None)


def _numbers(texts: tuple[str, str], mark: str) -> tuple[float, float] | None:
    east, north = (parse_number(text, mark) for text in texts)
    return None if east is None or north is None else (east, north)
