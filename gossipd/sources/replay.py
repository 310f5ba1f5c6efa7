"""`replay:PATH?column=NAME`: one column of a table, played from the first read on, in a loop.

Nodes never start at the same moment, and `speed` multiplies the difference. With `clock=network`
the number of the round chooses the row instead, as it does in `gossipd judge`.
"""

import logging
import math
from bisect import bisect_right
from itertools import pairwise
from pathlib import Path
from time import monotonic

from gossipd.errors import InputError
from gossipd.formats.date_order import ORDERS
from gossipd.formats.query import Query
from gossipd.formats.recording import Recording, read_among_others, read_recording
from gossipd.formats.series import Choices
from gossipd.net.blocking import BlockingCall
from gossipd.sources.base import NoReading, Reading, Source

log = logging.getLogger(__name__)
log.addHandler(logging.NullHandler())  # only a node logs: `gossipd read` prints the notes itself

_LONGEST_HOLD = 3600.0


class Replay(Source):
    default_max_age = math.inf
    default_timeout = 600.0  # the first read loads the file, which may be large, on a Pi Zero

    def __init__(self, argument: str, query: Query) -> None:
        super().__init__(query)
        if not argument:
            raise InputError("replay: needs a path, as in replay:week.csv?column=garden")
        choices = Choices(
            value_column=query.text("column"),
            time_column=query.text("time_column"),
            station=query.text("sensor"),
            station_column=query.text("sensor_column"),
            quantity=query.text("quantity"),
            decimal_mark=query.choice("decimal", {"point": ".", "comma": ","}),
            dates=query.choice("dates", {order: order for order in ORDERS}),
            timezone=query.text("timezone"),
            missing=query.text("missing"),
            encoding=query.text("encoding"),
            sheet=query.text("sheet"),
        )
        self.speed = query.number("speed", 1.0)
        if not 0 < self.speed <= 1e9:
            raise InputError(f"option speed is {self.speed:g}; it must be above 0, up to 1e9")
        self._in_step = query.choice("clock", {"own": False, "network": True})
        which = {"column": choices.value_column, "sensor": choices.station}
        options = "&".join(f"{name}={value}" for name, value in which.items() if value)
        self.label = f"replay:{argument}" + (f"?{options}" if options else "")
        self._path, self._choices = Path(argument), choices
        self._load = BlockingCall(self._load_now)
        self._recording: Recording | None = None
        self._began = self._hold = 0.0

    def check(self) -> None:
        self._load_now()

    async def measure(self) -> Reading:
        times, _, _, length, _ = recording = self._recording or await self._load()
        if reading := self.for_next_round():
            return reading
        now = monotonic()
        self._began = self._began or now
        position = (now - self._began) * self.speed % length
        row = bisect_right(times, position) - 1
        return Reading(_value(recording, row), now - (position - times[row]) / self.speed)

    def for_next_round(self) -> Reading | None:
        if not (self._in_step and self._recording):
            return None
        times, step = self._recording.times, self.beat.seconds * self.speed
        number = self.beat.next_round() % (round(self._recording.length / step) + 1)
        row = bisect_right(times, number, key=lambda time: round(time / step)) - 1
        # Held through a gap in the table, a reading would look stuck.
        if row < 0 or number - round(times[row] / step) >= max(1, round(self._hold / step)):
            raise NoReading("the recording has no row for this time")
        return Reading(_value(self._recording, row), monotonic())

    def _load_now(self) -> Recording:
        """Keeps the recording even if the read that asked for it has run out of time."""
        if self._in_step:
            recording = read_among_others(self._path, self._choices)
            pauses = sorted(later - earlier for earlier, later in pairwise(recording.times))
            self._hold = min(pauses[len(pauses) // 2], _LONGEST_HOLD) if pauses else 0.0
            self._recording = recording
        else:
            self._recording = read_recording(self._path, self._choices)
        self.notes = self._recording.notes
        for warning in self.notes.warnings:
            log.warning("%s: %s", self.label, warning)
        return self._recording


def _value(recording: Recording, row: int) -> float:
    if math.isnan(recording.values[row]):
        raise NoReading(f"line {recording.lines[row]} has no number in that column")
    return recording.values[row]
