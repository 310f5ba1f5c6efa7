"""Cells with a comma, a semicolon, a tab or a bar between them.

Nothing in such a file says which line is the header or what separates the cells. So the caller
names the headings that it knows, and the header is the line that shows most of them.
"""

import csv
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice, pairwise

from gossipd.formats.layouts.grid import HEADER_LINES, Grid, Record, RecordError, Row, known
from gossipd.formats.words import tidy

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}


def read_delimited(lines: Callable[[], Iterator[str]], keys: Collection[str]) -> Grid | None:
    headers = _headers(lines(), keys)
    if (best := max(headers, key=lambda each: likeness(each[0], keys), default=None)) is None:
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


def _headers(lines: Iterator[str], keys: Collection[str]) -> Iterator[tuple[Row, str]]:
    top = chain(map(_cuts, islice(lines, HEADER_LINES)), [_cuts("")])
    for number, (cuts, below) in enumerate(pairwise(top), start=1):
        # Where a semicolon or a tab lines up with the next row, commas are only punctuation.
        rivals = [cuts[mark] for mark in ";\t" if len(cuts[mark]) == len(below[mark]) > 1]
        if any(known(cells, keys) >= max(1, known(cuts[","], keys)) for cells in rivals):
            cuts[","] = ()
        yield from ((Row(number, cells), mark) for mark, cells in cuts.items() if any(cells))


def _cuts(line: str) -> dict[str, tuple[str, ...]]:
    cuts: dict[str, tuple[str, ...]] = dict.fromkeys(_DELIMITERS, ())
    for mark in _DELIMITERS if len(line) < 200_000 else ():
        with suppress(csv.Error):  # a cell too long to be a heading
            cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True))
            cuts[mark] = tuple(map(tidy, cells))
    return cuts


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
