"""`mqtt://HOST/TOPIC?path=…`: the last reading published on a topic."""

import asyncio
import re
from time import monotonic, time
from typing import TYPE_CHECKING

from gossipd.errors import InputError
from gossipd.formats.query import Query
from gossipd.mqtt.broker import parse_broker
from gossipd.sources.base import STALE_SECONDS, NoReading, Reading, Source
from gossipd.sources.fields import Unrelated
from gossipd.sources.payload import Found, Selector

if TYPE_CHECKING:
    from paho.mqtt.client import MQTTMessage

_FILTER = re.compile(r"(?:(?:\+|[^/+#]*)/)*(?:\+|#|[^/+#]*)")
_CLOCK_SLACK_SECONDS = 60.0


class Mqtt(Source):
    default_max_age = STALE_SECONDS
    scheme = "mqtt"

    def __init__(self, argument: str, query: Query) -> None:
        super().__init__(query)
        self._selector = Selector(query, self._scale)
        self._takes_retained = query.choice("retained", {"true": True, "false": False})
        self._broker, self._topic = parse_broker(f"{self.scheme}:{argument}", query)
        if not self._topic or not _FILTER.fullmatch(self._topic):
            raise InputError(
                "mqtt: needs a topic, as in mqtt://HOST/garden/temperature; a + must be a whole "
                "level of it, and a # the last"
            )
        self.label = f"{self._broker}/{self._topic}"
        self._last: Reading | str | None = None
        """The last reading, or why the last message that should have had one did not."""
        self._measured: float | None = None
        self._passed_over: str | None = None
        """Why the newest message was, if it was."""
        self._has_waited = asyncio.Event()

    async def start(self) -> None:
        from gossipd.mqtt.session import Handlers, Session

        handlers = Handlers(self._on_message, lambda _: self._has_waited.set())
        self._session = Session(self._broker, self._topic, handlers)

    async def close(self) -> None:
        await self._session.close()

    async def measure(self) -> Reading:
        """Only the first read waits for a message."""
        try:
            await self._has_waited.wait()
        finally:
            self._has_waited.set()
        if not isinstance(self._last, Reading):
            raise NoReading(self.silence())
        return self._last

    def accept(self, reading: Reading) -> float:
        try:
            return super().accept(reading)
        except NoReading as stale:
            dated = "its age is by the time in its message" if self._measured else None
            if why := self.trouble() or self._passed_over or dated:
                raise NoReading(f"{stale}; {why}") from None
            raise

    def trouble(self) -> str | None:
        if not self._session.may_subscribe:
            return "the broker does not allow this topic"
        # A long max_age is for a device that seldom speaks, not one that speaks of other things.
        taken_at = self._last.taken_at if isinstance(self._last, Reading) else None
        is_overdue = taken_at is not None and monotonic() - taken_at > STALE_SECONDS
        return self._session.problem or (self._passed_over if is_overdue else None)

    def silence(self) -> str:
        # Mosquitto grants a topic that its access list forbids, and then sends nothing.
        nothing = "no message has come yet; check the topic, and that the user may read it"
        return self.trouble() or str(self._last or self._passed_over or nothing)

    delay = silence

    def _on_message(self, message: "MQTTMessage") -> None:
        # A retained message comes again with each connection, and must not grow young again.
        if message.retain and self._last is not None:
            return
        try:
            found = self._selector.reading_in(message.topic, bytes(message.payload))
            self._take(found, bool(message.retain))
        except NoReading as fault:
            if isinstance(fault, Unrelated) or (message.retain and not self._takes_retained):
                self._passed_over = str(fault)
                return
            self._last = str(fault)
        self._passed_over = None
        self._has_waited.set()

    def _take(self, found: Found, is_retained: bool) -> None:
        """The wall clock is asked once per measurement, so a step neither ages nor revives one."""
        age = None if found.measured is None else time() - found.measured
        # A Pi's clock is behind until it is set, and then nothing tells a message's age.
        is_dated = age is not None and age > -_CLOCK_SLACK_SECONDS
        if is_retained and not (is_dated if self._takes_retained is None else self._takes_retained):
            raise Unrelated(
                "only a retained message has come, which may be weeks old; retained=true accepts it"
            )
        taken_at: float | None = monotonic() - max(age or 0, 0)
        if age is not None and found.measured == self._measured and isinstance(self._last, Reading):
            taken_at = self._last.taken_at
        self._last, self._measured = Reading(found.value, taken_at), found.measured


class Mqtts(Mqtt):
    scheme = "mqtts"
