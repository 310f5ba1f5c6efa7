from contextlib import AsyncExitStack
from functools import partial

import pytest

from tests.support import start_node


@pytest.fixture
async def start():
    """`await start(id="a", source=["const:1"])` runs a node until the test ends."""
    async with AsyncExitStack() as stack:
        yield partial(start_node, stack)


@pytest.fixture
def key_file(tmp_path):
    """`key_file("aa", "bb")` writes a file with those two keys."""

    def write(*keys):
        path = tmp_path / f"{'-'.join(keys)}.key"
        if not path.exists():  # a node that is starting may be reading it
            path.write_text("".join(f"{key * 32}\n" for key in keys))
        return str(path)

    return write
