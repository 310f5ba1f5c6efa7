"""Finds where a table has its times, and reads them: numbers, timestamps or times of day."""

import re
from collections.abc import Callable
from datetime import UTC, datetime
from itertools import pairwise
from operator import itemgetter

from gossipd.formats.date_order import ORDERS, date_order
from gossipd.formats.dates import CLOCK, COMPACT, DAY, NUMERIC_DATE, split, time_of_day, timestamp
from gossipd.formats.headings import key, offset_in
from gossipd.formats.numbers import is_number, unit_of
from gossipd.formats.readings import number
from gossipd.formats.table import Table
from gossipd.formats.words import excerpt, tidy

# Case, spaces, punctuation, units and zones do not matter.
_MOMENT = (
    *("timestamp", "tmstamp", "zeitstempel", "zeitpunkt"),
    *("date time", "datum zeit", "datum uhrzeit"),
)
_DATE = ("date", "datum", "mess datum", "fecha", "yyyymmdd")
_TIME = ("time", "zeit", "uhrzeit", "seconds", "sekunden", "time s", "zeit s")
_HOUR = ("hour", "hr", "hh", "hhmm", "stunde", "heure", "hora", "uur", "tijd", "ora", "aika")
_PARTS = (
    ("year", "jahr", "yyyy", "yy", "année", "año", "anno", "jaar", "vuosi"),
    ("month", "monat", "mo", "mm", "mois", "mes", "mese", "maand", "kuukausi"),
    ("day", "tag", "dd", "dy", "jour", "día", "giorno", "dag", "päivä"),
)
_DAY_OF_YEAR = ("doy", "day of year", "julian day", "jday")
_MINUTE = ("minute", "minuten", "mn")
_OF_A_DATABASE = (
    ("measured at", "observed at", "recorded at", "reference timestamp", "ts", "epoch"),
    ("start ts",),
    ("last changed", "last changed ts", "created at", "created", "unix time", "unix timestamp"),
    ("last updated", "last updated ts", "updated at"),
)
HEADINGS = (*_MOMENT, *_DATE, *_TIME, *_PARTS[0], *(n for tier in _OF_A_DATABASE for n in tier))
COUNTERS = {"", "id", "no", "nr", "n", "index", "row", "rowid", "record", "line", "unnamed0"}
COUNTERS |= {"pk", "recnbr", "anz"}
"""The keys of headings that number the rows."""

_UNITS = (
    (0.001, r"ms|millis|millise[ck][ou]nd\w*"),
    (1, r"s|se[ck]s?|se[ck][ou]nd\w*"),
    (60, r"mins?|minute[sn]?"),
    (3600, r"h|hours?|stunden?"),
    (DAY, r"d|days?|tage?"),
)
_ELAPSED = re.compile(r"elapsed|uptime|runtime|laufzeit|^millis$")
_UNIX = re.compile(r"1\d{9}(?:\d{3}){0,3}(?:\.\d+)?")  # from 2001 to 2033, down to nanoseconds
_SPREADSHEET_DAY = re.compile(r"[45]\d{4}(?:[.,]\d+)?")  # from 2009 to 2064
_SPREADSHEET_EPOCH = -25_569 * DAY
_LATEST = 1e11  # as seconds, this is past the year 5000


def time_columns(table: Table, chosen: str | None) -> list[int]:
    """One column, or a date's and a time of day's, or one for each part from the year down.

    A day of the year stands for both the month and the day.
    """
    flag = table.notes.option("time_column")
    if (moment := table.column(_MOMENT, flag=flag, chosen=chosen)) is not None:
        return _with_time_of_day(table, moment)
    date, time = table.column(_DATE, flag=flag), table.column(_TIME, flag=flag)
    if time is not None and _holds(table, time, _is_timestamp):
        return [time]
    if date is not None:
        return _with_time_of_day(table, date)
    parts = [table.all(names)[:1] for names in _PARTS]
    if parts[0] and (day := table.all(_DAY_OF_YEAR)[:1]) and not all(parts):
        parts = [parts[0], day, day]
    if all(parts):
        hour = table.all((*_HOUR, *_TIME))[:1]
        minute = table.all(_MINUTE)[:1] or table.all(["mm"])[1:2]  # NOAA's buoys: MM, then mm
        return [column for (column,) in parts] + hour + (minute if hour else [])
    if time is not None and not _holds(table, time, _is_clock):
        return [time]
    # Home Assistant keeps columns that it no longer fills, and one that it fills only at times.
    for usable in table.is_filled, table.sample:
        for tier in _OF_A_DATABASE:
            if found := list(filter(usable, table.all(tier))):
                return [table.only(found, flag)]
    return _by_content(table, time, flag)


