"""An HTTP listener with bounded connections, JSON errors and a quick stop."""

import json
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiohttp import web
from aiohttp.typedefs import Handler

from gossipd.net.address import Address
from gossipd.net.gate import Gate
from gossipd.net.listener import SHORTAGES, Shortage, accepting

log = logging.getLogger(__name__)

# aiohttp logs a traceback for each malformed request, with the bytes that were sent.
_silent = logging.getLogger(f"{__name__}.parser")
_silent.disabled = True

_shortage = Shortage()  # descriptors belong to the process, so all its listeners share this


def json_response(value: object, status: int = 200) -> web.Response:
    return web.Response(
        text=json.dumps(value, allow_nan=False) + "\n",
        status=status,
        content_type="application/json",
    )


@web.middleware
async def json_errors(request: web.Request, handler: Handler) -> web.StreamResponse:
    """A handler raises `web.HTTPNotFound(text="why")`, and the client gets {"error": "why"}."""
    try:
        return await handler(request)
    except web.HTTPError as error:
        if error is request.match_info.http_exception and error.status == 404:
            error.text = "no such route; /openapi.json lists them"
        response = json_response({"error": error.text}, error.status)
        for header in ("Allow", "WWW-Authenticate"):
            if header in error.headers:
                response.headers[header] = error.headers[header]
        return response
    except (ConnectionError, web.RequestPayloadError):
        return json_response({"error": "the request's body is incomplete"}, 400)
    except Exception as error:
        if isinstance(error, OSError) and error.errno in SHORTAGES:
            _shortage.note(error)
            return json_response({"error": f"this machine is overloaded: {error.strerror}"}, 503)
        log.exception("%s %r failed", request.method, request.path)
        return json_response({"error": "internal error; see the log"}, 500)


@asynccontextmanager
async def listening(
    app: web.Application, address: Address, gate: Gate, *, keepalive: float
) -> AsyncIterator[Address]:
    """Serves `app`, and yields the address with the port that was bound."""
    runner = web.AppRunner(
        app, access_log=None, logger=_silent, auto_decompress=False, keepalive_timeout=keepalive
    )
    await runner.setup()
    assert runner.server is not None
    try:
        async with accepting(address, gate.guard(runner.server), _shortage) as bound:
            yield bound
    finally:
        await runner.server.shutdown(0.2)  # the runner alone would wait for a minute
        await runner.cleanup()
