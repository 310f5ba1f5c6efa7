"""The folder of --state-dir. Nothing that befalls it may stop the node.

A file is one line, `gossipd-state VERSION CRC32`, and then its body. It is written beside its
place, synced and renamed, so a power cut leaves the old file or the new one.
"""

import asyncio
import logging
import os
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

from gossipd.net.blocking import BlockingCall

log = logging.getLogger(__name__)

T = TypeVar("T")

FORMAT = 1
_MAGIC = b"gossipd-state"
_MAX_BYTES = 96 * 1024 * 1024  # above a full roster of the largest cards
_CLOSING_SECONDS = 2.0


def frame(body: bytes) -> bytes:
    return b"%s %d %08x\n%s" % (_MAGIC, FORMAT, zlib.crc32(body), body)


def unframe(data: bytes) -> bytes:
    """Raises ValueError."""
    head, _, body = data.partition(b"\n")
    words = head.split(b" ")
    if len(words) < 2 or words[0] != _MAGIC or not words[1].isdigit():
        raise ValueError("it is not a state file")
    if words[1] != b"%d" % FORMAT:
        raise ValueError(f"it has format {words[1][:9].decode()}, and this release reads {FORMAT}")
    if frame(body) != data:
        raise ValueError("it is damaged or cut short")
    return body


class StateFolder:
    def __init__(self, path: Path | None) -> None:
        """With no path, nothing is read or written."""
        self.path = path
        self.error: str | None = None
        """Why the last write failed."""
        self._unsaved: dict[str, bytes] = {}
        self._writer: asyncio.Task[None] | None = None

    def load(self, name: str, parse: Callable[[bytes], T]) -> T | None:
        """`parse` raises ValueError for a body that it cannot use, and the file is set aside."""
        if self.path is None:
            return None
        path = self.path / name
        try:
            with path.open("rb") as file:
                return parse(unframe(file.read(min(path.stat().st_size, _MAX_BYTES))))
        except (FileNotFoundError, NotADirectoryError):
            pass
        except OSError as error:
            log.warning("starting without %s, which cannot be read: %s", path, error.strerror)
        except ValueError as error:
            aside, fate = path.with_name(f"{name}.damaged"), "cannot be moved"
            with suppress(OSError):
                fate = f"is now {path.replace(aside).name}"
            log.warning("starting without %s, since %s; the file %s", path, error, fate)
        return None

    def save(self, name: str, body: bytes) -> None:
        """Returns at once, since an SD card may take seconds to sync."""
        if self.path is not None:
            self._unsaved[name] = body
            self.retry()

    def retry(self) -> None:
        """Write whatever has not been written yet."""
        if self.path and self._unsaved and (self._writer is None or self._writer.done()):
            self._writer = asyncio.create_task(self._write_all(self.path))

    def is_saved(self, name: str) -> bool:
        return self.path is not None and name not in self._unsaved

    async def close(self) -> None:
        self.retry()
        if self._writer:
            await asyncio.wait([self._writer], timeout=_CLOSING_SECONDS)
            self._writer.cancel()

    async def _write_all(self, folder: Path) -> None:
        while self._unsaved:
            name, body = next(iter(self._unsaved.items()))
            try:
                await BlockingCall(partial(_replace, folder / name, frame(body)))()
            except OSError as error:
                was, self.error = self.error, f"cannot write to {folder}: {error.strerror}"
                if was != self.error:
                    log.warning("%s; the node goes on, and tries again each round", self.error)
                return
            if self._unsaved[name] is body:
                del self._unsaved[name]
        if self.error:
            log.info("%s can be written again", folder)
        self.error = None


def _replace(path: Path, data: bytes) -> None:
    with suppress(FileExistsError):  # if it is no folder, the next step says so
        path.parent.mkdir(mode=0o700, parents=True)
    draft = path.with_name(f"{path.name}.draft")
    try:
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)
