"""Runs calls that may block for ever, such as a read from a stuck bus or a name look-up."""

import asyncio
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Generic, TypeVar

T = TypeVar("T")


class BlockingCall(Generic[T]):
    """One function, running in at most one thread at a time.

    A pool would not do: a few hung calls fill it, and the interpreter waits for it at exit.
    """

    def __init__(self, function: Callable[[], T]) -> None:
        self._function = function
        self._running: asyncio.Future[T] | None = None

    @property
    def is_running(self) -> bool:
        return self._running is not None and not self._running.done()

    async def __call__(self) -> T:
        """Joins the earlier call if that has not returned yet."""
        if self._running is None or self._running.done():
            outcome: asyncio.Future[T] = asyncio.get_running_loop().create_future()
            outcome.add_done_callback(lambda done: done.exception())  # may have no waiter
            threading.Thread(target=self._run, args=(outcome,), daemon=True).start()
            self._running = outcome
        running = self._running
        await asyncio.wait([running])  # unlike a plain await, this never cancels it
        return running.result()

    def _run(self, outcome: asyncio.Future[T]) -> None:
        try:
            report = partial(outcome.set_result, self._function())
        except Exception as error:
            report = partial(outcome.set_exception, error)
        with suppress(RuntimeError):  # the loop has closed, and nobody is left to tell
            outcome.get_loop().call_soon_threadsafe(report)
