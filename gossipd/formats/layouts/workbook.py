"""The sheets of an Excel or OpenDocument workbook.

A few bytes of a workbook can name a billion cells, and the library that reads it would make room
for them all. So it runs in a process of its own with a limit on memory, which also keeps it out of
a node's.
"""

import csv
import io
import subprocess
import sys
from collections.abc import Collection, Iterator
from functools import partial
from importlib.util import find_spec
from itertools import islice
from pathlib import Path

from gossipd.errors import InputError
from gossipd.formats.layouts.archive import too_large
from gossipd.formats.layouts.delimited import likeness
from gossipd.formats.layouts.grid import HEADER_LINES, MAX_EXPANDED, Grid, Record, Row, known
from gossipd.formats.notes import EXTRA
from gossipd.formats.saved import SavedFile
from gossipd.formats.words import excerpt, listed, tidy

_MAX_MEMORY = 300_000_000
_UNPACK = Path(__file__).with_name("unpack.py")
_UNREADABLE = 3


def read_workbook(
    file: SavedFile, keys: Collection[str], essential: Collection[str], chosen: str | None
) -> Grid | None:
    """The chosen sheet, or else the first that looks like the table."""
    grids = {name: grid for name, text in _sheets(file) if (grid := _grid(text, keys))}
    option = file.notes.option("sheet")
    if chosen is not None:
        fitting = [name for name in grids if name.casefold() == tidy(chosen).casefold()]
        if not fitting:
            problem = f"has no table in a sheet {excerpt(chosen)}"
            raise InputError(f"{file.name} {problem}; use {option} with one of {listed(grids)}")
    else:
        scores = {name: known(grid.header.cells, keys) for name, grid in grids.items()}
        likely = [name for name in grids if known(grids[name].header.cells, essential)] or grids
        # Notes on the columns show one heading to a row, and a table shows several.
        enough = min(3, max((scores[name] for name in likely), default=0))
        fitting = [name for name in likely if scores[name] >= enough]
    if not fitting:
        return None
    if len(fitting) > 1:
        file.notes.warn(
            f"the sheet {excerpt(fitting[0])} was read; for {listed(fitting[1:])}, use {option}"
        )
    file.notes.taken["sheet"] = fitting[0]
    return grids[fitting[0]]


def _sheets(file: SavedFile) -> Iterator[tuple[str, bytes]]:
    if find_spec("python_calamine") is None:
        raise InputError(f"{file.name} is a workbook; save it as CSV, or {EXTRA}")
    with file.open() as packed:
        child = subprocess.run(
            [sys.executable, "-P", _UNPACK, str(_MAX_MEMORY), str(MAX_EXPANDED)],
            input=packed.read(),
            capture_output=True,
        )
    if child.returncode == _UNREADABLE:
        raise InputError(f"{file.name} is damaged, has a password, or is no workbook")
    if child.returncode:
        raise too_large(file)
    parts = child.stdout.split(b"\0")
    for name, text in zip(parts[1::2], parts[2::2], strict=True):
        yield tidy(name.decode()), text


def _grid(text: bytes, keys: Collection[str]) -> Grid | None:
    top = (Row(n, tuple(map(tidy, cells))) for n, cells in islice(_records(text), HEADER_LINES))
    if (header := max(top, key=lambda row: likeness(row, keys), default=None)) is None:
        return None
    return Grid(header, partial(_records, text, header.line), "workbook", noun="row")


def _records(text: bytes, above: int = 0) -> Iterator[Record]:
    for number, *cells in csv.reader(io.TextIOWrapper(io.BytesIO(text), "utf-8", newline="")):
        if int(number) > above:
            yield int(number), cells
