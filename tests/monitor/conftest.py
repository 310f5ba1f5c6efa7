import asyncio
from contextlib import AsyncExitStack, suppress
from functools import partial

import aiohttp
import pytest
from aiohttp import web

from gossipd.daemon.peers.client import system_look_up
from gossipd.monitor.monitor import Monitor
from gossipd.monitor.server import serve
from gossipd.monitor.targets import parse_targets
from gossipd.net.address import Address
from gossipd.net.gate import Gate
from gossipd.net.http import listening
from tests.support import LocalNode, start_node

ANY_PORT = Address("127.0.0.1", 0)


@pytest.fixture
async def stack():
    async with AsyncExitStack() as stack:
        yield stack


@pytest.fixture
def start(stack):
    """`await start(id="a", source=["const:1"])` runs a node until the test ends."""
    return partial(start_node, stack)


@pytest.fixture
def watch(stack):
    """`await watch("a=127.0.0.1:1234")` runs a monitor, which is asked as a node is."""

    async def watch(*nodes, token=None, look_up=system_look_up, **more):
        monitor = Monitor(parse_targets(nodes), token, **more)
        bound = asyncio.get_running_loop().create_future()
        task = asyncio.create_task(serve(monitor, ANY_PORT, bound.set_result, look_up))
        own = await stack.enter_async_context(AsyncExitStack())
        own.push_async_callback(cancel, task)
        session = await stack.enter_async_context(aiohttp.ClientSession())
        return LocalNode(monitor, await bound, session, own)

    return watch


async def cancel(task):
    task.cancel()
    with suppress(asyncio.CancelledError):
        await task


@pytest.fixture
def impostor(stack):
    """`await impostor(handler)` is the address of a server that answers every GET that way."""

    async def impostor(handler):
        app = web.Application()
        app.router.add_get("/{path:.*}", handler)
        return str(await stack.enter_async_context(listening(app, ANY_PORT, Gate(), keepalive=60)))

    return impostor
