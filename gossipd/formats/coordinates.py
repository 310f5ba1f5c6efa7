"""Reads latitudes and longitudes in degrees."""

import re
import unicodedata
from collections.abc import Iterator

_NUMBER = r"[0-9]{1,3}(?:[.,][0-9]+)?"
_SIXTIETHS = r"[0-9]{1,2}(?:[.,][0-9]+)?"
_FORMS = tuple(
    re.compile(rf"(?P<before>[NSEOWL])? ?(?P<sign>[+-])?{form} ?(?P<after>[NSEOWL])?")
    for form in (
        # The last mark is often left off.
        rf"(?P<degrees>{_NUMBER}(?:E[+-]?[0-9]{{1,2}})?) ?(?:° ?(?:(?P<minutes>{_SIXTIETHS}) ?"
        rf"(?:' ?(?:(?P<seconds>{_SIXTIETHS}) ?(?:\"|'')?)?)?)?)?",
        rf"(?P<degrees>[0-9]{{1,3}})(?P<mark>[ :-])(?P<minutes>{_SIXTIETHS})"
        rf"(?:(?P=mark)(?P<seconds>{_SIXTIETHS}))?",
        # Packed, as in 402443N. Without its letter, it could be metres.
        r"(?P<degrees>[0-9]{2,3})(?P<minutes>[0-9]{2})(?P<seconds>[0-9]{2})(?=[NSEOW])",
    )
)
_MARKS = str.maketrans("′’‘´`”“″º˚−–", "'''''\"\"\"°°--")
_WELL_KNOWN_TEXT = re.compile(r"(?:SRID=\d+;)?(?:MULTI)?POINT ?Z?M? ?\(\(? ?(\S+) ([^ )]+)[^,]*\)")
_GEOJSON = re.compile(r'\{.*"COORDINATES" ?: ?\[ ?([^,]+), ?([^,\]]+)[^\[]*\].*\}')
_LIST = re.compile(r"(?:\[|C\() ?([+-]?[\d.]+) ?, ?([+-]?[\d.]+)(?: ?, ?[+-]?[\d.]+)? ?[\])]")
# In order of trust: a bare comma may be a decimal one.
_SEPARATORS = tuple(map(re.compile, (" ?[;/|] ?", " ?, ", " ", ",")))
_MAX_LENGTH = 200

Position = tuple[float, float]


def parse_position(latitude: str, longitude: str, *, o_is_west: bool = False) -> Position | None:
    """Signed degrees north and east, or None if these are not a place on Earth.

    O is east in German and Dutch, and west in French, Spanish, Italian and Portuguese.
    """
    north = _degrees(latitude, "N", "S", 90)
    east = _degrees(longitude, *(("EL", "WO") if o_is_west else ("ELO", "W")), 180)
    return None if north is None or east is None else (north, east)


def parse_pair(
    text: str, *, longitude_first: bool = False, o_is_west: bool = False
) -> Position | None:
    """The same from one cell, or None unless there is exactly one way to read it."""
    if point := parse_point(text):
        return parse_position(point[1], point[0])
    for ways in halves(text):
        turned = (two[::-1] if longitude_first else two for two in ways)
        if found := {parse_position(*two, o_is_west=o_is_west) for two in turned} - {None}:
            return found.pop() if len(found) == 1 else None
    return None


def parse_point(text: str) -> tuple[str, str] | None:
    """The x and y of a geometry in well-known text or GeoJSON, both of which fix their order."""
    text = _plain(text)
    point = _WELL_KNOWN_TEXT.fullmatch(text) or _GEOJSON.fullmatch(text)
    return (point[1], point[2]) if point else None


def is_list(text: str) -> bool:
    """Whether it is a pair as GeoJSON or R writes one."""
    return _LIST.fullmatch(_plain(text)) is not None


def halves(text: str) -> Iterator[list[tuple[str, str]]]:
    """For each separator, the ways to cut a cell in two at it."""
    text = _plain(text)
    if re.fullmatch(rf"[+-]?{_NUMBER}", text):
        return  # 47,57 is half a position sooner than 47° N 57° E
    if pair := _LIST.fullmatch(text):
        text = f"{pair[1]}, {pair[2]}"
    text = text.strip("()[] ")
    for separator in _SEPARATORS:
        yield [(text[: cut.start()], text[cut.end() :]) for cut in separator.finditer(text)]


def _degrees(text: str, positive: str, negative: str, limit: float) -> float | None:
    text = _plain(text)
    decimal, sexagesimal, packed = _FORMS
    match = decimal.fullmatch(text) or sexagesimal.fullmatch(text) or packed.fullmatch(text)
    if match is None:
        return None
    letter = (match["before"] or "") + (match["after"] or "")
    if letter and (letter not in {*positive, *negative} or match["sign"]):
        return None
    if match.re is sexagesimal and not (letter or match["seconds"] or match["mark"] == ":"):
        return None  # 47 30 may as well be a pair
    degrees, minutes, seconds = (
        float((match[part] or "0").replace(",", ".")) for part in ("degrees", "minutes", "seconds")
    )
    value = degrees + minutes / 60 + seconds / 3600
    if value > limit or max(minutes, seconds) >= 60:
        return None
    if (degrees % 1 and minutes) or (minutes % 1 and seconds):
        return None
    return -value if match["sign"] == "-" or letter in set(negative) else value


def _plain(text: str) -> str:
    if len(text) > _MAX_LENGTH:
        return ""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_MARKS))
    return text.upper().strip()
