"""Finds the table in a file, whatever its format, and the columns in the table.

The format is known by the file's content. Each is a module of `layouts`, loaded when it is met.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from itertools import islice
from pathlib import Path

from gossipd.errors import InputError
from gossipd.formats.headings import key, unit_in
from gossipd.formats.layouts.delimited import read_delimited
from gossipd.formats.layouts.grid import (
    MAX_EXPANDED,
    ROW_COUNT,
    Grid,
    Record,
    RecordError,
    Row,
    is_rule,
    known,
)
from gossipd.formats.notes import Notes
from gossipd.formats.saved import SavedFile
from gossipd.formats.units import plain_unit
from gossipd.formats.words import counted, excerpt, listed, tidy

__all__ = ["MAX_BYTES", "Row", "Table", "excerpt", "read_table", "tidy"]

MAX_BYTES = 64_000_000

_ZIP, _OLD_EXCEL, _GZIP = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b"
_JSON = re.compile(r'\x1e?(?:\[\s*)?\{\s*"')
_XML = re.compile(r"<(?:\?xml|!--|!doctype|(?:\w+:)?(?:kml|gpx|html)\b)", re.IGNORECASE)
_REMARK = re.compile(r"#(?: .*)?|\x1a|" + ROW_COUNT.pattern)
_DECIMAL = re.compile(r"[+-]?\d+[.,]\d+")
_UNIT = re.compile(
    r"[(\[]?(?:[°º℃℉].{0,2}|deg(?:rees?)?(?:[ _]?\w{1,10})?|celsius|fahrenheit|%|hpa|m/s|ts|utc"
    r"|smp|avg|tot)[)\]]?|\[[^\[\]]{1,12}\]",
    re.IGNORECASE,
)


class Table:
    def __init__(self, path: Path, grid: Grid, notes: Notes) -> None:
        self.path, self.grid, self.notes = path, grid, notes
        self.header, self.delimiter = grid.header, grid.delimiter

    def error(self, line: int, problem: str) -> InputError:
        sheet = f", sheet {excerpt(name)}" if (name := self.notes.taken.get("sheet")) else ""
        return InputError(f"{self.path}{sheet}, {self.grid.noun} {line}: {problem}")

    def column(self, *tiers: Collection[str], flag: str, chosen: str | None = None) -> int | None:
        """The index of the column that the user chose with `flag`, or else of a known one.

        Each tier holds headings that are equally good, and the first tier that matches wins.
        Two matches within it are for the user to settle.
        """
        if chosen is not None:
            return self._chosen(chosen, flag)
        return next((self.only(found, flag) for tier in tiers if (found := self.all(tier))), None)

    def all(self, headings: Collection[str]) -> list[int]:
        keys = set(map(key, headings))
        return [i for i, name in enumerate(self.header.cells) if key(name) in keys]

    def only(self, found: Sequence[int], flag: str) -> int:
        if len(found) > 1:
            names = " or ".join(f"{i + 1} ({excerpt(self.header.cells[i])})" for i in found[:5])
            problem = f"column {names} could be meant; give its name or number with {flag}"
            raise self.error(self.header.line, problem)
        return found[0]

    def missing(self, problem: str, flag: str) -> InputError:
        """The error for a column that is needed and was not found."""
        if sum(map(bool, map(_DECIMAL.fullmatch, self.header.cells))) > 1:
            problem = f"{problem}, and this looks like data; add a header above it, or"
            return self.error(self.header.line, f"{problem} use {flag} with a column's number")
        names = listed([name for name in self.header.cells if name])
        return self.error(self.header.line, f"{problem}; use {flag} with one of {names}")

    def names(self, *columns: int) -> str:
        return " and ".join(
            self.header.cells[i] or f"column {i + 1}" for i in dict.fromkeys(columns)
        )

    def unit(self, column: int) -> str:
        """From its heading, or from a row of units below that: "c", "f", another, or empty."""
        below = tidy(self._captions[0][1][column]).strip("()[]") if self._captions else ""
        if (scale := unit_in(below) or plain_unit(below)) in ("c", "f"):
            return scale
        return below or unit_in(self.header.cells[column])

    def rows(self, *columns: int) -> Iterator[Row]:
        """These columns of each record, tidied."""
        for line, cells in self.records():
            yield Row(line, tuple([tidy(cells[i]) for i in columns]))

    def sample(self, column: int) -> list[str]:
        """The first cells of a column that are not empty."""
        return [text for cells in self._top if (text := tidy(cells[column]))]

    def is_filled(self, column: int) -> bool:
        """Whether each of the first rows has a digit there, unlike a gap or a NULL."""
        return all(re.search(r"\d", cells[column]) for cells in self._top)

    def records(self) -> Iterator[Record]:
        """Each row of data, with a cell for every heading. For speed, they are not tidied."""
        return islice(self._records(), len(self._captions), None)

    @cached_property
    def _top(self) -> list[list[str]]:
        rows = max(3, min(300, 6000 // len(self.header.cells)))
        return [cells for _, cells in islice(self.records(), rows)]

    @cached_property
    def _captions(self) -> list[Record]:
        """The rows of units and statistics that loggers put below the header."""
        found = []
        for line, cells in islice(self._records(), 2 if self.grid.geometry is None else 0):
            found.append((line, cells))
            # Campbell's two rows begin with TS and with nothing, and may hold any other text.
            campbell = found[0][1][0] == "TS" and cells[0] in ("TS", "")
            if not (campbell or _are_units(cells)):
                return found[:-1]
        return found

    def _records(self) -> Iterator[Record]:
        header = list(self.header.cells)
        width = len(header)
        try:
            for record in self.grid.records():
                line, cells = record
                if len(cells) == width and cells[0][:1].isalnum() and cells != header:
                    yield record
                elif self._is_data(line, cells):
                    yield line, cells[:width] + [""] * (width - len(cells))
        except RecordError as error:
            raise self.error(error.line, error.problem) from error

    def _is_data(self, line: int, cells: list[str]) -> bool:
        """Empty rows, rules, remarks, and the header of a file that was appended are not."""
        text, width = "".join(cells).strip(), len(self.header.cells)
        if not text or is_rule(text) or tuple(cells) == self.header.cells:
            return False
        if len(cells) != width and _REMARK.fullmatch(cells[0].strip()):
            return False
        if "".join(cells[width:]).strip():
            raise self.error(
                line,
                f"{len(cells)} cells under {counted(width, 'heading')}; "
                f"put quotes around each cell that contains {self.delimiter!r}",
            )
        return True

    def _chosen(self, chosen: str, flag: str) -> int:
        names = self.header.cells
        for spell in (tidy, str.casefold, key):
            if found := [i for i, name in enumerate(names) if spell(name) == spell(chosen) != ""]:
                return self.only(found, flag)
        if chosen in (numbers := [str(i + 1) for i in range(len(names))]):
            return numbers.index(chosen)
        raise self.missing(f"there is no column {excerpt(chosen)}", flag)


def _are_units(cells: list[str]) -> bool:
    texts = [text for text in map(tidy, cells) if text]
    if any(re.search(r"^\W?\d|\d\W?\d", text) for text in texts):
        return False
    return set(texts) == {"-"} or any(_UNIT.fullmatch(tidy(cell)) for cell in cells[1:])


def read_table(
    path: Path,
    what: str,
    headings: Collection[str],
    *,
    max_bytes: int = MAX_BYTES,
    essential: Collection[str] = (),
    encoding: str | None = None,
    sheet: str | None = None,
    notes: Notes | None = None,
) -> Table:
    """`what` names the file in errors, as in "station file".

    The header is the line with most of `headings`, in a sheet that has one of `essential`.
    """
    file = SavedFile(path, what, max_bytes, encoding, notes or Notes())
    keys = set(map(key, headings)) - {""}
    if file.head.startswith(_GZIP):
        raise InputError(f"{file.name} is compressed; unpack it first")
    if file.head.startswith((_ZIP, _OLD_EXCEL)):
        grid = _unpacked(_held_whole(file), keys, set(map(key, essential)), sheet)
    else:
        grid = _in_text(file, keys)
    if grid is None:
        raise InputError(f"{file.name} has no table; it needs a header and rows below it")
    if sheet is not None and "sheet" not in file.notes.taken:
        raise InputError(f"{file.name} is no workbook, so {file.notes.option('sheet')} is no use")
    file.notes.taken["format"] = grid.format
    return Table(path, grid, file.notes)


def _held_whole(file: SavedFile) -> SavedFile:
    if file.size > MAX_EXPANDED:
        limit = f"the limit of {MAX_EXPANDED:,} bytes for its format"
        raise InputError(f"{file.name} is larger than {limit}; save the table as CSV")
    return file


def _unpacked(
    file: SavedFile, keys: set[str], essential: set[str], sheet: str | None
) -> Grid | None:
    from gossipd.formats.layouts import archive, markup, workbook

    if file.head.startswith(_ZIP):
        with archive.open_archive(file) as opened:
            names = opened.namelist()
            if maps := [name for name in names if name.lower().endswith(".kml")]:
                return markup.read_markup(file, map(opened.read, maps))
            if not {"[Content_Types].xml", "content.xml"}.intersection(names):
                raise InputError(
                    f"{file.name} is an archive of {listed(names, 3)}; unpack it first"
                )
    return workbook.read_workbook(file, keys, essential, sheet)


def _in_text(file: SavedFile, keys: set[str]) -> Grid | None:
    start = "".join(line[:100].strip() for line in islice(file.lines(), 10))
    if _JSON.match(start):
        from gossipd.formats.layouts.features import read_geojson

        return read_geojson(_held_whole(file))
    if _XML.match(start):
        from gossipd.formats.layouts.markup import read_markup

        return read_markup(file, ["".join(_held_whole(file).lines())])
    if (grid := read_delimited(file.lines, keys)) is None:
        return None
    shown, single = known(grid.header.cells, keys), len(grid.header.cells) == 1
    if shown > 1 or (shown and not single and _has_rows(grid)):
        return grid
    from gossipd.formats.layouts.spaced import read_spaced

    return read_spaced(file.lines, keys, at_least=0 if single else 2) or grid


def _has_rows(grid: Grid) -> bool:
    """Whether the lines below are cut into cells too. If not, the mark was part of a name."""
    try:
        widths = [len(cells) for _, cells in islice(grid.records(), 10) if cells]
    except RecordError:
        return True
    return 2 * sum(width > 1 for width in widths) > len(widths)
