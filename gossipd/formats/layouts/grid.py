"""A header and the records below it, whatever they came from."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass

from gossipd.formats.headings import key

HEADER_LINES = 100
"""How far down a file its header may stand."""

MAX_EXPANDED = 64_000_000
"""The most bytes of a workbook, XML or JSON, unpacked. Unlike plain text, they are held whole."""

ROW_COUNT = re.compile(r"\(\d+ (?:rows?(?: affected)?|Zeilen?)\)|\d+ rows? (?:in set|selected).*")
"""What a database's client prints below a table."""

Record = tuple[int, list[str]]
"""Where it begins in the file, from 1, and its cells as they were written."""


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    """Where the row begins in the file, from 1."""
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Grid:
    header: Row
    records: Callable[[], Iterator[Record]]
    format: str
    delimiter: str = ","
    noun: str = "line"
    """What the number of a record counts."""
    geometry: int | None = None
    """The column of positions, in a format that has a place for them."""
    crs: str | None = None


class RecordError(Exception):
    def __init__(self, line: int, problem: str) -> None:
        self.line, self.problem = line, problem


def known(cells: Iterable[str], keys: Collection[str]) -> int:
    """How many of these headings the cells show."""
    return len({key(cell) for cell in cells}.intersection(keys))


def is_rule(text: str) -> bool:
    """Whether it is a line drawn across the table."""
    return ("---" in text or "===" in text) and not text.strip("-=+|: \t\n")
