"""Converts readings between units."""

import re

_SCALE = re.compile(r"(?:deg(?:rees?)?|grad(?:os)?|[°˚*o])?[ ._]*(c|f|celsius|fahrenheit)")


def plain_unit(unit: str) -> str:
    """In lower case, and with "c" and "f" for all spellings of those two."""
    unit = unit.casefold().strip("° ")
    return scale[1][0] if (scale := _SCALE.fullmatch(unit)) else unit


def rounded(value: float) -> float:
    """Without the noise of binary arithmetic, so that 214 × 0.1 ties with another node's 21.4."""
    return float(f"{value:.14g}")


def celsius(fahrenheit: float) -> float:
    return rounded((fahrenheit - 32) / 1.8)
