"""The database as the event loop uses it: on a thread of its own, and through a full disk.

What is to be written waits in memory until it has been committed. So a disk that is full or slow
stops nothing else, and the rounds follow once it has room.
"""

import asyncio
import json
import logging
import shutil
import sqlite3
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from gossipd.errors import InputError
from gossipd.monitor.history import database, rounds
from gossipd.monitor.history.rounds import Round
from gossipd.monitor.picture import Picture

log = logging.getLogger(__name__)

T = TypeVar("T")

DEFAULT_DAYS = 400.0
ROUNDS_IN_MEMORY = 1440  # a day of the default rounds
MAX_WAITING_READINGS = 200_000  # about 30 MB, and over a day of 100 stations
RETRY_SECONDS = 2.0

_PATIENCE_SECONDS = 1.0
_SAME_OUTAGE_SECONDS = 600  # a disk that is nearly full fails now and then
_DAY = 86_400


class Archive:
    def __init__(self, path: Path | None = None, days: float = DEFAULT_DAYS) -> None:
        """Raises InputError if the file will never do."""
        self.problem: str | None = None
        self._path, self._days = path, days
        self._thread = ThreadPoolExecutor(1)
        self._db: sqlite3.Connection | None = None
        self._is_alone = False
        self._noted: dict[str, Round] = {}
        self._rounds: list[Round] = []
        self._notes: dict[str, str] = {}
        self._has_work, self._is_idle = asyncio.Event(), asyncio.Event()
        self._is_idle.set()
        self._failed_at, self._has_complained = -float("inf"), False
        self._lock = database.claim(path) if path else None
        try:
            self._open()
        except BaseException:
            self._close()
            raise

    def note(self, picture: Picture) -> None:
        round_, last = rounds.round_in(picture, time.time()), self._noted.get(picture.metric)
        if round_ is None:
            return
        self._noted[picture.metric] = round_
        if last and round_.is_update_of(last):
            news = round_.readings.items() - last.readings.items()
            if not news and round_.results == last.results:
                return
            round_ = round_._replace(readings=dict(news))
        self.add(round_)

    def add(self, round_: Round) -> None:
        self._rounds.append(round_)
        self._wake()

    def remember(self, name: str, value: object) -> None:
        self._notes[name] = json.dumps(value)
        self._wake()

    async def recall(self, name: str) -> Any:
        """What was remembered under that name, or None."""
        query = "SELECT json FROM notes WHERE name = ?"
        with suppress(sqlite3.Error):
            row = await self.use(lambda db: db.execute(query, (name,)).fetchone())
            return row and json.loads(row[0])
        return None

    async def saved(self) -> None:
        """Waits until all that was noted is on disk, unless the disk is full or hangs."""
        if not self.problem:
            with suppress(TimeoutError):
                async with asyncio.timeout(_PATIENCE_SECONDS):
                    await self._is_idle.wait()

    async def use(self, job: Callable[[sqlite3.Connection], T]) -> T:
        loop = asyncio.get_running_loop()
        return await loop.run_in_executor(self._thread, lambda: job(self._connection()))

    async def run(self) -> None:
        while await self._has_work.wait():
            self._has_work.clear()
            is_saved = await self._save()
            if not (is_saved and self._has_work.is_set()):
                self._is_idle.set()
            if not is_saved:
                await asyncio.sleep(RETRY_SECONDS)
                self._has_work.set()

    async def aclose(self) -> None:
        if self._rounds or self._notes:
            await self._save()
        self._close()

    def _open(self) -> None:
        try:
            self._connection()
        except sqlite3.Error as error:
            if not error.sqlite_errorname.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
                raise InputError(f"cannot use --database {self._path}: {error}") from None
            self._fail(error)
            with suppress(sqlite3.Error):
                self._db, self._is_alone = database.connect(self._path, alone=True), True

    def _close(self) -> None:
        self._thread.shutdown()
        if self._db:
            self._db.close()
        if self._lock:
            self._lock.close()

    def _connection(self) -> sqlite3.Connection:
        if self._db is None:
            self._db = database.connect(self._path)
        return self._db

    def _wake(self) -> None:
        self._has_work.set()
        self._is_idle.clear()

    async def _save(self) -> bool:
        waiting, notes = list(self._rounds), dict(self._notes)
        try:
            await self.use(lambda db: self._write(db, waiting, notes))
        except sqlite3.Error as error:
            self._fail(error)
            excess = sum(len(each.readings) + 1 for each in self._rounds) - MAX_WAITING_READINGS
            while excess > 0:
                excess -= len(self._rounds.pop(0).readings) + 1
            return False
        del self._rounds[: len(waiting)]
        self._notes = dict(self._notes.items() - notes.items())
        if self._has_complained:
            log.info("%s takes writes again", self._path)
        self.problem, self._has_complained = None, False
        return True

    def _write(
        self, db: sqlite3.Connection, waiting: Sequence[Round], notes: dict[str, str]
    ) -> None:
        with db:
            grown = {each.metric for each in waiting if rounds.write(db, each)}
            db.executemany("REPLACE INTO notes VALUES (?, ?)", notes.items())
            if grown:
                rounds.drop_before(db, time.time() - self._days * _DAY)
            for metric in grown if self._path is None else ():
                rounds.drop_all_but(db, metric, ROUNDS_IN_MEMORY)
        if self._is_alone:
            db.close()
            self._db, self._is_alone = None, False

    def _fail(self, error: sqlite3.Error) -> None:
        self.problem = (
            f"history cannot be written to {self._path}: {_cause(error, self._path)}. "
            "The live figures go on, and the newest rounds wait in memory"
        )
        if time.monotonic() - self._failed_at > _SAME_OUTAGE_SECONDS:
            log.error("%s", self.problem)
            self._has_complained = True
        self._failed_at = time.monotonic()


def _cause(error: sqlite3.Error, path: Path | None) -> str:
    """SQLite calls it an I/O error when the file that cannot grow is its index of the log."""
    with suppress(OSError):
        if path and not shutil.disk_usage(path.parent).free:
            return "the disk is full"
    return str(error)
