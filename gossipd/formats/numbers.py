"""Reads numbers whose decimal mark may be a point or a comma.

Most numbers show their own mark: 13,2 and 1,013.25 have one meaning each. Only the likes of
1,013 have two, and the other numbers of the column usually settle which.
"""

import math
import re
import unicodedata
from collections.abc import Iterable

from gossipd.formats.units import plain_unit

_NUMBER = re.compile(
    r"(?P<digits>[+-]?[.,]?[0-9](?:[0-9.,]|[ '’](?=[0-9]{3}))*)(?P<exponent>[eE][+-]?[0-9]+)?"
    r" ?(?P<unit>(?:[^\W\d]|[°%])(?:[^\W\d]|[°%/ ]|(?<=m)[23])*)?"
)
_TWO_MEANINGS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_WELL_FORMED = {
    mark: re.compile(rf"[+-]?(?:[0-9]*|[0-9]{{1,3}}(?:[{group} '’][0-9]{{3}})+)(?:[{mark}][0-9]*)?")
    for mark, group in (".,", ",.")
}
_MAX_LENGTH = 64


class AmbiguousNumberError(ValueError):
    """The text is one number with a decimal comma, and another with a decimal point."""


def parse_number(text: str, mark: str | None = None) -> float | None:
    """The finite number in `text`, which may end in a unit, or None if there is none.

    `mark` is the decimal mark to assume where the text allows both. Without it, such a text
    raises AmbiguousNumberError.
    """
    if (match := _match(text)) is None or not (marks := _possible_marks(match["digits"])):
        return None
    if len(marks) == 1 or not _TWO_MEANINGS.fullmatch(match["digits"]):
        mark = marks[0]
    elif mark is None:
        raise AmbiguousNumberError(text)
    digits = "".join(c for c in match["digits"] if c in f"+-0123456789{mark}")
    value = float(digits.replace(",", ".") + (match["exponent"] or ""))
    return value if math.isfinite(value) else None


def is_number(text: str) -> bool:
    return parse_number(text, ".") is not None


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these numbers show beyond doubt."""
    found = (_possible_marks(match["digits"]) for match in map(_match, texts) if match)
    return {marks[0] for marks in found if len(marks) == 1}


def unit_of(text: str) -> str:
    """What follows the number, spelled so that 13 °C, 13 degC and 13c have the same."""
    match = _match(text)
    return plain_unit(match["unit"] or "") if match else ""


def _match(text: str) -> re.Match[str] | None:
    if len(text) > _MAX_LENGTH:
        return None
    plain = unicodedata.normalize("NFKC", text.replace("º", "°")).replace("−", "-")
    return _NUMBER.fullmatch(plain.strip())


def _possible_marks(digits: str) -> list[str]:
    if len(re.findall("[.,]", digits)) == 1 and not _TWO_MEANINGS.fullmatch(digits):
        marks = "." if "." in digits else ","
    else:
        marks = ".,"
    return [mark for mark in marks if _WELL_FORMED[mark].fullmatch(digits)]
