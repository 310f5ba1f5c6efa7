"""`replay:PATH?column=NAME`: one column of a table, played from the first read on, in a loop."""

import logging
import math
from bisect import bisect_right
from pathlib import Path
from time import monotonic

from gossipd.errors import InputError
from gossipd.formats.date_order import ORDERS
from gossipd.formats.query import Query
from gossipd.formats.recording import Recording, read_recording
from gossipd.formats.series import Choices
from gossipd.net.blocking import BlockingCall
from gossipd.sources.base import NoReading, Reading, Source

log = logging.getLogger(__name__)
log.addHandler(logging.NullHandler())  # only a node logs: `gossipd read` prints the notes itself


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
        which = {"column": choices.value_column, "sensor": choices.station}
        options = "&".join(f"{name}={value}" for name, value in which.items() if value)
        self.label = f"replay:{argument}" + (f"?{options}" if options else "")
        self._path, self._choices = Path(argument), choices
        self._load = BlockingCall(self._load_now)
        self._recording: Recording | None = None
        self._began = 0.0

    def check(self) -> None:
        self._load_now()

    async def measure(self) -> Reading:
        times, values, lines, length, _ = self._recording or await self._load()
        now = monotonic()
        self._began = self._began or now
        position = (now - self._began) * self.speed % length
        row = bisect_right(times, position) - 1
        if math.isnan(values[row]):
            raise NoReading(f"line {lines[row]} has no number in that column")
        return Reading(values[row], now - (position - times[row]) / self.speed)

    def _load_now(self) -> Recording:
        """Keeps the recording even if the read that asked for it has run out of time."""
        self._recording = read_recording(self._path, self._choices)
        self.notes = self._recording.notes
        for warning in self.notes.warnings:
            log.warning("%s: %s", self.label, warning)
        return self._recording
