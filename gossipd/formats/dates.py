"""Reads one date, time of day or timestamp.

dateutil would read most of these, but it swaps the day and the month of any row that needs it,
and a file must be read in one order throughout.
"""

import re
from datetime import UTC, date, datetime
from functools import lru_cache

DAY = 86_400

NUMERIC_DATE = re.compile(r"(\d{1,4})([./-]) ?(\d{1,2})\2 ?(\d{1,4})")
COMPACT = re.compile(r"((?:18|19|20)\d\d)(\d\d)(\d\d)(?:[T _]?(\d\d):?(\d\d)?(\d\d)?(Z)?)?")

_MONTHS = (
    *("jan|jän|ene|gen", "feb|f[eé]v", "mar|mär|mrz|mrt|maa", "apr|avr|abr", "may|mai|mei|mag"),
    *("jun|juin|giu", "jul|juil|lug", "aug|ao[uû]|ago", "sep|set", "oct|okt|ott|out", "nov"),
    "d[eéi]c|dez",
)
ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "eet": 2, "eest": 3}
ZONES |= {"cet": 1, "mez": 1, "met": 1, "cest": 2, "mesz": 2, "mest": 2}
ZONES |= {"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
ZONES |= {"aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13, "jst": 9, "sast": 2, "msk": 3}
CLOCK = re.compile(
    r"(?<![\d:])(\d{1,4})[:h]([0-5]\d)(?:(?::|min)([0-5]\d(?:[.,]\d+)?)s?)? ?"
    rf"(?:([ap])\.? ?m\.?|uhr)? ?({'|'.join(ZONES)})? ?(?:([+-])(\d\d?):?(\d\d)?)?$"
)
_DOTTED_CLOCK = re.compile(r"(?<=\d[ t])(\d\d?)\.(\d\d)(?:\.(\d\d(?:[.,]\d+)?))?(?=(?: [ap]m)?$)")
# Go, Java and JavaScript name the zone after its offset.
_ZONE_AGAIN = re.compile(r"([+-]\d\d:?\d\d) ?(?:[a-z]{3,5}|\[[\w/+-]+\]|\([^()]+\))$")
_NAMED_DATE = re.compile(
    r"(?:[^\W\d]+\.?,? )?(?:(\d\d?)(?:st|nd|rd|th)?[. /-]*([^\W\d]{3,})"
    r"|([^\W\d]{3,})\.?[ /-](\d\d?)(?:st|nd|rd|th)?)[.,]*[ /-](\d\d|\d{4})"
)
_CTIME = re.compile(r"(\w{3} \w{3} \d\d?) (\d\d:\d\d:\d\d(?: \w+)?) (\d{4})")
_ISO = re.compile(
    r"\d{4}-\d\d-\d\d[T ](?!24)\d\d(?::\d\d(?::\d\d(?:\.\d+)?)?)?(?:Z|[+-]\d\d(?::\d\d)?)?"
)
_EPOCH = date(1970, 1, 1).toordinal()


def timestamp(text: str, order: str) -> tuple[float, bool]:
    """Unix seconds, and whether the text has a zone. Without one it counts as UTC.

    `order`, such as "dmy", is for a date that does not show its own. Raises ValueError.
    """
    if _ISO.fullmatch(text):  # the usual form, several times faster this way
        moment = datetime.fromisoformat(text)
        zoned = moment.tzinfo is not None
        return (moment if zoned else moment.replace(tzinfo=UTC)).timestamp(), zoned
    if compact := COMPACT.fullmatch(text):
        year, month, day, hour, minute, second = map(int, compact.groups("0")[:6])
        clock = f"{hour}:{minute:02}:{second:02}{'z' if compact[7] else ''}"
        date_text = f"{year}-{month}-{day}"
    else:
        date_text, clock = split(text)
    seconds, zoned = time_of_day(clock) if clock else (0.0, False)
    if seconds > 2 * DAY or (seconds > DAY and not zoned):
        raise ValueError(text)
    return midnight(date_text, order) + seconds, zoned


def split(text: str) -> tuple[str, str]:
    """The date and the time of day, which may be empty."""
    text = text.casefold()
    if ":" in text and (again := _ZONE_AGAIN.search(text)):
        text = text[: again.end(1)]
    if text[:1].isalpha():
        text = _CTIME.sub(r"\1 \3 \2", text)
    if ":" not in text and (dotted := _DOTTED_CLOCK.search(text)):
        text = text[: dotted.start()] + ":".join(dotted.groups("00")) + text[dotted.end() :]
    if (clock := CLOCK.search(text)) is None:
        return text, ""
    return text[: clock.start()].removesuffix("t").rstrip(" ,_-").removesuffix(" at"), clock[0]


@lru_cache(maxsize=512)
def time_of_day(text: str) -> tuple[float, bool]:
    if (clock := CLOCK.fullmatch(text.casefold())) is None:
        raise ValueError(text)
    hours, minutes, seconds, half, zone, sign, zone_hours, zone_minutes = clock.groups("")
    hour = int(hours) % 12 + 12 * (half == "p") if half else int(hours)
    ahead = int(f"{sign}1") * (60 * int(zone_hours or 0) + int(zone_minutes or 0))
    ahead += 60 * ZONES.get(zone, 0)
    total = 3600 * hour + 60 * (int(minutes) - ahead) + float(seconds.replace(",", ".") or 0)
    return total, bool(zone or sign)


@lru_cache(maxsize=512)
def midnight(text: str, order: str) -> int:
    if plain := NUMERIC_DATE.fullmatch(text.rstrip(".")):
        numbers = map(int, plain.group(1, 3, 4))
        parts = dict(zip("ymd" if len(plain[1]) == 4 else order, numbers, strict=True))
        year, month, day = parts["y"], parts["m"], parts["d"]
    elif named := _NAMED_DATE.fullmatch(text):
        day, year, name = int(named[1] or named[4]), int(named[5]), named[2] or named[3]
        month = next((n for n, start in enumerate(_MONTHS, 1) if re.match(start, name)), 0)
    else:
        raise ValueError(text)
    if year < 100:
        year += 2000 if year < 69 else 1900  # as POSIX has it
    return DAY * (date(year, month, day).toordinal() - _EPOCH)
