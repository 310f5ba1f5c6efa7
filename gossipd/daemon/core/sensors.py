"""Reads each sensor just before a round begins, so that the round never waits for one."""

import asyncio
import logging
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from time import monotonic

from gossipd.errors import InputError
from gossipd.sources.base import Beat, NoReading, Source
from gossipd.sources.push import Push
from gossipd.sources.spec import open_source

log = logging.getLogger(__name__)

# In rounds.
_LEAD = 0.03  # covers a neighbour whose clock begins the round first
_PATIENCE = 0.5
_STALE = 1.5

_SHORTEST_HANG_SECONDS = 2.0
_PERSISTENT_FAILURES = 3  # a DHT22 fails one read in a few, which is what max_age is for
_LOGGED_CAUSES = 5  # in one outage


class Sensor:
    def __init__(self, key: str, spec: str | Source, beat: Beat) -> None:
        self.key = key
        """METRIC or METRIC@SENSOR."""
        self.metric, _, name = key.partition("@")
        self.name = name or None
        self.spec = spec
        self.source = open_source(spec) if isinstance(spec, str) else spec
        self.source.beat = beat
        self.tried = asyncio.Event()
        self.is_strict = False
        """While the node starts, a `mistake` is kept to stop it with, and not logged."""
        self.mistake: InputError | None = None
        self._value: float | None = None
        self._error: str | None = "it has not been read yet"
        self._read_at = monotonic()
        self._duration = 0.0
        self._failures = 0
        self._causes: set[str] = set()

    @property
    def error(self) -> str | None:
        """Why there is no reading now."""
        if self._error is None and monotonic() - self._read_at > _STALE * self.source.beat.seconds:
            return "its last reading is too old"
        return self._error

    @property
    def warning(self) -> str | None:
        """Why no new reading comes, while an earlier one keeps standing in."""
        is_persistent = self._failures >= _PERSISTENT_FAILURES and not self.error
        return self.source.trouble() if is_persistent else None

    @property
    def reading(self) -> float | None:
        return None if self.error else self._value

    def push(self, value: float) -> None:
        """This counts at once, so a value sent just before a round is not a round late."""
        if not isinstance(self.source, Push):
            raise LookupError(f"{self.key} comes from {self.source.label}, not from push")
        try:
            self._note(self.source.accept(self.source.put(value)), None)
        except NoReading as failure:
            self._note(None, str(failure))

    def begin_round(self) -> None:
        try:
            if reading := self.source.for_next_round():
                self._note(self.source.accept(reading), None)
        except NoReading as failure:
            self._note(None, str(failure))

    async def run(self, round_ends: Callable[[], float]) -> None:
        try:
            await self.source.start()
        except Exception as failure:  # as with a library that is there, but cannot be loaded
            self._note(None, f"it cannot start: {type(failure).__name__}: {failure}")
            await asyncio.Event().wait()  # like any sensor, it stays until it is cancelled
        try:
            while True:
                await self._read()
                await self._wait_for_turn(round_ends)
        finally:
            await self.source.close()

    async def _wait_for_turn(self, round_ends: Callable[[], float]) -> None:
        # The round's end moves when the node catches up, so no one sleep is long.
        while (now := monotonic()) < self._read_at + 1.1 * (length := self.source.beat.seconds):
            lead = min(_LEAD * length + 0.02 + 1.5 * self._duration, _PATIENCE * length)
            turn = round_ends() - lead
            if self._read_at < turn <= now:
                return
            await asyncio.sleep(min(turn - now, length / 10) if turn > now else length / 10)

    async def _read(self) -> None:
        began = monotonic()
        patience = max(
            self._read_at + _STALE * self.source.beat.seconds - began, _SHORTEST_HANG_SECONDS
        )
        overdue = asyncio.get_running_loop().call_later(patience, self._note_hang)
        try:
            value = await self.source.read()
            self._failures = self._failures + 1 if self.source.trouble() else 0
            self._note(value, None)
        except NoReading as failure:
            self._note(None, str(failure))
        except InputError as mistake:
            if self.is_strict:
                self.mistake = mistake.with_traceback(None)
            self._note(None, str(mistake))
        except Exception as failure:  # a broken driver must cost only its own reading
            self._note(None, f"it failed with {type(failure).__name__}")
            log.debug("reading %s failed", self.source.label, exc_info=True)
        finally:
            overdue.cancel()
        self._duration = self._read_at - began

    def _note_hang(self) -> None:
        """The source's own time limit may be far longer than a round, or none."""
        self._note(None, self.source.delay())

    def _note(self, value: float | None, error: str | None) -> None:
        self._value, self._error, self._read_at = value, error, monotonic()
        if self.mistake is None:
            self._log_change()
        self.tried.set()

    def _log_change(self) -> None:
        """A line for each cause of an outage, and one for its end."""
        if (why := self._error or self.warning) is None:
            if self._causes:
                log.info("%s gives %s again", self.source.label, self.key)
            self._causes.clear()
            return
        line = "%s gives no %s: %s" if self._error else "%s repeats its last %s: %s"
        cause = line + re.sub(r"[\d.,]+|'.*'", "", why)  # ages and quoted values keep changing
        if cause not in self._causes and len(self._causes) < _LOGGED_CAUSES:
            self._causes.add(cause)
            log.warning(line, self.source.label, self.key, why)


class Sensors:
    def __init__(self, beat: Beat, round_ends: Callable[[], float]) -> None:
        self.by_key: dict[str, Sensor] = {}
        self._beat = beat
        self._round_ends = round_ends
        self._tasks: dict[Sensor, asyncio.Task[None]] = {}

    def configure(self, sources: Mapping[str, str | Source]) -> None:
        """Sensors whose SPEC is unchanged carry on."""
        for key, sensor in list(self.by_key.items()):
            if sources.get(key) != sensor.spec:
                self._tasks[self.by_key.pop(key)].cancel()
        for key, spec in sources.items():
            if key not in self.by_key:
                self._start(Sensor(key, spec, self._beat))

    def set_round_seconds(self, seconds: float) -> None:
        self._beat = self._beat._replace(seconds=seconds)
        for sensor in self.by_key.values():
            sensor.source.beat = self._beat

    def _start(self, sensor: Sensor) -> None:
        self.by_key[sensor.key] = sensor
        self._tasks[sensor] = asyncio.create_task(sensor.run(self._round_ends))
        self._tasks[sensor].add_done_callback(lambda _: self._tasks.pop(sensor))

    async def first_readings(self, seconds: float) -> None:
        """Wait that long at most. Raises InputError if a source turns out to be wrongly given."""
        sensors = list(self.by_key.values())
        for sensor in sensors:
            sensor.is_strict = True
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                for sensor in sensors:
                    await sensor.tried.wait()
        for sensor in sensors:
            sensor.is_strict = False
            if sensor.mistake:
                await self.close()
                raise sensor.mistake

    def push(self, key: str, value: float) -> None:
        """Raises LookupError, with a message for the user, unless that source is `push`."""
        if key not in self.by_key:
            named = [each.key for each in self.by_key.values() if each.metric == key.split("@")[0]]
            cure = f"there is {', '.join(named)}" if named else "add --source METRIC=push"
            raise LookupError(f"{key[:130]!r} has no source here; {cure}")
        self.by_key[key].push(value)

    def readings(self) -> dict[str, float | None]:
        """For the round that is about to begin."""
        for sensor in self.by_key.values():
            sensor.begin_round()
        return {key: sensor.reading for key, sensor in self.by_key.items()}

    async def close(self) -> None:
        self.configure({})
        if self._tasks:
            await asyncio.wait(self._tasks.values(), timeout=0.5)
