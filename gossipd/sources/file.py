"""`file:PATH`: a number that another program keeps in a file."""

import asyncio
from pathlib import Path
from time import monotonic, time

from gossipd.errors import InputError
from gossipd.formats.query import Query
from gossipd.sources.base import STALE_SECONDS, Reading, Source
from gossipd.sources.files import FileReader, short_text
from gossipd.sources.number import parse_reading

_WRITING_SECONDS = 0.3
_PAUSE_SECONDS = 0.02


class File(Source):
    default_max_age = STALE_SECONDS

    def __init__(self, argument: str, query: Query) -> None:
        super().__init__(query)
        if not argument:
            raise InputError("file: needs a path, as in file:/run/temperature")
        self.label = f"file:{argument}"
        self._look = FileReader(lambda: Path(argument), _look)
        self._modified: float | None = None
        self._written_at = 0.0

    async def measure(self) -> Reading:
        give_up = monotonic() + 2 * _WRITING_SECONDS
        while True:
            text, modified = await self._look()
            self._date(modified)
            # Until its line has ended, a fresh `2` may be the beginning of `21.5`.
            is_whole = text.endswith("\n") or monotonic() - self._written_at > _WRITING_SECONDS
            if is_whole or modified is None or monotonic() > give_up:
                return Reading(parse_reading(text), self._written_at)
            await asyncio.sleep(_PAUSE_SECONDS)

    def _date(self, modified: float | None) -> None:
        """The wall clock is asked once per write, so a step neither ages nor revives a file."""
        if modified is None:
            self._written_at = monotonic()
        elif modified != self._modified:
            self._written_at = monotonic() - max(time() - modified, 0)
        self._modified = modified


def _look(path: Path) -> tuple[str, float | None]:
    """The text, and when it was written. A pipe's or the kernel's is made as it is read."""
    text = short_text(path)
    is_stored = path.is_file() and path.resolve().parts[1] not in ("sys", "proc")
    return text, path.stat().st_mtime if is_stored else None
