"""Reads a table of delimited text as a spreadsheet or a data portal saved it.

Nothing in such a file says which line is the header or what separates the cells. So the caller
names the headings that it knows, and the header is the line that shows most of them.
"""

import csv
import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from gossipd.errors import InputError
from gossipd.formats.text import read_text
from gossipd.formats.words import counted

MAX_BYTES = 64_000_000
HEADER_LINES = 100
"""How far down a file its header may stand."""

_DELIMITERS = ",;\t|"
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")
_UNIT = re.compile(r"\([^()]*\)|\[[^\[\]]*\]|(?:\bin )?[°º] ?[cf]\b")
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    """Where the row begins in the file, from 1."""
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Table:
    path: Path
    header: Row
    delimiter: str
    text: str = field(repr=False)

    def error(self, line: int, problem: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {problem}")

    def column(self, *tiers: Collection[str], flag: str, chosen: str | None = None) -> int | None:
        """The index of the column that the user chose with `flag`, or else of a known one.

        Each tier holds headings that are equally good, and the first tier that matches wins.
        Two matches within it are for the user to settle.
        """
        if chosen is not None:
            return self._chosen(chosen, flag)
        for tier in tiers:
            keys = {_key(name) for name in tier}
            found = [i for i, name in enumerate(self.header.cells) if _key(name) in keys]
            if found:
                return self._only(found, flag)
        return None

    def missing(self, problem: str, flag: str) -> InputError:
        """The error for a column that is needed and was not found."""
        names = ", ".join(excerpt(name) for name in self.header.cells[:20] if name)
        return self.error(self.header.line, f"{problem}; use {flag} with one of {names}")

    def rows(self, *columns: int) -> Iterator[Row]:
        """These columns of each row below the header, tidied. Only empty rows are passed over."""
        width = len(self.header.cells)
        reader = csv.reader(
            islice(_lines(self.text), self.header.line, None),
            delimiter=self.delimiter,
            skipinitialspace=True,
            strict=True,  # or else a stray quote swallows the rows after it
        )
        line = self.header.line + 1
        try:
            for cells in reader:
                if "".join(cells[width:]).strip():
                    raise self.error(
                        line,
                        f"{len(cells)} cells under {counted(width, 'heading')}; "
                        f"put quotes around each cell that contains {self.delimiter!r}",
                    )
                if "".join(cells).strip():
                    yield Row(
                        line, tuple(tidy(cells[i]) if i < len(cells) else "" for i in columns)
                    )
                line = self.header.line + reader.line_num + 1
        except csv.Error as error:
            problem = f'{error}; a cell that opens with " must end with one, and write others as ""'
            raise self.error(line, problem) from error

    def _chosen(self, chosen: str, flag: str) -> int:
        names = self.header.cells
        for spell in (tidy, str.casefold, _key):
            if found := [i for i, name in enumerate(names) if spell(name) == spell(chosen) != ""]:
                return self._only(found, flag)
        if chosen in (numbers := [str(i + 1) for i in range(len(names))]):
            return numbers.index(chosen)
        raise self.missing(f"there is no column {excerpt(chosen)}", flag)

    def _only(self, found: Sequence[int], flag: str) -> int:
        if len(found) > 1:
            names = " or ".join(f"{i + 1} ({excerpt(self.header.cells[i])})" for i in found[:5])
            problem = f"column {names} could be meant; give its name or number with {flag}"
            raise self.error(self.header.line, problem)
        return found[0]


def read_table(
    path: Path, what: str, headings: Collection[str], *, max_bytes: int = MAX_BYTES
) -> Table:
    """Find the table in a file. `what` names the file in errors, as in "station file"."""
    text = read_text(path, what, max_bytes=max_bytes)
    if text.startswith(("PK\x03\x04", "ÐÏ\x11à")):
        raise InputError(f"{what} {path} is a workbook or an archive; save it as CSV")
    keys = {_key(name) for name in headings} - {""}

    def likeness(candidate: tuple[Row, str]) -> tuple[int, int]:
        cells = candidate[0].cells
        known = len(keys.intersection(map(_key, cells)))
        # With no known heading, the first of the widest lines is what an error should quote.
        return known, sum(map(bool, cells))

    best = max(_possible_headers(text), key=likeness, default=None)
    if best is None:
        raise InputError(f"{what} {path} has no table; it needs a header and rows below it")
    return Table(path, *best, text)


def tidy(text: str) -> str:
    """One spelling for text that looks the same: composed, printable, and singly spaced."""
    if not text.isprintable():
        text = "".join(c for c in _COLOUR_CODE.sub("", text) if c.isprintable() or c.isspace())
    return unicodedata.normalize("NFC", " ".join(text.split()))


def excerpt(text: str) -> str:
    """A user's text, quoted and short enough for a one-line message."""
    return repr(text if len(text) <= 40 else text[:39] + "…")


def _possible_headers(text: str) -> Iterator[tuple[Row, str]]:
    for number, line in enumerate(islice(_lines(text), HEADER_LINES), start=1):
        for delimiter in _DELIMITERS:
            try:
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            except csv.Error:
                continue  # a cell too long to be a heading
            row = Row(number, tuple(map(tidy, cells)))
            if any(row.cells):
                yield row, delimiter


def _lines(text: str) -> Iterator[str]:
    # StringIO would copy the text at four bytes a character, and splitlines() breaks at more
    # than line feeds.
    return (match.group() for match in _LINE.finditer(text))


def _key(heading: str) -> str:
    """What is left of a heading without its case, punctuation and unit."""
    plain = _UNIT.sub("", unicodedata.normalize("NFKC", heading).casefold())
    return "".join(filter(str.isalnum, plain.translate(_UMLAUTS)))
