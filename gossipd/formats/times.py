"""Reads a column of times as people save it: numbers, timestamps or times of day."""

import re
from array import array
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from functools import partial

from gossipd.formats.numbers import AmbiguousNumberError, parse_number, unit_of
from gossipd.formats.table import Table, excerpt

_DAY = 86_400
_UNITS = (
    (0.001, r"ms|millis|millise[ck][ou]nd\w*"),
    (1, r"s|se[ck]s?|se[ck][ou]nd\w*"),
    (60, r"mins?|minute[sn]?"),
    (3600, r"h|hours?|stunden?"),
    (_DAY, r"d|days?|tage?"),
)
_UNIX_MILLISECONDS = 1e11  # as seconds, this is past the year 5000
_LATEST = 1e14  # refuses finer Unix times, which would play a thousand times too slowly
_MONTHS = "jan feb mar|mär|mrz apr may|mai jun jul aug sep oct|okt nov dec|dez"

_CLOCK = re.compile(
    r"(?<![\d:])(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?|uhr)?"
    r" ?(?:z|utc|gmt|(ce|me)(t|z|st|sz))?(?:([+-])(\d\d):?(\d\d)?)?$"
)
_DATE = re.compile(r"(\d{1,4})([./-]) ?(\d{1,2})\2 ?(\d{1,4})")
_NAMED_DATE = re.compile(
    r"(?:[^\W\d]+\.?,? )?(?:(\d\d?)(?:st|nd|rd|th)?[. -]*([^\W\d]{3,})"
    r"|([^\W\d]{3,})\.? (\d\d?)(?:st|nd|rd|th)?)[.,]*[ -](\d\d|\d{4})"
)
_SPREADSHEET_DAY = re.compile(r"[45]\d{4}(?:[.,]\d+)?")  # from 2009 to 2064
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ](?!24)\d\d:\d\d:\d\d(?:Z|[+-]\d\d:\d\d)?")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(\d\d)?(\d\d)?(\d\d)?")


def read_times(
    table: Table, columns: list[int], mark: str | None, day_first: bool | None
) -> "array[float]":
    """Each row's time, in seconds after the first row's. `columns` together hold a time."""

    def texts() -> Iterator[tuple[int, str]]:
        return ((row.line, " ".join(row.cells).strip()) for row in table.rows(*columns))

    if (first := next(texts(), None)) is None:
        raise table.error(table.header.line, "there are no rows below the header")
    heading, sample = table.header.cells[columns[0]].casefold(), first[1]
    if _is_count(sample, heading):
        unit = _unit_in(heading)
        if unit is None and _SPREADSHEET_DAY.fullmatch(sample):
            if "dat" not in heading:
                problem = "may be seconds or a spreadsheet's days; add (s) or (d) to its heading"
                raise table.error(first[0], f"{excerpt(sample)} {problem}")
            unit = _DAY
        return _convert(table, texts(), partial(_count, unit=unit, mark=mark))
    if _CLOCK.fullmatch(sample.casefold()):
        return _past_midnight(_convert(table, texts(), _time_of_day))

    readable, errors = [], []
    for order in (True, False) if day_first is None and _hides_order(sample) else (day_first,):
        try:
            readable.append(_convert(table, texts(), partial(_timestamp, day_first=order)))
        except ValueError as error:
            errors.append(error)
    if not readable:
        raise errors[0]
    if readable[0] != readable[-1]:
        problem = "may begin with the day or the month; say which with dates=dmy or dates=mdy"
        raise table.error(first[0], f"{excerpt(sample)} {problem}")
    return readable[0]


def _convert(
    table: Table, texts: Iterator[tuple[int, str]], parse: Callable[[str], float]
) -> "array[float]":
    times = array("d")
    for line, text in texts:
        try:
            times.append(parse(text))
        except AmbiguousNumberError:
            raise table.error(line, ambiguous(text)) from None
        except (ValueError, OverflowError):
            problem = "write all as seconds, or all as in 2025-04-14 09:30, or set time_column="
            raise table.error(line, f"{excerpt(text)} is not a time; {problem}") from None
    return array("d", (round(time - times[0], 3) for time in times))


def ambiguous(text: str) -> str:
    return (
        f"{excerpt(text)} may have decimals or thousands; "
        "say which mark is decimal with decimal=point or decimal=comma"
    )


def _is_count(text: str, heading: str) -> bool:
    # Weather services write 2025041409, which is also a Unix time.
    if _COMPACT.fullmatch(text) and ("dat" in heading or len(text) > 10):
        return False
    return parse_number(text, ".") is not None


def _unit_in(text: str) -> float | None:
    words = re.findall(r"[^\W\d_]+", text)
    return next((size for size, names in _UNITS for w in words if re.fullmatch(names, w)), None)


def _count(text: str, unit: float | None, mark: str | None) -> float:
    if (value := parse_number(text, mark)) is None or abs(value) > _LATEST:
        raise ValueError(text)
    if text[-1].isalpha() and (unit := _unit_in(unit_of(text))) is None:
        raise ValueError(text)
    return value * (unit or (0.001 if value > _UNIX_MILLISECONDS else 1))


def _time_of_day(text: str) -> float:
    if (clock := _CLOCK.fullmatch(text.casefold())) is None:
        raise ValueError(text)
    hours, minutes, seconds, half, _, season, sign, zone_hours, zone_minutes = clock.groups("")
    hour = int(hours) % 12 + 12 * (half == "p") if half else int(hours)
    zone = int(f"{sign}1") * (60 * int(zone_hours or 0) + int(zone_minutes or 0))
    zone += 60 * len(season)  # CET is one hour ahead, and CEST two
    return 3600 * hour + 60 * (int(minutes) - zone) + float(seconds.replace(",", ".") or 0)


def _past_midnight(times: "array[float]") -> "array[float]":
    """Without dates, a step back of more than half a day is the next morning."""
    for i in range(1, len(times)):
        while times[i] < times[i - 1] - _DAY / 2:
            times[i] += _DAY
    return times


def _hides_order(text: str) -> bool:
    date = _DATE.match(text)
    return date is not None and date[2] != "." and len(date[1]) < 4


def _timestamp(text: str, day_first: bool | None) -> float:
    """One without a zone counts as UTC, which has no gaps and is the same on every machine."""
    if _ISO.fullmatch(text):  # the usual form, several times faster this way
        moment = datetime.fromisoformat(text)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    if compact := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second = map(int, compact.groups("0"))
        return datetime(year, month, day, hour, minute, second, tzinfo=UTC).timestamp()
    text = text.casefold()
    clock = _CLOCK.search(text)
    date = text[: clock.start()].removesuffix("t").rstrip(" ,") if clock else text
    midnight = datetime(*_date(date, day_first), tzinfo=UTC).timestamp()
    return midnight + (_time_of_day(clock[0]) if clock else 0)


def _date(text: str, day_first: bool | None) -> tuple[int, int, int]:
    if plain := _DATE.fullmatch(text):
        day, month, year = int(plain[1]), int(plain[3]), int(plain[4])
        if len(plain[1]) == 4:
            day, year = year, day
        elif day_first is False:
            day, month = month, day
    elif named := _NAMED_DATE.fullmatch(text):
        day, year, name = int(named[1] or named[4]), int(named[5]), named[2] or named[3]
        month = next((n for n, m in enumerate(_MONTHS.split(), 1) if re.match(m, name)), 0)
    else:
        raise ValueError(text)
    return year + 2000 * (year < 100), month, day
