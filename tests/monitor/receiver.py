"""A webhook's receiver on loopback."""

from contextlib import contextmanager

from aiohttp import web

from tests.monitor.city import served


@contextmanager
def receiver(taken, statuses=(), port=0):
    """It answers with those statuses first, and keeps what it takes."""
    statuses = iter(statuses)

    async def take(request):
        if (status := next(statuses, 200)) == 200:
            taken.append((request.path, request.headers, await request.text()))
        return web.Response(status=status, headers={"Location": "/elsewhere"})

    app = web.Application()
    app.router.add_post("/{path}", take)
    with served(app, port) as address:
        yield address
