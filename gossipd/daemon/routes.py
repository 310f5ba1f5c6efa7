"""A node's HTTP routes, and who may use them."""

import hmac

from aiohttp import web
from aiohttp.typedefs import Handler

from gossipd.daemon import views
from gossipd.daemon.address import is_loopback
from gossipd.daemon.client import GOSSIP_PATH
from gossipd.daemon.http import json_errors, json_response
from gossipd.daemon.service import Service
from gossipd.protocol.limits import MAX_MESSAGE_BYTES
from gossipd.protocol.messages import Cause, Refusal

_OPEN_PATHS = {GOSSIP_PATH, "/healthz"}  # the key guards the first, and the second tells nothing
_STATUSES = {Cause.MALFORMED: 400, Cause.KEY: 403, Cause.LIMIT: 429}


def make_app(service: Service) -> web.Application:
    routes = _Routes(service)
    app = web.Application(
        middlewares=[json_errors, routes.authorize], client_max_size=MAX_MESSAGE_BYTES
    )
    app.router.add_post(GOSSIP_PATH, routes.gossip)
    app.router.add_get("/v1/estimate", routes.estimate)
    app.router.add_get("/v1/peers", routes.peers)
    app.router.add_get("/healthz", routes.health)
    app.on_response_prepare.append(_drop_needless_headers)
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

    async def gossip(self, request: web.Request) -> web.Response:
        if (size := request.content_length or 0) > MAX_MESSAGE_BYTES:
            raise web.HTTPRequestEntityTooLarge(MAX_MESSAGE_BYTES, size)
        body = await request.read()
        gate, transport = self._service.gate, request.transport
        if transport is None or transport not in gate:
            # The gate may have told the caller that this request was refused.
            raise web.HTTPTooManyRequests
        try:
            reply = self._service.gossip.answer(request.remote or "unknown", body)
        except Refusal as refusal:
            status = _STATUSES.get(refusal.cause, 409)
            response = json_response({"error": str(refusal), "cause": refusal.cause}, status)
            response.force_close()  # the address may have passed to another node
            return response
        gate.trust(transport)
        return web.Response(body=reply)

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


async def _drop_needless_headers(request: web.Request, response: web.StreamResponse) -> None:
    """They would be a fifth of the bytes of an exchange."""
    response.headers.pop("Server", None)
    if request.path == GOSSIP_PATH and response.status == 200:
        response.headers.pop("Date", None)
        response.headers.pop("Content-Type", None)
