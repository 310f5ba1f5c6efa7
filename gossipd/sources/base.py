"""What every kind of sensor has in common: a time limit, a scale and an offset, and an age."""

import asyncio
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from time import monotonic
from typing import NamedTuple

from gossipd.errors import InputError
from gossipd.formats.notes import Notes
from gossipd.formats.query import Query
from gossipd.formats.units import rounded

STALE_SECONDS = 900.0
"""For readings that another program delivers. It lets one that reports every 5 min miss two."""


class NoReading(Exception):
    """The sensor gave no finite number. The message says why, and holds no secret.

    `detail` is what a file or a program said. It might hold one, so only `gossipd read` shows it.
    """

    def __init__(self, message: str, detail: str = "") -> None:
        super().__init__(message)
        self.detail = detail


class Reading(NamedTuple):
    value: float
    taken_at: float | None = None
    """On the monotonic clock. None for a sensor that measures when it is asked."""


class Beat(NamedTuple):
    """The rounds of the node that reads a source."""

    seconds: float = 60.0
    next_round: Callable[[], int] = lambda: 0


class Source(ABC):
    """Building one checks its argument and touches no sensor. `start` comes before any `read`."""

    label: str
    """Names the source in logs and routes, so it holds no secret."""

    notes: Notes | None = None
    """What it took a file to mean, once it has read one."""

    default_max_age = 0.0
    """With 0, a sensor that fails has no earlier reading to fall back on."""

    default_timeout = 10.0

    speed = 1.0
    """How many seconds pass for the sensor in one of the node's. Verdicts go by its time."""

    beat = Beat()

    def __init__(self, query: Query) -> None:
        self._scale = query.number("scale", 1.0)
        self._offset = query.number("offset", 0.0)
        self._max_age = query.seconds("max_age", self.default_max_age)
        self._timeout = query.seconds("timeout", self.default_timeout)
        if self._scale == 0:
            raise InputError("option scale is 0, which would make every reading the same")
        self._spare: float | None = None
        self._spare_until = -math.inf
        self._failure: str | None = None

    def check(self) -> None:  # noqa: B027
        """Raise InputError for a mistake that only the first read would show. Touch no sensor."""

    async def start(self) -> None:  # noqa: B027 (optional)
        """Begin background work. This returns at once, and does not fail."""

    @abstractmethod
    async def measure(self) -> Reading:
        """This may be slow, or hang until it is cancelled, but never blocks the event loop.

        Raises `NoReading`, or `InputError` for a mistake that only the user can mend.
        """

    def for_next_round(self) -> Reading | None:
        """A reading that belongs to that very round, if the source has such. Raises `NoReading`."""
        return None

    async def close(self) -> None:  # noqa: B027 (optional)
        """End what `start` began."""

    async def read(self) -> float:
        """A finite and fresh value. Raises as `measure` does."""
        try:
            reading = await self._measure_in_time()
        except NoReading as failure:
            if self._spare is None or monotonic() > self._spare_until:
                raise
            self._failure = str(failure)
            return self._spare
        self._failure = None
        value = self.accept(reading)
        if reading.taken_at is None:
            self._spare, self._spare_until = value, monotonic() + self._max_age
        return value

    def accept(self, reading: Reading) -> float:
        """The reading's value after scale and offset, unless it is stale or not finite."""
        value, taken_at = reading
        if taken_at is not None and (age := monotonic() - taken_at) > self._max_age:
            raise NoReading(f"it is stale: {age:,.1f} s old, and max_age is {self._max_age:g}")
        if (self._scale, self._offset) != (1, 0):
            value = rounded(value * self._scale + self._offset)
        if not math.isfinite(value):
            raise NoReading(f"{value} is not a finite number")
        return value

    def trouble(self) -> str | None:
        """Why no new reading comes, while `max_age` lets an earlier one stand in."""
        return self._failure

    def delay(self) -> str:
        """Why there is no reading while a read goes on for longer than a round."""
        return "it has not answered yet"

    def silence(self) -> str:
        """Why there is no reading when the time is up."""
        return f"it did not answer within {self._timeout:g} s"

    async def _measure_in_time(self) -> Reading:
        try:
            async with asyncio.timeout(self._timeout):
                return await self.measure()
        except TimeoutError:
            raise NoReading(self.silence()) from None
