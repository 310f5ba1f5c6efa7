"""A function of the program that the node runs in. It has no SPEC: `gossipd.api` hands it over."""

import inspect
import logging
from collections.abc import Callable
from typing import SupportsFloat

from gossipd.formats.query import Query
from gossipd.net.blocking import BlockingCall
from gossipd.sources.base import NoReading, Reading, Source

log = logging.getLogger(__name__)

Read = Callable[[], object]
"""It gives a number or None, now or when awaited. A checker infers this type for a mix of both."""


class Function(Source):
    def __init__(self, read: Read) -> None:
        super().__init__(Query(""))
        self.label = f"{getattr(read, '__name__', type(read).__name__)}()"
        self._read = read
        self._in_thread = BlockingCall(self._call)
        self._last_raised: type[Exception] | None = None

    async def measure(self) -> Reading:
        value = self._call() if inspect.iscoroutinefunction(self._read) else await self._in_thread()
        if inspect.isawaitable(value):
            try:
                value = await value
            except Exception as error:
                raise self._failure_of(error) from None
        self._last_raised = None
        if isinstance(value, bool) or not isinstance(value, SupportsFloat):
            what = "None" if value is None else f"a {type(value).__name__}"
            raise NoReading(f"it returned {what}, which is not a number")
        return Reading(float(value))

    def _call(self) -> object:
        try:
            return self._read()
        except Exception as error:
            raise self._failure_of(error) from None

    def _failure_of(self, error: Exception) -> NoReading:
        """The error's words may hold a secret, so they go to the program's log and no further."""
        if type(error) is not self._last_raised:
            log.warning("%s failed", self.label, exc_info=error)
        self._last_raised = type(error)
        return NoReading(f"it raised {type(error).__name__}")
