"""Finds the reading in what a file or a command holds."""

import re
from math import isfinite

from gossipd.sources.base import NoReading

_NUMBER_AND_UNIT = re.compile(
    r"([-+]?(?:[0-9]+(?:[.,][0-9]+)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?)[ \xa0]?([^\s\d.,+-]\S{0,9})?"
)


def parse_reading(text: str) -> float:
    """One number, with a decimal point or comma and perhaps a unit: `21.5`, `-3,25 °C`."""
    text = text.strip().replace("−", "-")
    if not text:
        raise NoReading("it is empty")
    match = _NUMBER_AND_UNIT.fullmatch(text)
    value = float(match[1].replace(",", ".")) if match else None
    if value is None or not isfinite(value):
        raise NoReading(f"{text[:40]!r} is not a finite number")
    return value
