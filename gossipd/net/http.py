"""An HTTP listener with bounded connections, JSON errors and a quick stop."""

import asyncio
import errno
import json
import logging
import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiohttp import web
from aiohttp.typedefs import Handler

from gossipd.errors import InputError
from gossipd.net.address import Address
from gossipd.net.gate import Gate

log = logging.getLogger(__name__)

# aiohttp logs a traceback for each malformed request, with the bytes that were sent.
_silent = logging.getLogger(f"{__name__}.parser")
_silent.disabled = True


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
    except Exception:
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
        server = await asyncio.get_running_loop().create_server(
            gate.guard(runner.server), address.host, address.port
        )
    except OSError as error:
        raise InputError(f"cannot listen on {address}: {_why(error)}") from error
    try:
        yield Address(address.host, server.sockets[0].getsockname()[1])
    finally:
        server.close()
        await runner.server.shutdown(0.2)  # the runner alone would wait for a minute
        await runner.cleanup()


def _why(error: OSError) -> str:
    if error.errno == errno.EADDRINUSE:
        return "the port is in use; stop what holds it, or choose another with --listen"
    reason = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
    return f"{reason or 'no such address here'}; --listen must be an address of this machine"
