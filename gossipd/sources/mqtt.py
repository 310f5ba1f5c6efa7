"""`mqtt://HOST/TOPIC?path=…`: the last reading published on a topic."""

import asyncio
import re
from time import monotonic
from typing import TYPE_CHECKING

from gossipd.errors import InputError
from gossipd.formats.query import Query
from gossipd.mqtt.broker import parse_broker
from gossipd.sources.base import STALE_SECONDS, NoReading, Reading, Source
from gossipd.sources.payload import Selector, Unrelated

if TYPE_CHECKING:
    from paho.mqtt.client import MQTTMessage

_FILTER = re.compile(r"(?:(?:\+|[^/+#]*)/)*(?:\+|#|[^/+#]*)")


class Mqtt(Source):
    default_max_age = STALE_SECONDS
    scheme = "mqtt"

    def __init__(self, argument: str, query: Query) -> None:
        super().__init__(query)
        self._selector = Selector(query.text("path"), query.text("where"))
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
        self._why_none = "no message has come yet"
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
            if self._session.problem is None:
                raise
            raise NoReading(f"{stale}; {self._session.problem}") from None

    def silence(self) -> str:
        if not self._session.may_subscribe:
            return "the broker does not allow this topic"
        return self._session.problem or str(self._last or self._why_none)

    def _on_message(self, message: "MQTTMessage") -> None:
        # A retained message comes again with each connection, and must not grow young again.
        if message.retain and (self._last is not None or not self._takes_retained):
            self._why_none = (
                "only a retained message has come, which may be weeks old; retained=true accepts it"
            )
            return
        try:
            self._last = Reading(self._selector.reading_in(bytes(message.payload)), monotonic())
        except Unrelated as unrelated:
            self._why_none = str(unrelated)
            return
        except NoReading as fault:
            self._last = str(fault)
        self._has_waited.set()


class Mqtts(Mqtt):
    scheme = "mqtts"
