"""A bare aiohttp server and client, as the floor for CPU and memory.

python benchmarks/echo.py CALLS_PER_SECOND BODY_BYTES PORT PEER_PORT...
"""

import asyncio
import random
import sys
from contextlib import suppress

import aiohttp
from aiohttp import web

HOST = "127.0.0.1"


async def serve(rate: float, body: bytes, port: int, peers: list[int]) -> None:
    calls = 0

    async def echo(request: web.Request) -> web.Response:
        return web.Response(body=await request.read())

    async def count(request: web.Request) -> web.Response:
        return web.Response(text=str(calls))

    app = web.Application()
    app.add_routes([web.post("/echo", echo), web.get("/calls", count)])
    runner = web.AppRunner(app, access_log=None, keepalive_timeout=3600)
    await runner.setup()
    await web.TCPSite(runner, HOST, port).start()
    connector = aiohttp.TCPConnector(keepalive_timeout=3000)
    async with aiohttp.ClientSession(connector=connector) as session:
        while True:
            await asyncio.sleep(random.uniform(0.5, 1.5) / rate)
            with suppress(aiohttp.ClientConnectionError):  # the peer is not up yet, or gone
                url = f"http://{HOST}:{peers[calls % len(peers)]}/echo"
                async with session.post(url, data=body) as response:
                    await response.read()
                calls += 1


if __name__ == "__main__":
    size, own, *others = map(int, sys.argv[2:])
    asyncio.run(serve(float(sys.argv[1]), bytes(size), own, others))
