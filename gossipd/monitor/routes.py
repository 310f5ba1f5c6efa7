"""The monitor's HTTP routes. They only read, and only what the monitor has kept."""

from aiohttp import web
from aiohttp.typedefs import Handler

from gossipd.daemon.api.openapi import published
from gossipd.daemon.api.routes import bears
from gossipd.monitor import views
from gossipd.monitor.links import identify
from gossipd.monitor.monitor import Monitor
from gossipd.monitor.openapi import monitor_document
from gossipd.net.http import json_errors, json_response
from gossipd.page.serving import add_page, is_page


def make_app(monitor: Monitor) -> web.Application:
    routes = _Routes(monitor)
    app = web.Application(middlewares=[json_errors, routes.authorize])
    app.router.add_get("/v1/nodes", routes.nodes)
    app.router.add_get("/v1/nodes/{id:.+}/estimate", routes.estimate)  # the default forbids braces
    app.router.add_get("/v1/network", routes.network)
    app.router.add_get("/v1/history", routes.history)
    app.router.add_get("/openapi.json", routes.openapi)
    app.router.add_get("/healthz", routes.liveness)
    add_page(app, "monitor.html")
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

    async def nodes(self, request: web.Request) -> web.Response:
        metric, nodes = self._metric(request), identify(self._monitor.watchers)
        return json_response([views.node_view(id, each, metric) for id, each in nodes.items()])

    async def estimate(self, request: web.Request) -> web.Response:
        id = request.match_info["id"]
        watcher = identify(self._monitor.watchers).get(id)
        if watcher is None:
            raise web.HTTPNotFound(text=f"no node has the id {id!r}; /v1/nodes lists them")
        return json_response(views.node_view(id, watcher, self._metric(request)))

    async def network(self, request: web.Request) -> web.Response:
        return json_response(views.network_view(self._monitor, self._metric(request)))

    async def history(self, request: web.Request) -> web.Response:
        return json_response(views.history_view(self._monitor, self._metric(request)))

    async def openapi(self, request: web.Request) -> web.Response:
        return json_response(published(monitor_document()))

    async def liveness(self, request: web.Request) -> web.Response:
        return json_response({"status": "ok"})

    def _metric(self, request: web.Request) -> str:
        known = self._monitor.metrics()
        metric = request.query.get("metric", known[0])
        if metric not in known:
            raise web.HTTPNotFound(text=f"no metric {metric!r} here; there is {', '.join(known)}")
        return metric
