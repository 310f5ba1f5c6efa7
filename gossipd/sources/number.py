"""Finds the reading in what a file or a command holds."""

from gossipd.formats.numbers import parse_number
from gossipd.sources.base import NoReading


def parse_reading(text: str) -> float:
    """One number, with a decimal point or comma and perhaps a unit: `21.5`, `-3,25 °C`."""
    text = text.strip()
    if not text:
        raise NoReading("it is empty")
    # Sensors print thousandths far more often than they group thousands.
    value = parse_number(text, "," if "," in text else ".")
    if value is None:
        raise NoReading(f"{text[:40]!r} is not a finite number")
    return value
