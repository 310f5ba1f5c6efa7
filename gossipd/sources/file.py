"""`file:PATH`: a number that another program keeps in a file."""

import asyncio
from pathlib import Path

from gossipd.errors import InputError
from gossipd.formats.text import read_text
from gossipd.sources.base import NoReading, Source
from gossipd.sources.blocking import BlockingCall
from gossipd.sources.number import parse_reading


class File(Source):
    def __init__(self, argument: str) -> None:
        if not argument:
            raise InputError("file: needs a path, as in file:/run/temperature")
        self.label = f"file:{argument}"
        self._text = BlockingCall(lambda: read_text(Path(argument), "file", max_bytes=4096))

    async def read(self) -> float:
        try:
            text = await self._text()
            if not text:  # the writer may be between truncating and writing
                await asyncio.sleep(0.02)
                text = await self._text()
        except InputError as error:
            raise NoReading(str(error)) from error
        return parse_reading(text)
