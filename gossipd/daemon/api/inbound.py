"""The route on which a node answers its callers."""

from aiohttp import web

from gossipd.daemon.core.service import Service
from gossipd.daemon.peers.client import GOSSIP_PATH
from gossipd.net.http import json_response
from gossipd.protocol.limits import MAX_MESSAGE_BYTES
from gossipd.protocol.messages import Cause, Refusal

_STATUSES = {Cause.MALFORMED: 400, Cause.KEY: 403, Cause.LIMIT: 429}


def add_gossip(app: web.Application, service: Service) -> None:
    app.router.add_post(GOSSIP_PATH, _Inbound(service).gossip)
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
            reply = self._service.gossip.answer(request.remote or "unknown", body)
        except Refusal as refusal:
            status = _STATUSES.get(refusal.cause, 409)
            response = json_response({"error": str(refusal), "cause": refusal.cause}, status)
            response.force_close()  # the address may have passed to another node
            return response
        gate.trust(transport)
        return web.Response(body=reply)


async def _drop_needless_headers(request: web.Request, response: web.StreamResponse) -> None:
    """They would be a fifth of the bytes of an exchange."""
    response.headers.pop("Server", None)
    if request.path == GOSSIP_PATH and response.status == 200:
        response.headers.pop("Date", None)
        response.headers.pop("Content-Type", None)
