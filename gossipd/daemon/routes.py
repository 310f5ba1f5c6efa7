"""A node's HTTP routes, and who may use them."""

import hmac

from aiohttp import web
from aiohttp.typedefs import Handler

from gossipd.daemon import views
from gossipd.daemon.address import is_loopback
from gossipd.daemon.client import GOSSIP_PATH
from gossipd.daemon.http import json_errors, json_response
from gossipd.daemon.inbound import add_gossip
from gossipd.daemon.service import Service
from gossipd.protocol.limits import MAX_MESSAGE_BYTES

_OPEN_PATHS = {GOSSIP_PATH, "/healthz"}  # the key guards the first, and the second tells nothing


def make_app(service: Service) -> web.Application:
    routes = _Routes(service)
    app = web.Application(
        middlewares=[json_errors, routes.authorize], client_max_size=MAX_MESSAGE_BYTES
    )
    add_gossip(app, service)
    app.router.add_get("/v1/estimate", routes.estimate)
    app.router.add_get("/v1/peers", routes.peers)
    app.router.add_get("/healthz", routes.health)
    return app


class _Routes:
    def __init__(self, service: Service) -> None:
        self._service = service

    @web.middleware
    async def authorize(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if request.path in _OPEN_PATHS or request.match_info.http_exception:
            return await handler(request)
        token = self._service.config.token
        only_reads = request.method in ("GET", "HEAD")
        is_open = token is None if only_reads else is_loopback(request.remote or "")
        if is_open or (token is not None and _bears(request, token)):
            return await handler(request)
        if token is None:
            raise web.HTTPForbidden(text="only loopback may write, as no --token-file is set")
        raise web.HTTPUnauthorized(
            text="send the node's token as `Authorization: Bearer TOKEN`",
            headers={"WWW-Authenticate": "Bearer"},
        )

    async def estimate(self, request: web.Request) -> web.Response:
        return json_response(views.estimate_view(self._service, self._metric(request)))

    async def peers(self, request: web.Request) -> web.Response:
        return json_response(views.peers_view(self._service))

    async def health(self, request: web.Request) -> web.Response:
        return json_response({"status": "ok"})

    def _metric(self, request: web.Request) -> str:
        known = views.metrics(self._service)
        metric = request.query.get("metric", known[0])
        if metric not in known:
            raise web.HTTPNotFound(text=f"no metric {metric!r} here; there is {', '.join(known)}")
        return metric


def _bears(request: web.Request, token: str) -> bool:
    scheme, _, given = request.headers.get("Authorization", "").partition(" ")
    return scheme.lower() == "bearer" and given.isascii() and hmac.compare_digest(given, token)
