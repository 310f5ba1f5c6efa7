"""The monitor's HTTP routes. They only read, and only what the monitor has kept."""

import sqlite3
import time
from contextlib import suppress
from functools import partial

from aiohttp import web
from aiohttp.typedefs import Handler

from gossipd.daemon.api.openapi import published
from gossipd.daemon.api.routes import bears
from gossipd.errors import InputError
from gossipd.monitor import views
from gossipd.monitor.history import export, rounds
from gossipd.monitor.history.query import Query, find, has_station, parse_query
from gossipd.monitor.monitor import Monitor
from gossipd.monitor.openapi import monitor_document
from gossipd.monitor.picture import Picture
from gossipd.net.http import json_errors, json_response
from gossipd.page.serving import add_page, is_page

_CSV = {
    "Content-Type": "text/csv; charset=utf-8",
    "Content-Disposition": 'attachment; filename="history.csv"',
}


def make_app(monitor: Monitor) -> web.Application:
    routes = _Routes(monitor)
    app = web.Application(middlewares=[json_errors, routes.authorize])
    app.router.add_get("/v1/members", routes.members)
    app.router.add_get("/v1/nodes", routes.nodes)
    app.router.add_get("/v1/nodes/{id:.+}/estimate", routes.estimate)  # the default forbids braces
    app.router.add_get("/v1/network", routes.network)
    app.router.add_get("/v1/history", routes.history)
    app.router.add_get("/openapi.json", routes.openapi)
    app.router.add_get("/healthz", routes.liveness)
    add_page(app, "monitor")
    return app


class _Routes:
    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor

    @web.middleware
    async def authorize(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """What the nodes guard with a token, the monitor must not give away."""
        token = self._monitor.token
        is_open = (
            request.path == "/healthz" or request.match_info.http_exception or is_page(request)
        )
        if is_open or token is None or bears(request, token):
            return await handler(request)
        raise web.HTTPUnauthorized(
            text="send the nodes' token as `Authorization: Bearer TOKEN`",
            headers={"WWW-Authenticate": "Bearer"},
        )

    async def members(self, request: web.Request) -> web.Response:
        return json_response(views.members_view(await self._picture(request)))

    async def nodes(self, request: web.Request) -> web.Response:
        picture = await self._picture(request)
        ids = picture.watched if request.query.get("only") == "watched" else picture.members
        return json_response([views.node_view(picture, id) for id in ids])

    async def estimate(self, request: web.Request) -> web.Response:
        id, picture = request.match_info["id"], await self._picture(request)
        if id not in picture.members:
            raise web.HTTPNotFound(text=f"no node has the id {id!r}; /v1/nodes lists them")
        return json_response(views.node_view(picture, id))

    async def network(self, request: web.Request) -> web.Response:
        return json_response(views.network_view(self._monitor, await self._picture(request)))

    async def history(self, request: web.Request) -> web.StreamResponse:
        archive, now = self._monitor.archive, time.time()
        try:
            query = await self._history_query(request, now)
            if request.query.get("format") != "csv":
                found = await archive.use(partial(find, query=query))
                return json_response(export.as_json(query, found, now))
        except InputError as error:
            raise web.HTTPBadRequest(text=str(error)) from None
        except sqlite3.Error as error:
            raise web.HTTPServiceUnavailable(text=f"history cannot be read: {error}") from None
        response = web.StreamResponse(headers=_CSV)
        await response.prepare(request)
        if request.method == "HEAD":
            return response
        with suppress(ConnectionError):  # the reader has had enough
            async for piece in export.as_csv(archive, query):
                await response.write(piece)
        return response

    async def openapi(self, request: web.Request) -> web.Response:
        return json_response(published(monitor_document()))

    async def liveness(self, request: web.Request) -> web.Response:
        return json_response({"status": "ok"})

    async def _picture(self, request: web.Request) -> Picture:
        return await self._monitor.picture(_metric(request, self._monitor.metrics()))

    async def _history_query(self, request: web.Request, now: float) -> Query:
        """The past may hold a metric or a station that no node speaks of today."""
        archive = self._monitor.archive
        stored = await archive.use(rounds.metrics)
        metric = _metric(request, list(dict.fromkeys([*self._monitor.metrics(), *stored])))
        query = parse_query(metric, request.query, now)
        if (name := query.station) is not None and not await archive.use(
            partial(has_station, name=name)
        ):
            raise web.HTTPNotFound(text=f"the history has no station {name!r}")
        return query


def _metric(request: web.Request, known: list[str]) -> str:
    metric = request.query.get("metric", known[0])
    if metric not in known:
        raise web.HTTPNotFound(text=f"no metric {metric!r} here; there is {', '.join(known)}")
    return metric
