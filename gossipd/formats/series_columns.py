"""Finds the columns of a recording that hold its readings, and that tell whose they are."""

import math
import re
from collections.abc import Collection, Iterable
from itertools import islice, pairwise

from gossipd.formats import readings
from gossipd.formats.headings import key
from gossipd.formats.numbers import is_number
from gossipd.formats.table import Table
from gossipd.formats.times import COUNTERS, numbers_rows
from gossipd.formats.track import Track
from gossipd.formats.words import excerpt, listed, tidy

_TEMPERATURES = (
    *readings.HEADINGS[:2],
    ("tt tu", "tt 10", "tmk", "current temperature"),
)
VALUES = (*readings.HEADINGS, _TEMPERATURES[-1], ("state",))
_STATIONS = (
    ("station",),
    ("station id", "stations id", "entity id", "statistic id"),
    ("sensor", "sensor id"),
    ("device", "device id", "node", "node id", "site id", "stn", "metadata id"),
    ("sdo id", "num poste", "station abbr", "capteur", "estación", "mac", "mac address"),
    ("station name", "sensor name", "device name", "messstation", "messstelle", "name"),
)
_PLACES = (("logger", "probe", "site", "location", "room", "standort", "ort", "raum", "topic"),)
_ROWS_STUDIED = 300
_QUANTITIES = ("parameter", "variable", "quantity", "metric", "field", "element", "messgröße")
_NUMBERED = re.compile(
    r"(?:sensor|logger|device|probe|node|mote|station|channel|kanal|serial|seriennummer|deveui)"
    r"(?:id|no|nr|num|number|nummer|code|eui|serial|address)?"
)


def station_column(table: Table, chosen: str | None, taken: Collection[int]) -> int | None:
    """The one that tells the sensors of a long table apart, if it has one."""
    flag = table.notes.option("station_column")
    if chosen is not None:
        return None if chosen.lower() == "none" else table.column(flag=flag, chosen=chosen)
    free = [i for i in range(len(table.header.cells)) if i not in taken]
    known = [i for tier in (*_STATIONS, *_PLACES) for i in table.all(tier) if i in free]
    named = [i for i in known if not _measures(table, i)]
    named += [i for i in table.all(["id"]) if i in free and _repeats(table.sample(i))]
    others = set(free).difference(table.all((*_QUANTITIES, *readings.UNIT_HEADINGS)))
    likely = [i for i in sorted(others) if _takes_turns(table.sample(i)) or _labels(table, i)]
    # One station may have many sensors, so a column that is seen to vary comes first.
    varying = [i for i in named + likely if len(set(table.sample(i))) > 1]
    return next(iter(varying + named), None)


def _measures(table: Table, column: int) -> bool:
    """In a wide table, `room` or `sensor` heads readings."""
    numbers = [text for text in table.sample(column)[:20] if is_number(text)]
    if len(table.header.cells) == 2 or any(column in table.all(tier) for tier in _PLACES):
        return len(table.header.cells) == 2 or any(text[-1].isdigit() for text in numbers)
    return any("." in text or "," in text for text in numbers)


def _labels(table: Table, column: int) -> bool:
    """Whether it is such as `logger no` or `channel`, whose names may well be numbers."""
    named = _NUMBERED.fullmatch(key(table.header.cells[column]))
    return bool(named) and _repeats(table.sample(column)) and not _measures(table, column)


def _repeats(sample: list[str]) -> bool:
    return len(set(sample)) < len(sample)


def _takes_turns(sample: list[str]) -> bool:
    """Whether a few names come round and round, as those of sensors that report in turn do."""
    count = len(set(sample))
    if not 1 < count <= len(sample) / 2 or any(map(is_number, set(sample))):
        return False
    rounds = [set(sample[i : i + count]) for i in range(0, len(sample) - count + 1, count)]
    whole = sum(len(names) == count for names in rounds)
    return whole > 0.8 * len(rounds)


def doubt_one_sensor(table: Table, track: Track, taken: Collection[int]) -> None:
    """Warns if a column with an unknown heading behaves like the names of several sensors."""
    _doubt_rows_in_blocks(table, track, taken)
    values = dict(zip(track.lines[:_ROWS_STUDIED], track.values, strict=False))
    rows = [(cells, values.get(n, math.nan)) for n, cells in islice(table.records(), _ROWS_STUDIED)]
    for i, heading in enumerate(table.header.cells):
        named = key(heading).endswith(("id", "no", "nr")) or _is_text(table.sample(i))
        if i not in taken and named and _zigzags((cells[i], value) for cells, value in rows):
            table.notes.warn(
                f"the readings jump to and fro with the column {excerpt(table.names(i))}; if it "
                f"tells sensors apart, name it with {table.notes.option('station_column')}"
            )


