"""Finds the reading in what a file, a command or a message holds."""

import re

from gossipd.formats.numbers import parse_number, unit_of
from gossipd.formats.units import celsius
from gossipd.sources.base import NoReading

_VCGENCMD = re.compile(r"temp=(.*)'C")
_HARMLESS_LENGTH = 16  # a longer text could be a key


def parse_reading(text: str) -> float:
    """One number, with a decimal point or comma and perhaps a unit: `21.5`, `-3,25 °C`."""
    text = text.strip()
    if not text:
        raise NoReading("it is empty")
    if match := _VCGENCMD.fullmatch(text):
        text = match[1]
    # Sensors print thousandths far more often than they group thousands.
    value = parse_number(text, "," if "," in text else ".")
    if value is not None and not text.endswith((".", ",")):  # `21.` was cut short
        return celsius(value) if unit_of(text) == "f" else value
    if len(text) <= _HARMLESS_LENGTH:
        raise NoReading(f"{text!r} is not a finite number")
    raise NoReading("its text is not one finite number", detail=text)
