"""Reads latitudes and longitudes in degrees."""

import re
import unicodedata

_NUMBER = r"[0-9]{1,3}(?:[.,][0-9]+)?"
_DEGREES = re.compile(
    rf"(?P<before>[NSEOW])? ?(?P<sign>[+-])?(?P<degrees>{_NUMBER}(?:E[+-]?[0-9]{{1,2}})?) ?"
    rf"(?:° ?(?:(?P<minutes>{_NUMBER}) ?['′’] ?(?:(?P<seconds>{_NUMBER}) ?(?:[\"”]|′′|'') ?)?)?)?"
    r"(?P<after>[NSEOW])?"
)
_WELL_KNOWN_TEXT = re.compile(r"POINT ?\( ?(\S+) (\S+?) ?\)")
# In order of trust: a bare comma may be a decimal one.
_SEPARATORS = tuple(map(re.compile, (" ?[;/|] ?", " ?, ", " ", ",")))
_MAX_LENGTH = 100


def parse_position(latitude: str, longitude: str) -> tuple[float, float] | None:
    """Signed degrees north and east, or None if these are not a place on Earth."""
    north, east = _degrees(latitude, "NS", 90), _degrees(longitude, "EOW", 180)
    return None if north is None or east is None else (north, east)


def parse_pair(text: str, *, longitude_first: bool = False) -> tuple[float, float] | None:
    """The same from one cell, or None unless there is exactly one way to read it."""
    text = _plain(text)
    if len(text) > _MAX_LENGTH or re.fullmatch(rf"[+-]?{_NUMBER}", text):
        return None  # 47,57 is half a position sooner than 47° N 57° E
    if point := _WELL_KNOWN_TEXT.fullmatch(text):
        return parse_position(point[2], point[1])
    text = text.strip("()[] ")
    for separator in _SEPARATORS:
        halves = ((text[: cut.start()], text[cut.end() :]) for cut in separator.finditer(text))
        found = {parse_position(*(two[::-1] if longitude_first else two)) for two in halves}
        if found := found - {None}:
            return found.pop() if len(found) == 1 else None
    return None


def _degrees(text: str, hemispheres: str, limit: float) -> float | None:
    if (match := _DEGREES.fullmatch(_plain(text))) is None:
        return None
    letter = (match["before"] or "") + (match["after"] or "")
    if letter and (letter not in set(hemispheres) or match["sign"]):
        return None
    degrees, minutes, seconds = (
        float((match[part] or "0").replace(",", ".")) for part in ("degrees", "minutes", "seconds")
    )
    value = degrees + minutes / 60 + seconds / 3600
    if value > limit or max(minutes, seconds) >= 60:
        return None
    return -value if match["sign"] == "-" or letter in ("S", "W") else value


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text.replace("º", "°")).replace("−", "-").upper().strip()
