"""Tells a heading's name from the unit, zone and channel that loggers write around it."""

import re
import unicodedata
from functools import lru_cache

from gossipd.formats.dates import ZONES
from gossipd.formats.units import plain_unit

_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_CHANNEL = re.compile(r"^ch ?: ?\d+ ?- ?")
_ZONE = re.compile(r"(?<![a-z])(?:gmt|utc)(?: ?([+-])(\d\d?):?(\d\d)?)?(?![a-z])")
_SCALE = re.compile(
    # A degree sign that went through the wrong code page is one of the odd marks here.
    r"(?:\bin )?(?:(?:â?[°˚*?\ufffd]|(?<![a-z])deg(?:rees?)?|\bgrad)[ ._]*([cf])(?![a-z])"
    r"|(?:deg(?:rees?)?[ _]*)?(celsius|fahrenheit)|[(\[] ?[o']?([cf])°? ?[)\]])"
)
# A bare letter is a unit only after a temperature: "Station F" and "Sensor C" are names.
_LETTER = re.compile(
    r"(?:temp[a-z]*?[ _,/.-]*(?:deg)?|(?<![a-z])(?:air_?)?t[ _]|airt|tmp)([cf])"
    r"(?:_(?:avg|min|max|mean))?$|temp.*[ _]([cf])$|_(f)$"
)
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_LONGEST = 200


@lru_cache(maxsize=1024)
def key(heading: str) -> str:
    """What is left of a heading without its case, accents, punctuation and unit."""
    name = _ZONE.sub("", _SCALE.sub("", _bare(heading))).strip(" ,")
    if name.startswith(("temp", "air", "luft")) and _LETTER.search(name):
        name = re.sub("[cf]$", "", name)
    return "".join(filter(str.isalnum, unicodedata.normalize("NFD", name.translate(_UMLAUTS))))


def unit_in(heading: str) -> str:
    """The letter c or f for those two scales in any spelling, or else what is in brackets."""
    if scale := _SCALE.search(_plain(heading)) or _LETTER.search(_bare(heading)):
        return plain_unit(next(filter(None, scale.groups())))
    bracket = _BRACKETS.search(heading[:_LONGEST])
    unit = bracket[0][1:-1].strip() if bracket and len(bracket[0]) < 10 else ""
    return "" if re.fullmatch(r"\d+(?: ?c?m)?", unit) else unit  # a channel or a height


def offset_in(heading: str) -> int | None:
    """Seconds ahead of UTC, from a heading such as `Date Time, GMT+01:00`."""
    if (zone := _ZONE.search(_plain(heading))) is None:
        named = (ZONES.get(bracket[1:-1]) for bracket in _BRACKETS.findall(_plain(heading)))
        return next((3600 * hours for hours in named if hours is not None), None)
    sign, hours, minutes = zone.groups("0")
    return (-60 if sign == "-" else 60) * (60 * int(hours) + int(minutes))


def _plain(heading: str) -> str:
    return unicodedata.normalize("NFKC", re.sub("[º˚]", "°", heading[:_LONGEST])).casefold()


def _bare(heading: str) -> str:
    return _CHANNEL.sub("", _BRACKETS.sub("", _plain(heading))).strip()