def _zigzags(rows: Iterable[tuple[str, float]]) -> bool:
    """Whether a reading is far closer to the last one with its name than to the row above."""
    last: dict[str, float] = {}
    own = across = 0.0
    for (name_above, above), (name, value) in pairwise(r for r in rows if not math.isnan(r[1])):
        last[name_above] = above
        if name != name_above and name in last:
            own += abs(value - last[name])
            across += abs(value - above)
    return 2 * own < across


def _doubt_rows_in_blocks(table: Table, track: Track, taken: Collection[int]) -> None:
    """The times start again just where a column changes for the first time."""
    times, lines = track.times, track.lines
    onward = (b > a for a, b in pairwise(times) if a != b)
    way = next(onward, True)
    turns = (i for i, (a, b) in enumerate(pairwise(times), start=1) if a != b and (b > a) != way)
    if (turn := next(turns, None)) is None:
        return
    if 2 * abs(times[turn] - times[0]) > abs(times[turn - 1] - times[0]):
        return  # only a step back, as when a clock is set
    records = table.records()
    first = next(records)[1]
    steady = [i for i in range(len(first)) if i not in taken]
    for line, cells in records:
        changed = [i for i in steady if cells[i] != first[i]]
        if line == lines[turn] and changed:
            table.notes.warn(
                f"the times start again on {table.grid.noun} {line}, where the column "
                f"{excerpt(table.names(changed[0]))} changes; if it tells sensors apart, "
                f"name it with {table.notes.option('station_column')}"
            )
        steady = [i for i in steady if i not in changed]
        if line == lines[turn] or not steady:
            return


def numeric_columns(table: Table, taken: Collection[int]) -> list[int]:
    """Those that could hold readings. One that begins with an outage has only gaps or words."""
    columns = [i for i, name in enumerate(table.header.cells) if name and i not in taken]
    counted = [i for i in columns if _counts(table, i)]
    found = [i for i in columns if i not in counted and not _is_text(table.sample(i))]
    return found or [i for i in columns if i > 0 or i not in counted]


def _counts(table: Table, column: int) -> bool:
    heading = table.header.cells[column]
    if readings.is_temperature(table, column):
        return False
    if key(heading) in COUNTERS:
        return all(map(str.isdigit, table.sample(column)))
    return heading.casefold().endswith(("_id", " id")) and numbers_rows(table, column)


def _is_text(sample: list[str]) -> bool:
    gaps = {"", "na", "nan", "null", "none", "n", "unavailable", "unknown"}
    return not any(map(is_number, sample)) and any(key(text) not in gaps for text in sample)


def value_column(table: Table, taken: Collection[int]) -> int:
    """The one column of readings that the user is likely to mean."""
    flag = table.notes.option("value_column")
    others = numeric_columns(table, taken)
    if not others:
        raise table.error(table.header.line, "it needs a column of times and one of readings")
    # A thermostat's `temperature` is the one that it aims for.
    if (column := table.column(["current temperature"], *VALUES[:-1], flag=flag)) is not None:
        return column
    home_assistant = table.all(["entity id", "metadata id", "statistic id"])
    # Its statistics have a mean for a thermometer, and a state only for a meter.
    state = [i for i in table.all(["state", "mean"]) if i in others and home_assistant]
    filled = [i for i in state if any(map(is_number, table.sample(i)))]
    warm = [i for i in others if readings.is_temperature(table, i)]
    air = [i for i in warm if "air" in key(table.header.cells[i])]
    for found in others, state, filled, warm, air:
        if len(found) == 1:
            return found[0]
    raise table.missing("any of several columns could be meant", flag)


def quantity(table: Table, chosen: str | None, taken: Collection[int]) -> tuple[int, str] | None:
    """For a table with a row for each quantity: the column that names them, and the one to read."""
    option = table.notes.option("quantity")
    columns = [i for i in table.all(_QUANTITIES) if i not in taken and _is_text(table.sample(i))]
    if not columns:
        if chosen is not None:
            raise table.error(table.header.line, f"no column names quantities for {option}")
        return None
    names = dict.fromkeys(map(tidy, dict.fromkeys(c[columns[0]] for _, c in table.records())))
    if chosen is not None:
        found = [name for name in names if name.casefold() == tidy(chosen).casefold()]
    else:
        keys = {key(name) for tier in _TEMPERATURES for name in tier}
        found = [name for name in names if len(names) == 1 or key(name) in keys]
    if len(found) != 1:
        problem = f"it has no {excerpt(chosen)}" if chosen else "it has several quantities"
        raise table.error(table.header.line, f"{problem}; use {option} with one of {listed(names)}")
    table.notes.taken["quantity"] = found[0]
    return columns[0], found[0]
