"""The readings of one sensor in a replay file."""

import math
from array import array
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from gossipd.formats.notes import Notes
from gossipd.formats.series import Choices, SeriesReader, open_series
from gossipd.formats.words import listed, tidy

MAX_BYTES = 16_000_000

_OPTIONS = {"value_column": "column", "station": "sensor", "station_column": "sensor_column"}


class Recording(NamedTuple):
    times: "array[float]"
    """Seconds from 0, ascending."""
    values: "array[float]"
    """NaN where the cell holds no number."""
    lines: "array[int]"
    length: float
    """The last row lasts as long as the one before it."""
    notes: Notes


def read_recording(path: Path, choices: Choices) -> Recording:
    notes = Notes(_as_option)
    table = open_series(path, "replay file", choices, MAX_BYTES, notes)
    ((times, values, lines),) = SeriesReader(table, choices, single=True).read().tracks.values()
    start = times[0]
    for i, time in enumerate(times):
        times[i] = round(time - start, 3)
    length = 2 * times[-1] - times[-2] if len(times) > 1 else math.inf
    return Recording(times, values, lines, length, notes)


def read_among_others(path: Path, choices: Choices) -> Recording:
    """Times count from the table's first row, and `length` is to its last, whosever they are."""
    notes = Notes(_as_option)
    table = open_series(path, "replay file", choices, MAX_BYTES, notes)
    tracks = SeriesReader(table, replace(choices, station=None), single=False).read().tracks
    names = [tidy(choices.station)] if choices.station else list(tracks)
    if len(names) != 1 or names[0] not in tracks:
        problem = f"choose one of {listed(tracks)}, with sensor= or column="
        raise table.error(table.header.line, problem)
    start = min(track.times[0] for track in tracks.values() if track.times)
    end = max(track.times[-1] for track in tracks.values() if track.times)
    times, values, lines = tracks[names[0]]
    return Recording(
        array("d", (time - start for time in times)), values, lines, end - start, notes
    )


def _as_option(name: str, value: str = "") -> str:
    return f"{_OPTIONS.get(name, name)}={value}"
