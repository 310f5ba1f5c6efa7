"""Drives one of the protocol's nodes with a real clock and real sockets."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from time import monotonic
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeAlias, TypeVar

from gossipd.daemon.peers.client import Client, Traffic
from gossipd.protocol.links import BaseLink
from gossipd.protocol.messages import Failure, Refusal
from gossipd.protocol.node import Node

if TYPE_CHECKING:
    from gossipd.protocol.certified.node import CertifiedNode

AnyNode: TypeAlias = "Node | CertifiedNode"
N = TypeVar("N", bound=AnyNode)


class Shell(NamedTuple):
    """What all of a process's drivers share."""

    client: Client
    traffic: Traffic
    crash: Callable[[BaseException], None]


class Driver(ABC, Generic[N]):
    """Its subclasses differ only in how they carry a message."""

    def __init__(self, node: N, shell: Shell) -> None:
        self.node = node
        self._client, self._traffic, self._crash = shell
        self._loop = asyncio.get_running_loop()
        self._calls: dict[BaseLink, asyncio.Task[None]] = {}  # a link has one call at a time
        self._late: dict[BaseLink, asyncio.Task[None]] = {}  # and one that stays on to time it
        self._alarm = self._loop.call_soon(self._poll)
        self._alarm_time = 0.0

    @abstractmethod
    def answer(self, sealed: bytes) -> tuple[bytes, bool]:
        """The reply, and whether the caller has proved itself. Raises `Refusal`."""

    @abstractmethod
    async def _exchange(self, call: Any) -> tuple[Any, ...] | Failure:
        """What the node's `on_reply` takes after the call. May raise `Refusal`."""

    def set_peers(self, addresses: Iterable[str]) -> None:
        self.node.set_peers(monotonic(), addresses)
        self.set_alarm()

    def set_alarm(self) -> None:
        """An alarm that rings early does no harm, so it is only ever moved forward."""
        if (deadline := self.node.deadline) < self._alarm_time:
            self._alarm.cancel()
            self._alarm = self._loop.call_later(deadline - monotonic(), self._poll)
            self._alarm_time = deadline

    async def close(self) -> None:
        self._alarm.cancel()
        self._alarm_time = -1.0  # no deadline is earlier, so the alarm is never set again
        tasks = [*self._calls.values(), *self._late.values()]
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    def _poll(self) -> None:
        try:
            for call in self.node.poll(monotonic()):
                self._calls[call.link] = self._loop.create_task(self._call(call))
            self._alarm_time = float("inf")
            self.set_alarm()
        except Exception as error:
            self._crash(error)

    async def _call(self, call: Any) -> None:
        link: BaseLink = call.link
        began, limit = monotonic(), link.time_limit(self.node.settings)
        alarm = self._loop.call_later(limit, self._give_up, call, limit)
        try:
            self._traffic.calls += 1
            try:
                outcome = await self._exchange(call)
            except Refusal as refusal:
                outcome = Failure(refusal.cause, str(refusal), maybe_applied=True)
            if self._late.get(link) is not asyncio.current_task():
                self._end_call(call, outcome)
                return
            del self._late[link]
            if not isinstance(outcome, Failure):
                link.delay = monotonic() - began
        except Exception as error:
            self._crash(error)
        finally:
            alarm.cancel()

    def _give_up(self, call: Any, seconds: float) -> None:
        try:
            task = self._calls[call.link]
            if self._late.setdefault(call.link, task) is not task:
                task.cancel()
            self._end_call(call, self._client.timed_out(call.link.address, seconds))
        except Exception as error:
            self._crash(error)

    def _end_call(self, call: Any, outcome: tuple[Any, ...] | Failure) -> None:
        del self._calls[call.link]
        if isinstance(outcome, Failure):
            self._traffic.failed_calls += 1
            self.node.on_failure(monotonic(), call, outcome)
        else:
            self.node.on_reply(monotonic(), call, *outcome)
        self.set_alarm()
