"""Turns the eastings and northings of a national grid into degrees."""

import math
import re

from gossipd.errors import InputError
from gossipd.formats.coordinates import Position
from gossipd.formats.notes import library
from gossipd.formats.words import excerpt

_CODES = {"lv95": 2056, "ch1903+": 2056, "lv03": 21781, "ch1903": 21781, "wgs84": 4326}
_CODES |= {"bng": 27700, "osgb": 27700, "osgb36": 27700, "british": 27700, "lambert93": 2154}
_UTM = re.compile(r"utm(?:zone)?([1-9]|[1-5]\d|60)([ns])")
_MARGIN = 3.0
"""Degrees. A country often uses its grid a little beyond the area that is registered for it."""


def is_wgs84(name: str) -> bool:
    return _spelled_out(name).upper() == "EPSG:4326"


def _spelled_out(name: str) -> str:
    short = re.sub("[ _:-]", "", name.lower())
    if utm := _UTM.fullmatch(short):
        return f"EPSG:{(32600 if utm[2] == 'n' else 32700) + int(utm[1])}"
    code = str(_CODES.get(short, short.removeprefix("epsg")))
    return f"EPSG:{code}" if code.isdigit() else name


class Projection:
    def __init__(self, name: str) -> None:
        pyproj = library("pyproj", f"the coordinate system {excerpt(name)}")
        try:
            # PROJ would take a word for the first name that is vaguely like it.
            if not re.search(r"[:=\[]", spelled := _spelled_out(name)):
                raise LookupError(name)
            crs = pyproj.CRS(spelled)
            if not (crs.is_projected or crs.is_geographic):
                raise LookupError(name)
            self._transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
        except (pyproj.exceptions.ProjError, LookupError, ValueError):
            raise InputError(
                f"{excerpt(name)} is no known coordinate system; --crs takes an EPSG code such as "
                "EPSG:2056, or lv95, bng, or a UTM zone and hemisphere such as utm32n"
            ) from None
        self.name: str = crs.name
        self.in_degrees: bool = crs.is_geographic
        self._area = crs.area_of_use.bounds if crs.area_of_use else (-180, -90, 180, 90)

    def position(self, east: float, north: float) -> Position | None:
        longitude, latitude = self._transformer.transform(east, north)
        if not (math.isfinite(longitude) and abs(latitude) <= 90):
            return None
        return round(latitude, 8), round(longitude, 8)

    def covers(self, position: Position | None) -> bool:
        if position is None:
            return False
        west, south, east, north = self._area
        width = (east - west) % 360 or 360
        across = (position[1] - west + _MARGIN) % 360 <= width + 2 * _MARGIN
        return bool(across and south - _MARGIN <= position[0] <= north + _MARGIN)
