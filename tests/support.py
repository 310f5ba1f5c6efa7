"""Waiting for conditions, and running nodes inside the test's own event loop."""

import asyncio
import inspect
import time
from contextlib import AsyncExitStack

import aiohttp

from gossipd.daemon.peers.client import system_look_up
from gossipd.daemon.process import running
from gossipd.daemon.settings.config import load_config

PATIENCE = 90
"""Seconds before a wait fails. Only a broken test takes that long."""


def wait_for(condition, timeout=PATIENCE):
    """The first true value that `condition` returns."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.05)
    return value


async def eventually(condition):
    """The first true value that `condition`, plain or async, returns."""
    async with asyncio.timeout(PATIENCE):
        while True:
            value = condition()
            if value := await value if inspect.isawaitable(value) else value:
                return value
            await asyncio.sleep(0.02)


def config_of(**flags):
    """A node's settings from flags such as `peer=[...]`, with short rounds and any free port."""
    flags = {"id": "node", "listen": "127.0.0.1:0", "round": "2", "interval": "0.02"} | flags
    return load_config(flags, {})


class LocalNode:
    def __init__(self, service, address, session, stack):
        self.service = service
        self.address = str(address)
        self.stop = stack.aclose
        self._session = session

    async def request(self, method, path, **more):
        """The status and the JSON."""
        async with self._session.request(method, f"http://{self.address}{path}", **more) as reply:
            return reply.status, await reply.json()

    async def get(self, path="/v1/estimate"):
        status, body = await self.request("GET", path)
        assert status == 200, body
        return body

    async def until(self, condition, path="/v1/estimate"):
        """The first JSON at `path` for which `condition` holds."""

        async def attempt():
            body = await self.get(path)
            return condition(body) and body

        return await eventually(attempt)

    async def settled(self, nodes):
        return await self.until(lambda body: body["settled"] and body["nodes"] == nodes)


async def start_node(stack, look_up=system_look_up, **flags):
    own = await stack.enter_async_context(AsyncExitStack())
    session = await stack.enter_async_context(aiohttp.ClientSession())
    service, address = await own.enter_async_context(running(config_of(**flags), look_up))
    return LocalNode(service, address, session, own)
