"""Reads files that may hang, vanish and come back: a sensor's, or another program's."""

import asyncio
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Awaitable, Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Generic, TypeVar

from gossipd.formats.text import decode
from gossipd.net.blocking import BlockingCall
from gossipd.sources.base import NoReading

T = TypeVar("T")

MAX_BYTES = 4096
MAX_HUNG_READS = 4


class Glitch(NoReading):
    """A failure that the next try may not have."""


class FileReader(Generic[T]):
    """Finds a file anew each time and reads it, both outside the event loop.

    A read that hangs cannot be ended. So the next one waits for it, unless another file has taken
    the path's place: then the sensor recovers, at the cost of a thread.
    """

    def __init__(self, find: Callable[[], Path], read: Callable[[Path], T]) -> None:
        self._identify = BlockingCall(lambda: _identify(find()))
        self._read = read
        self._reads: dict[tuple[int, int], BlockingCall[T]] = {}

    async def __call__(self) -> T:
        try:
            path, inode = await self._identify()
            self._reads = {key: call for key, call in self._reads.items() if call.is_running}
            if inode not in self._reads:
                if len(self._reads) >= MAX_HUNG_READS:
                    raise NoReading(f"{MAX_HUNG_READS} earlier reads of it still hang")
                self._reads[inode] = BlockingCall(partial(self._read, path))
            return await self._reads[inode]()
        except OSError as error:
            raise NoReading(cannot_read(error)) from error


async def retrying(attempt: Callable[[], Awaitable[T]], pauses: Iterable[float]) -> T:
    for pause in pauses:
        try:
            return await attempt()
        except Glitch:
            await asyncio.sleep(pause)
    return await attempt()


def short_text(path: Path) -> str:
    """Unlike `formats.text.read_text`, this trusts no size and keeps the error's number."""
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    return text_of(data)


def text_of(data: bytes) -> str:
    if len(data) > MAX_BYTES:
        raise NoReading(f"it gives more than {MAX_BYTES:,} bytes, and should give one number")
    return decoded(data)


def decoded(data: bytes) -> str:
    """A string from C ends at its NUL, whatever is left in the buffer behind it."""
    text, _, behind = data.partition(b"\0")
    is_wide = data.startswith((BOM_UTF16_LE, BOM_UTF16_BE)) or (len(text) < 2 and any(behind))
    try:
        return decode(data if is_wide else text).partition("\0")[0]
    except UnicodeDecodeError:
        raise NoReading("it is not text") from None


def cannot_read(error: OSError) -> str:
    return f"cannot read {error.filename or 'it'}: {error.strerror}"


def _identify(path: Path) -> tuple[Path, tuple[int, int]]:
    status = path.stat()
    return path, (status.st_dev, status.st_ino)
