"""Cells with a comma, a semicolon, a tab or a bar between them.

Nothing in such a file says which line is the header or what separates the cells. So the caller
names the headings that it knows, and the header is the line that shows most of them.
"""

import csv
from collections.abc import Callable, Collection, Iterator
from functools import partial
from itertools import islice

from gossipd.formats.layouts.grid import HEADER_LINES, Grid, Record, RecordError, Row, known
from gossipd.formats.words import tidy

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}


def read_delimited(lines: Callable[[], Iterator[str]], keys: Collection[str]) -> Grid | None:
    if (best := max(_headers(lines()), key=lambda c: likeness(c[0], keys), default=None)) is None:
        return None
    header, delimiter = best
    records = partial(_records, lines, header.line, delimiter)
    return Grid(header, records, f"text with {_DELIMITERS[delimiter]}", delimiter)


def likeness(header: Row, keys: Collection[str]) -> tuple[int, int]:
    """With no known heading, the first of the widest lines is what an error should quote."""
    width = sum(map(bool, header.cells))
    if width > 1 and all(header.cells[1:]):
        width = len(header.cells)  # pandas and R give the column of row numbers no heading
    return known(header.cells, keys), width


def _headers(lines: Iterator[str]) -> Iterator[tuple[Row, str]]:
    for number, line in enumerate(islice(lines, HEADER_LINES), start=1):
        for delimiter in _DELIMITERS if len(line) < 200_000 else ():
            try:
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            except csv.Error:
                continue  # a cell too long to be a heading
            row = Row(number, tuple(map(tidy, cells)))
            if any(row.cells):
                yield row, delimiter


def _records(lines: Callable[[], Iterator[str]], above: int, delimiter: str) -> Iterator[Record]:
    reader = csv.reader(
        islice(lines(), above, None),
        delimiter=delimiter,
        skipinitialspace=True,
        strict=True,  # or else a stray quote swallows the rows after it
    )
    line = first = above + 1
    try:
        for cells in reader:
            yield line, cells
            line = first + reader.line_num
    except csv.Error as error:
        problem = f'{error}; a cell that opens with " must end with one, and write others as ""'
        raise RecordError(line, problem) from error
