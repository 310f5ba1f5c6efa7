"""The routes that need no token, since what they take is signed."""

from aiohttp import web

from gossipd.daemon.core.service import Service
from gossipd.daemon.peers.client import GOSSIP_PATH, LINK_PATH
from gossipd.net.http import json_response
from gossipd.protocol.limits import MAX_MESSAGE_BYTES
from gossipd.protocol.messages import Cause, Refusal

CHARTER_PATH = "/v1/charter"
SIGNED_PATHS = GOSSIP_PATH, LINK_PATH, CHARTER_PATH

_STATUSES = {Cause.MALFORMED: 400, Cause.LIMIT: 429}
_STATUSES |= dict.fromkeys([Cause.KEY, Cause.AUTHORITY, Cause.REVOKED], 403)


def add_gossip(app: web.Application, service: Service) -> None:
    inbound = _Inbound(service)
    app.router.add_post(GOSSIP_PATH, inbound.gossip)
    app.router.add_post(LINK_PATH, inbound.gossip)
    app.router.add_put(CHARTER_PATH, inbound.charter)
    app.on_response_prepare.append(_drop_needless_headers)


class _Inbound:
    def __init__(self, service: Service) -> None:
        self._service = service

    async def gossip(self, request: web.Request) -> web.Response:
        if (size := request.content_length or 0) > MAX_MESSAGE_BYTES:
            raise web.HTTPRequestEntityTooLarge(MAX_MESSAGE_BYTES, size)
        body = await request.read()
        gate, transport = self._service.gate, request.transport
        if transport is None or transport not in gate:
            # The gate may have told the caller that this request was refused.
            raise web.HTTPTooManyRequests
        try:
            host = request.remote or "unknown"
            reply, is_proved = self._service.gossip.answer(request.path, host, body)
        except Refusal as refusal:
            return _refuse(refusal)
        if is_proved:
            gate.trust(transport)
        return web.Response(body=reply)

    async def charter(self, request: web.Request) -> web.Response:
        if self._service.membership is None:
            raise web.HTTPForbidden(text="this node has no credential; ask one that has")
        try:
            return json_response(self._service.membership.deliver(await request.read()))
        except Refusal as refusal:
            return _refuse(refusal)


def _refuse(refusal: Refusal) -> web.Response:
    status = _STATUSES.get(refusal.cause, 409)
    response = json_response({"error": str(refusal), "cause": refusal.cause}, status)
    response.force_close()  # the address may have passed to another node
    return response


async def _drop_needless_headers(request: web.Request, response: web.StreamResponse) -> None:
    """They would be a fifth of the bytes of an exchange."""
    response.headers.pop("Server", None)
    if request.path in (GOSSIP_PATH, LINK_PATH) and response.status == 200:
        response.headers.pop("Date", None)
        response.headers.pop("Content-Type", None)