def _by_content(table: Table, time: int | None, flag: str) -> list[int]:
    first = table.header.cells[0]
    if first[:1].isdigit():
        raise table.error(table.header.line, "there is no header; add one, such as time,value")
    columns = range(len(table.header.cells))
    for test in _is_timestamp, _UNIX.fullmatch, _is_clock:
        if time is not None and test is not _is_timestamp:
            return [time]
        if found := [column for column in columns if _holds(table, column, test)]:
            return _with_time_of_day(table, 0 if found[0] == 0 else table.only(found, flag))
    counts = key(first) in COUNTERS and table.sample(0)[:2] in (["0", "1"], ["1", "2"])
    # A query's result may leave rows out, or give the newest first.
    named = key(first) in COUNTERS or first.casefold().endswith(("_id", " id"))
    suspect = (named and _holds(table, 0, str.isdecimal)) or numbers_rows(table, 0)
    if not (counts or suspect) or _unit_in(first.casefold()):
        return [0]
    if found := [i for i in columns if _ELAPSED.search(table.header.cells[i].casefold())]:
        return [table.only(found, flag)]
    if counts:
        raise table.missing("the first column numbers the rows, and no other has times", flag)
    table.notes.warn(
        f"the column {excerpt(table.names(0))} is taken as seconds, but may only number the rows; "
        f"name the column of times with {flag}"
    )
    return [0]


def numbers_rows(table: Table, column: int) -> bool:
    counts = table.sample(column)
    if len(counts) < 2 or not all(text.isdecimal() and len(text) < 10 for text in counts):
        return False
    return all(b - a == 1 for a, b in pairwise(map(int, counts)))


def _with_time_of_day(table: Table, date: int) -> list[int]:
    serial = date in table.all(_DATE) and _holds(table, date, _is_whole_day)
    if not (serial or _holds(table, date, _is_bare_date)):
        return [date]
    others = (i for i in range(len(table.header.cells)) if i != date)
    named = [i for i in table.all(_TIME) or table.all(_HOUR) if i != date]
    # Any other column of clocks could be the sunrise, unless a date has several rows.
    repeats = len(set(table.sample(date))) < len(table.sample(date))
    found = named or [i for i in others if repeats and _holds(table, i, _is_clock)]
    return [date, found[0]] if found else [date]


def _holds(table: Table, column: int, test: Callable[[str], object]) -> bool:
    sample = table.sample(column)[:3]
    return bool(sample) and all(map(test, sample))


def _is_clock(text: str) -> bool:
    return CLOCK.fullmatch(text.casefold()) is not None


def _is_timestamp(text: str) -> bool:
    for order in ORDERS:
        try:
            timestamp(text, order)
        except (ValueError, OverflowError):
            continue
        return True
    return False


def _is_whole_day(text: str) -> bool:
    return text.isdecimal() and _SPREADSHEET_DAY.fullmatch(text) is not None


def _is_bare_date(text: str) -> bool:
    if COMPACT.fullmatch(text):
        return len(text) == 8
    return _is_timestamp(text) and not split(text)[1] and not re.search(r"\dT\d", text)


