from contextlib import asynccontextmanager
from pathlib import Path

import pytest

from gossipd.sources.base import NoReading
from gossipd.sources.spec import open_source


@asynccontextmanager
async def started(spec):
    source = open_source(spec)
    await source.start()
    try:
        yield source
    finally:
        await source.close()


async def read(spec):
    async with started(spec) as source:
        return await source.read()


async def outcome(source):
    """The value, or why there is none."""
    try:
        return await source.read()
    except NoReading as failure:
        return str(failure)


async def refusal(spec):
    with pytest.raises(NoReading) as failure:
        await read(spec)
    return str(failure.value)


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def is_alive(pid):
    """A zombie is not: whether orphans are reaped is up to the machine's first process."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False
