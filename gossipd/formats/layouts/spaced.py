"""Columns with only spaces between them.

A space may also stand inside a name or a heading, and a cell may be blank, so no one way of cutting
the lines suits all files. Each way is tried, and one is used only if it fits every line.
"""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial
from itertools import islice, pairwise
from typing import NamedTuple

from gossipd.formats.headings import key
from gossipd.formats.layouts.grid import (
    HEADER_LINES,
    ROW_COUNT,
    Grid,
    Record,
    RecordError,
    Row,
    is_rule,
    known,
)
from gossipd.formats.words import counted, tidy

_WORD = re.compile(r'"[^"]*"|\S+(?: [(\[][^()\[\]]{1,12}[)\]])?')
_WIDE_GAP = re.compile(r"\s{2,}")
_NUMBER = re.compile(r"[+−-]?[.,]?\d[\d.,:/°'\"TZNSEW+-]*")
_CLOCK = re.compile(r"\d\d?:\d\d\S*|[AP]M")
_LONGEST = 5000

_Lines = Callable[[], Iterator[tuple[int, str]]]


class _Cut(NamedTuple):
    headings: list[str]
    cells: Callable[[str], list[str]]


def read_spaced(
    lines: Callable[[], Iterator[str]], keys: Collection[str], at_least: int
) -> Grid | None:
    """None unless a line shows `at_least` known headings, and those below it fit."""
    top = enumerate(islice(lines(), HEADER_LINES), start=1)
    headers = [(n, line) for n, line in top if len(line) < _LONGEST and len(line.split()) > 1]
    # A title may have known words too, but the lines below do not fit it.
    headers.sort(key=lambda header: (-known(_words(header[1]), keys), header[0]))
    for number, header in headers[:3]:
        if known(_words(header), keys) < at_least:
            break
        body = partial(_body, lines, number)
        header = re.sub(r"^[#%](?= ?[^\W\d])(?!  )", " ", header.expandtabs().rstrip())
        if cut := _best_cut(header, body, keys):
            row = Row(number, tuple(map(tidy, cut.headings)))
            return Grid(row, partial(_records, body, cut), "columns lined up with spaces", " ")
    return None


def _body(lines: Callable[[], Iterator[str]], above: int) -> Iterator[tuple[int, str]]:
    for number, line in islice(enumerate(lines(), start=1), above, None):
        remark = is_rule(line) or line.startswith("# ") or ROW_COUNT.match(line)
        if line.strip(" \t\n\x1a") and not remark:
            yield number, line.expandtabs().rstrip()


def _records(body: _Lines, cut: _Cut) -> Iterator[Record]:
    for number, line in body():
        if not (cells := cut.cells(line)):
            problem = f"its words do not fit the {counted(len(cut.headings), 'heading')}"
            raise RecordError(number, f"{problem}; line the columns up, or separate them by commas")
        yield number, cells


def _best_cut(header: str, body: _Lines, keys: Collection[str]) -> _Cut | None:
    first = next(body(), (0, ""))[1]
    if not any(map(_NUMBER.search, (line for _, line in islice(body(), 5)))):
        return None
    if len(_words(first)) < 2 or known(_words(first), keys) > 1:
        return None

    def known_words(cut: _Cut) -> int:
        return sum(len(_words(heading)) for heading in cut.headings if key(heading) in keys)

    ink = _ink(line for _, line in body())
    cuts = [_Cut(_phrases(header), _phrases), _under(header, ink), _Cut(_words(header), _words)]
    cuts.append(_in_turn(_words(header), ink, first))
    best = max(map(known_words, cuts))
    for cut in cuts:
        width = len(cut.headings)
        fits = (len(cut.cells(line)) == width for _, line in body())
        if width > 1 and known_words(cut) == best and all(fits):
            return cut
    ragged = _ragged(_words(header), first)
    return ragged if ragged.cells(first) else None


def _words(line: str) -> list[str]:
    return [word.strip('"') if word[0] == '"' else word for word in _WORD.findall(line)]


def _phrases(line: str) -> list[str]:
    return _WIDE_GAP.split(line.strip())


def _ink(lines: Iterable[str]) -> int:
    """A bit for each place at which any line has a character."""
    ink = 0
    for line in lines:
        ink |= int("0" + re.sub("[^ ]", "1", line[_LONGEST::-1]).replace(" ", "0"), 2)
    return ink


def _spans(ink: int) -> list[tuple[int, int]]:
    return [run.span() for run in re.finditer("1+", f"{ink:b}"[::-1])]


def _at(starts: list[int], line: str) -> list[str]:
    return [line[start:end].strip() for start, end in pairwise([*starts, None])]


def _under(header: str, ink: int) -> _Cut:
    """Cells that stand below their headings, as in NOAA's lists."""
    starts: list[int] = []
    last = 0
    for start, end in _spans(ink | _ink([header])):
        headed, filled = header[start:end].strip(), ink % (1 << end) >> start
        if not starts or (headed and (filled or header[last:start] != " ")):
            starts.append(start)
        last = end
    headings = _at(starts, header)

    def cells(line: str) -> list[str]:
        found = _at(starts, line)
        # Two numbers in one cell mean that the columns only happened to share a gap.
        return [] if any(_numbers_in(cell) > 1 for cell in found if " " in cell) else found

    return _Cut(headings, cells)


def _numbers_in(cell: str) -> int:
    words = cell.split()
    plain = [word for word in words if not _CLOCK.fullmatch(word) and word[-1] not in "'\""]
    return len(plain) if all(map(_NUMBER.fullmatch, plain)) else 0


def _in_turn(headings: list[str], ink: int, first: str) -> _Cut:
    """Cells that line up with each other but not with the headings, as in DWD's lists."""
    spans = _spans(ink)
    starts = [spans[0][0]]
    for (before, gap), (start, end) in pairwise(spans):
        left, right = first[before:gap].strip(), first[start:end].strip()
        in_a_name = not _NUMBER.fullmatch(left) and not _NUMBER.fullmatch(right)
        if start - gap > 1 or not (in_a_name or _CLOCK.fullmatch(right)):
            starts.append(start)
    return _Cut(headings, partial(_at, starts))


def _ragged(headings: list[str], first: str) -> _Cut:
    """Cells that do not line up. Each line must have its numbers where the first has them."""

    def joined(line: str) -> list[str]:
        cells: list[str] = []
        spare = len(_words(line)) - len(headings)
        for phrase in _phrases(line):
            for i, word in enumerate(_words(phrase)):
                in_a_name = i and not _NUMBER.match(word) and not _NUMBER.match(cells[-1])
                if spare > 0 and (in_a_name or (i and _CLOCK.fullmatch(word))):
                    cells[-1] += f" {word}"
                    spare -= 1
                else:
                    cells.append(word)
        return cells

    numeric = [bool(_NUMBER.match(cell)) for cell in joined(first)]
    numbers_end = max((i + 1 for i, number in enumerate(numeric) if number), default=0)

    def cells(line: str) -> list[str]:
        found = joined(line)
        same = all(bool(_NUMBER.match(c)) == n for c, n in zip(found, numeric, strict=False))
        short = same and numbers_end <= len(found) < len(headings) and numbers_end < len(numeric)
        return found if short or len(found) == len(headings) else []

    return _Cut(headings, cells)
