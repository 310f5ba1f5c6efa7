"""The points of a map as a table: a row for each, and a column for each of their properties."""

import json
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from gossipd.errors import InputError
from gossipd.formats.layouts.grid import Grid, Record, Row
from gossipd.formats.saved import SavedFile
from gossipd.formats.words import counted, tidy

OWN_ID = "feature id"
"""The heading of a feature's own id, which is often only its place in the file."""

_MAX_FEATURES = 250_000
_MAX_PROPERTIES = 500


class Feature(NamedTuple):
    number: int
    properties: dict[str, str]
    position: str | None
    """`x y`, or empty if it is not known. None for a line or an area."""


def check_count(file: SavedFile, features: int) -> None:
    """An empty feature takes a few bytes of the file, and hundreds of memory."""
    if features > _MAX_FEATURES:
        limit = f"the limit of {_MAX_FEATURES:,} features"
        raise InputError(f"{file.name} goes past {limit}; save the stations as CSV")


def tabulate(
    file: SavedFile, features: Iterable[Feature], format: str, noun: str, crs: str | None = None
) -> Grid:
    points, others = [], 0
    headings: dict[str, None] = {}
    for feature in features:
        if feature.position is None:
            others += 1
            continue
        points.append(feature)
        headings.update(dict.fromkeys(feature.properties))
        if len(headings) > _MAX_PROPERTIES:
            raise InputError(f"{file.name} has more than the limit of {_MAX_PROPERTIES} properties")
    if not points:
        raise InputError(f"{file.name} is {format} with no points; lines and areas are not read")
    if not headings:
        headings[OWN_ID] = None
        points = [point._replace(properties={OWN_ID: str(point.number)}) for point in points]
    if others:
        file.notes.taken["passed over"] = f"{counted(others, 'feature')} other than points"

    def records() -> Iterator[Record]:
        for number, properties, position in points:
            cells = [properties.get(heading, "") for heading in headings]
            yield number, [*cells, (position and f"POINT ({position})") or ""]

    header = Row(1, (*map(tidy, headings), "geometry"))
    return Grid(header, records, format, noun=noun, geometry=len(headings), crs=crs)


def read_geojson(file: SavedFile) -> Grid:
    """A collection, or features one after the other."""
    documents = list(_documents(file))
    members = []
    for document in documents:
        found = _member(document, "features") or document
        members += found if isinstance(found, list) else [found]
    check_count(file, len(members))
    if not any(_member(member, "type") == "Feature" for member in members):
        raise InputError(f"{file.name} is JSON with no GeoJSON features; save it as GeoJSON or CSV")
    crs = _member(_member(_member(documents[0], "crs"), "properties"), "name")
    if not isinstance(crs, str) or crs.endswith(("CRS84", ":4326")):
        crs = None
    features = (_feature(number, member) for number, member in enumerate(members, start=1))
    return tabulate(file, features, "GeoJSON", "feature", crs)


def _documents(file: SavedFile) -> Iterator[Any]:
    # Numbers stay as they were written, so that an id of 007.10 or of thirty digits is kept.
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    text, at = "".join(file.lines()), 0
    try:
        while at < len(text):
            if text[at] in " \t\n\x1e":
                at += 1
                continue
            document, at = decoder.raw_decode(text, at)
            yield document
    except json.JSONDecodeError as error:
        raise InputError(f"{file.path}, line {error.lineno}: it is not JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{file.name} is nested too deeply to be GeoJSON") from None


def _feature(number: int, member: Any) -> Feature:
    given = _member(member, "properties")
    named = {OWN_ID: _member(member, "id")} | (given if isinstance(given, dict) else {})
    properties = {name: value for name, value in named.items() if isinstance(value, str)}
    geometry = _member(member, "geometry")
    kind, place = _member(geometry, "type"), _member(geometry, "coordinates")
    if kind == "MultiPoint" and isinstance(place, list) and len(place) == 1:
        kind, place = "Point", place[0]
    if kind not in ("Point", None):
        return Feature(number, properties, None)
    axes = place[:2] if isinstance(place, list) else []
    return Feature(number, properties, " ".join(axis for axis in axes if isinstance(axis, str)))


def _member(value: Any, name: str) -> Any:
    return value.get(name) if isinstance(value, dict) else None
