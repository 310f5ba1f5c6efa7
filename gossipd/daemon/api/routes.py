"""A node's HTTP routes, and who may use them."""

import hmac

from aiohttp import web
from aiohttp.typedefs import Handler

from gossipd.daemon.api.events import Events
from gossipd.daemon.api.inbound import SIGNED_PATHS, add_gossip
from gossipd.daemon.core import views
from gossipd.daemon.core.health import examine
from gossipd.daemon.core.history import History
from gossipd.daemon.core.members import members_view
from gossipd.daemon.core.service import Service
from gossipd.daemon.settings.options import DEFAULT_METRIC
from gossipd.errors import InputError
from gossipd.net.address import is_loopback
from gossipd.net.http import json_errors, json_response
from gossipd.page.serving import add_page, is_page
from gossipd.protocol.limits import MAX_MESSAGE_BYTES
from gossipd.sources.push import Push

_OPEN_PATHS = {*SIGNED_PATHS, "/healthz"}  # the last tells nothing


def make_app(service: Service) -> web.Application:
    routes = _Routes(service)
    app = web.Application(
        middlewares=[json_errors, routes.authorize], client_max_size=MAX_MESSAGE_BYTES
    )
    add_gossip(app, service)
    app.router.add_get("/v1/estimate", routes.estimate)
    app.router.add_get("/v1/history", routes.history)
    app.router.add_get("/v1/members", routes.members)
    app.router.add_delete("/v1/members", routes.forget)
    app.router.add_get("/v1/events", routes.events)
    app.router.add_get("/v1/peers", routes.peers)
    app.router.add_get("/v1/sources", routes.sources)
    app.router.add_get("/v1/health", routes.health)
    app.router.add_put("/v1/reading", routes.reading)
    app.router.add_get("/metrics", routes.metrics)
    app.router.add_get("/openapi.json", routes.openapi)
    app.router.add_get("/healthz", routes.liveness)
    add_page(app, "node")
    return app


class _Routes:
    """A handler imports what only it needs, so that a node pays only for the routes in use."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._history = History(service)
        self._events = Events(service)

    @web.middleware
    async def authorize(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if request.path in _OPEN_PATHS:
            return await handler(request)
        if isinstance(error := request.match_info.http_exception, web.HTTPMethodNotAllowed):
            error.text = f"use {min(error.allowed_methods)} here, not {request.method}"
        token = self._service.config.token
        only_reads = request.method in ("GET", "HEAD")
        is_open = token is None if only_reads else _is_local_program(request)
        if is_open or error or is_page(request) or (token is not None and bears(request, token)):
            return await handler(request)
        if token is None:
            raise web.HTTPForbidden(
                text="only programs on this machine may write, as no --token-file is set"
            )
        raise web.HTTPUnauthorized(
            text="send the node's token as `Authorization: Bearer TOKEN`",
            headers={"WWW-Authenticate": "Bearer"},
        )

    async def estimate(self, request: web.Request) -> web.Response:
        return json_response(views.estimate_view(self._service, self._metric(request)))

    async def history(self, request: web.Request) -> web.Response:
        text = views.history_text(self._service, self._history, self._metric(request))
        return web.Response(text=text, content_type="application/json")

    async def members(self, request: web.Request) -> web.Response:
        return json_response(members_view(self._service.gossip.node, self._metric(request)))

    async def forget(self, request: web.Request) -> web.Response:
        if (name := request.query.get("id")) is None:
            raise web.HTTPBadRequest(text="add ?id= with the member to forget")
        if (keyed := self._service.gossip.keyed) is None:
            raise web.HTTPConflict(text="a certified network forgets nobody; use `gossipd revoke`")
        roster = keyed.node.roster
        entries = [entry for entry, card in roster.members() if card.name == name]
        if not (entries or roster.roll.is_forgotten(name)):
            raise web.HTTPNotFound(text=f"no member {name!r} here; `gossipd members` lists them")
        if not all(entry.absence for entry in entries):
            raise web.HTTPConflict(text=f"{name!r} is present; stop it, and wait a round")
        self._service.forget(name)
        return json_response({"forgotten": name})

    async def events(self, request: web.Request) -> web.StreamResponse:
        metric = self._metric(request) if "metric" in request.query else None
        return await self._events.stream(request, metric)

    async def peers(self, request: web.Request) -> web.Response:
        return json_response(views.peers_view(self._service))

    async def sources(self, request: web.Request) -> web.Response:
        return json_response(views.sources_view(self._service))

    async def health(self, request: web.Request) -> web.Response:
        health = examine(self._service, self._history)
        return json_response(views.health_view(self._service, health))

    async def reading(self, request: web.Request) -> web.Response:
        from gossipd.daemon.api.pushed import parse_pushed

        try:
            named, value = parse_pushed(await request.read())
        except InputError as error:
            raise web.HTTPBadRequest(text=str(error)) from None
        metric = self._pushed_metric(request, named)
        try:
            self._service.sensors.push(metric, value)
        except LookupError as error:
            raise web.HTTPNotFound(text=error.args[0]) from None
        return json_response({"metric": metric, "value": value})

    async def metrics(self, request: web.Request) -> web.Response:
        from gossipd.daemon.reporting.prometheus import CONTENT_TYPE, exposition

        if (members := request.query.get("members", "false")) not in ("true", "false"):
            raise web.HTTPBadRequest(text=f"members is {members[:40]!r}; it must be true or false")
        health = examine(self._service, self._history)
        text = exposition(self._service, health, members=members == "true")
        # A host name that is not UTF-8 would otherwise cost the whole scrape.
        body = text.encode(errors="replace")
        return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE})

    async def openapi(self, request: web.Request) -> web.Response:
        from gossipd.daemon.api.openapi import node_document, published

        return json_response(published(node_document()))

    async def liveness(self, request: web.Request) -> web.Response:
        return json_response({"status": "ok"})

    def _metric(self, request: web.Request) -> str:
        known = views.metrics(self._service)
        metric = request.query.get("metric", known[0])
        if metric not in known:
            raise web.HTTPNotFound(text=f"no metric {metric!r} here; there is {', '.join(known)}")
        return metric

    def _pushed_metric(self, request: web.Request, in_body: str | None) -> str:
        if unknown := request.query.keys() - {"metric"}:
            raise web.HTTPBadRequest(text=f"the query may hold `metric`, but not {min(unknown)!r}")
        named = {*request.query.getall("metric", ()), *([] if in_body is None else [in_body])}
        if len(named) > 1:
            raise web.HTTPConflict(text=f"the request names several metrics: {sorted(named)}")
        if named:
            return named.pop()
        sensors = self._service.sensors.by_key
        pushed = [metric for metric, sensor in sensors.items() if isinstance(sensor.source, Push)]
        if len(pushed) > 1:
            raise web.HTTPConflict(text=f"add ?metric= with one of {', '.join(pushed)}")
        return pushed[0] if pushed else DEFAULT_METRIC


def _is_local_program(request: web.Request) -> bool:
    """A browser adds `Origin`, and any site can reach loopback through one by DNS rebinding."""
    return is_loopback(request.remote or "") and "Origin" not in request.headers


def bears(request: web.Request, token: str) -> bool:
    scheme, _, given = request.headers.get("Authorization", "").partition(" ")
    return scheme.lower() == "bearer" and given.isascii() and hmac.compare_digest(given, token)