class Clock:
    """Reads the times of a table's records, all in the form of the first."""

    def __init__(
        self,
        table: Table,
        columns: list[int],
        mark: Callable[[], str | None],
        order: str | None,
        *,
        dates_matter: bool,
    ) -> None:
        self.text = _joiner(table, columns)
        """Gives the time in a record's cells."""
        self.dated = False
        """Whether the times are Unix times, as opposed to seconds from some start."""
        self.local = False
        """Whether they are what a wall clock showed, in a zone that the file does not name."""
        self.daily = False
        """Whether they are times of day, with no date."""
        if (first := next(table.records(), None)) is None:
            raise table.error(table.header.line, "there are no rows below the header")
        heading, sample = table.names(*columns).casefold(), tidy(self.text(first[1]))
        self._mark = mark
        if _is_count(sample, heading):
            self._parse = self._count
            self._unit, self._start = _scale(table, first[0], heading, sample)
            self.dated = bool(self._start or _UNIX.fullmatch(sample))
        elif _is_clock(sample):
            self._parse, self.daily = (lambda text: time_of_day(text)[0]), True
        else:
            self._parse, self._ahead = self._timestamp, offset_in(heading)
            self.dated, self.local = True, self._ahead is None
            self._order = order or "dmy"
            if (date := NUMERIC_DATE.match(sample)) and len(date[1]) < 4:
                texts = ((line, self.text(cells)) for line, cells in table.records())
                self._order = order or date_order(table, texts, dates_matter=dates_matter)
                table.notes.taken["dates"] = f"{ORDERS[self._order]} first ({self._order})"
            else:
                shown = "year first (ymd)" if sample[:4].isdigit() else "with the month's name"
                table.notes.taken["dates"] = shown
        table.notes.taken.setdefault("dates", "Unix times or days" if self.dated else "none")

    def read(self, text: str) -> float:
        """Raises ValueError or OverflowError."""
        return round(self._parse(tidy(text)), 3)

    def _timestamp(self, text: str) -> float:
        time, zoned = timestamp(text, self._order)
        if zoned:
            self.local = False
        return time if zoned else time - (self._ahead or 0)

    def _count(self, text: str) -> float:
        if (value := number(text, self._mark)) is None:
            raise ValueError(text)
        unit = self._unit
        if text[-1].isalpha() and (unit := _unit_in(unit_of(text))) is None:
            raise ValueError(text)
        if unit is None:  # Unix times also come in thousandths, millionths and billionths
            unit = next((u for u in (1, 1e-3, 1e-6) if value * u <= _LATEST), 1e-9)
        if abs(value * unit) > _LATEST:
            raise ValueError(text)
        return self._start + value * unit


def _joiner(table: Table, columns: list[int]) -> Callable[[list[str]], str]:
    if len(columns) == 1:
        return itemgetter(columns[0])
    date, time = (columns[:1], columns[1:]) if len(columns) == 2 else (columns[:3], columns[3:])
    hours = {cells[time[0]].strip() for _, cells in table.records()} if len(time) == 1 else set()
    with_minutes = any(hour.isdigit() and len(hour) > 2 for hour in hours)
    ordinal = len(date) == 3 and date[1] == date[2]

    def joined(cells: list[str]) -> str:
        parts = [cells[i].strip() for i in date]
        day = _from_ordinal(*parts[:2]) if ordinal else "-".join(parts)
        clock = ":".join([cells[i].strip().zfill(2) for i in time if cells[i].strip()])
        if clock.isdigit():
            digits = clock.zfill(4) if with_minutes else f"{clock}00"
            clock = ":".join(re.findall("..", digits.zfill(len(digits) + len(digits) % 2)))
        if len(day) == 8 and day.isdigit():
            day = f"{day[:4]}-{day[4:6]}-{day[6:]}"
        elif _is_whole_day(day):
            day = f"{datetime.fromtimestamp(_SPREADSHEET_EPOCH + int(day) * DAY, UTC):%Y-%m-%d}"
        return f"{day} {clock}"

    return joined


def _from_ordinal(year: str, day: str) -> str:
    try:
        return f"{datetime.strptime(f'{year} {day}', '%Y %j'):%Y-%m-%d}"
    except ValueError:
        return f"day {day} of {year}"


def _scale(table: Table, line: int, heading: str, sample: str) -> tuple[float | None, int]:
    """The seconds in one unit of a count, if the table tells, and the Unix time of its zero."""
    unit = _unit_in(heading)
    if not _SPREADSHEET_DAY.fullmatch(sample) or unit not in (None, DAY):
        return unit, 0
    if unit is None and "dat" not in heading:
        problem = "may be seconds or a spreadsheet's days; add (s) or (d) to its heading"
        raise table.error(line, f"{excerpt(sample)} {problem}")
    return DAY, _SPREADSHEET_EPOCH


def _is_count(text: str, heading: str) -> bool:
    # Weather services write 2025041409, which is also a Unix time.
    dated = "dat" in heading or "mm" in heading or len(text) != 10
    if COMPACT.fullmatch(text) and dated and _is_timestamp(text):
        return False
    return is_number(text)


def _unit_in(text: str) -> float | None:
    words = re.findall(r"[^\W\d_]+", text)
    return next((size for size, names in _UNITS for w in words if re.fullmatch(names, w)), None)
