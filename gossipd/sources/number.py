"""Finds the reading in what a file, a command or a message holds."""

import re

from gossipd.formats.numbers import parse_number, unit_of
from gossipd.formats.units import celsius
from gossipd.sources.base import NoReading

_VCGENCMD = re.compile(r"temp=(.*)'C")
_HARMLESS_LENGTH = 16  # a longer text could be a key
# Letters from a to f may be a unit or an exponent, but not in RFLink's four digits with a sign bit.
_HEXADECIMAL = re.compile(
    r"0x[0-9a-f]+|(?![1-9]\ddb$)(?=.*[a-f])(?:0[0-9a-f]{3,}|8[0-2][0-9a-f]{2})"
    r"|\d+(?!(?:db[ac]?|cd)$)[a-f]{2,}",
    re.IGNORECASE,
)


class Hexadecimal(NoReading):
    def __init__(self, text: str) -> None:
        super().__init__(f"{text!r} looks hexadecimal; have its sender write decimal numbers")


def parse_reading(text: str) -> float:
    """One number, with a decimal point or comma and perhaps a unit: `21.5`, `-3,25 °C`."""
    text = text.rstrip("\0").strip()
    if not text:
        raise NoReading("it is empty")
    if match := _VCGENCMD.fullmatch(text):
        text = match[1]
    if len(text) <= _HARMLESS_LENGTH and _HEXADECIMAL.fullmatch(text):
        raise Hexadecimal(text)
    # Sensors print thousandths far more often than they group thousands.
    value = parse_number(text, "," if "," in text else ".")
    if value is not None and not text.endswith((".", ",")):  # `21.` was cut short
        return celsius(value) if unit_of(text) == "f" else value
    if len(text) <= _HARMLESS_LENGTH:
        raise NoReading(f"{text!r} is not a finite number")
    raise NoReading("its text is not one finite number", detail=text)
