"""`push`: the last value sent to `PUT /v1/reading`."""

from time import monotonic

from gossipd.errors import InputError
from gossipd.formats.query import Query
from gossipd.sources.base import STALE_SECONDS, NoReading, Reading, Source


class Push(Source):
    label = "push"
    default_max_age = STALE_SECONDS

    def __init__(self, argument: str, query: Query) -> None:
        super().__init__(query)
        if argument:
            raise InputError("push takes no argument; name its metric as in humidity=push")
        self._last: Reading | None = None

    def put(self, value: float) -> Reading:
        self._last = Reading(value, monotonic())
        return self._last

    async def measure(self) -> Reading:
        if self._last is None:
            raise NoReading("nothing has been sent to PUT /v1/reading yet")
        return self._last
