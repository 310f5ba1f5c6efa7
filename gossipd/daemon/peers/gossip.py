"""Drives the protocol's node with a real clock and real sockets."""

import asyncio
import logging
from collections.abc import Callable, Iterable
from random import Random
from time import monotonic
from typing import NamedTuple

from gossipd.daemon.peers.client import Client, LookUp, Traffic
from gossipd.daemon.settings.config import Config
from gossipd.protocol import wire
from gossipd.protocol.events import Event
from gossipd.protocol.links import Call, Link
from gossipd.protocol.messages import Cause, Failure, Message, Refusal
from gossipd.protocol.node import Node, Readings
from gossipd.protocol.roster.cards import Description
from gossipd.protocol.roster.entries import Member

log = logging.getLogger(__name__)

MAX_REFUSED = 64


class Refused(NamedTuple):
    at: float
    cause: Cause
    reason: str


class Gossip:
    def __init__(
        self,
        config: Config,
        readings: Readings,
        on_event: Callable[[Event], None],
        look_up: LookUp,
        describe: Callable[[], Description] = Description,
        recalled: Iterable[Member] = (),
    ) -> None:
        self.keyring = config.keyring
        self.traffic = Traffic()
        self.node = Node(
            config.name,
            config.settings,
            now=monotonic(),
            rng=Random(),
            readings=readings,
            describe=describe,
            recalled=recalled,
            on_event=on_event,
        )
        self.listed: list[str] = []
        self._discovered: list[str] = []
        self._refused: dict[tuple[str, Cause], Refused] = {}
        self._client = Client(config.settings, self.traffic, look_up)
        self._loop = asyncio.get_running_loop()
        self.crashed: asyncio.Future[None] = self._loop.create_future()
        """Fails with the first unexpected error. A node that limped on could not be trusted."""
        self._calls: dict[Link, asyncio.Task[None]] = {}  # a link has one call at a time
        self._late: dict[Link, asyncio.Task[None]] = {}  # and one that stays on to time its delay
        self._alarm = self._loop.call_soon(self._poll)
        self._alarm_time = 0.0

    def set_peers(self, addresses: Iterable[object]) -> None:
        self.listed = [str(address) for address in addresses]
        self.set_discovered(self._discovered)

    def set_discovered(self, addresses: list[str]) -> None:
        self._discovered = addresses
        self.node.set_peers(monotonic(), dict.fromkeys(self.listed + addresses))
        self._set_alarm()

    def forget(self, name: str) -> None:
        self.node.forget(monotonic(), name)
        self._set_alarm()

    def answer(self, host: str, sealed: bytes) -> bytes:
        """The reply to a request from `host`. Raises `Refusal`."""
        self.traffic.bytes_received += len(sealed)
        try:
            request = wire.decode(self.keyring.open(sealed, b"request"))
            reply = self.keyring.seal(wire.encode(self.node.answer(monotonic(), request)), b"reply")
        except Refusal as refusal:
            self._note_refusal(host, refusal)
            raise
        self.traffic.answers += 1
        self.traffic.bytes_sent += len(reply)
        self._set_alarm()
        return reply

    def refused(self) -> list[tuple[str, Refused]]:
        """The hosts whose requests were refused of late."""
        since = monotonic() - self.node.settings.memory
        self._refused = {key: last for key, last in self._refused.items() if last.at >= since}
        return [(host, last) for (host, _), last in self._refused.items()]

    async def close(self) -> None:
        self._alarm.cancel()
        self._alarm_time = -1.0  # no deadline is earlier, so the alarm is never set again
        tasks = [*self._calls.values(), *self._late.values()]
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        await self._client.close()

    def _set_alarm(self) -> None:
        """An alarm that rings early does no harm, so it is only ever moved forward."""
        if (deadline := self.node.deadline) < self._alarm_time:
            self._alarm.cancel()
            self._alarm = self._loop.call_later(deadline - monotonic(), self._poll)
            self._alarm_time = deadline

    def _poll(self) -> None:
        try:
            for call in self.node.poll(monotonic()):
                self._calls[call.link] = self._loop.create_task(self._call(call))
            self._alarm_time = float("inf")
            self._set_alarm()
        except Exception as error:
            self.crash(error)

    async def _call(self, call: Call) -> None:
        link, settings = call.link, self.node.settings
        began, limit = monotonic(), link.time_limit(settings)
        alarm = self._loop.call_later(limit, self._give_up, call, limit)
        try:
            self.traffic.calls += 1
            sealed = self.keyring.seal(wire.encode(call.request), b"request")
            answer = await self._client.post(link.address, sealed, settings.longest_call)
            if self._late.get(link) is not asyncio.current_task():
                self._end_call(call, answer)
                return
            del self._late[link]
            if not isinstance(answer, Failure):
                link.delay = monotonic() - began
        except Exception as error:
            self.crash(error)
        finally:
            alarm.cancel()

    def _give_up(self, call: Call, seconds: float) -> None:
        try:
            task = self._calls[call.link]
            if self._late.setdefault(call.link, task) is not task:
                task.cancel()
            self._end_call(call, self._client.timed_out(call.link.address, seconds))
        except Exception as error:
            self.crash(error)

    def _end_call(self, call: Call, answer: bytes | Failure) -> None:
        del self._calls[call.link]
        outcome = answer if isinstance(answer, Failure) else self._open_reply(answer)
        if isinstance(outcome, Failure):
            self.traffic.failed_calls += 1
            self.node.on_failure(monotonic(), call, outcome)
        else:
            self.node.on_reply(monotonic(), call, outcome)
        self._set_alarm()

    def _open_reply(self, sealed: bytes) -> Message | Failure:
        try:
            return wire.decode(self.keyring.open(sealed, b"reply"))
        except Refusal as refusal:
            return Failure(refusal.cause, str(refusal), maybe_applied=True)

    def crash(self, error: BaseException) -> None:
        if not self.crashed.done():
            self.crashed.set_exception(error)

    def _note_refusal(self, host: str, refusal: Refusal) -> None:
        self.traffic.refusals += 1
        if refusal.cause in (Cause.STRANGER, Cause.STALE):  # routine after a restart or a delay
            return
        key = host, refusal.cause
        has_room = len(self.refused()) < MAX_REFUSED
        if key not in self._refused and has_room:
            log.warning("refusing %s: %s", host, refusal)
        if key in self._refused or has_room:
            self._refused[key] = Refused(monotonic(), refusal.cause, str(refusal))
