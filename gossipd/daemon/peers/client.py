"""Delivers requests to peers, and sorts failures by whether the request may have counted."""

import asyncio
import json
import os
import socket
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import aiohttp
from aiohttp.abc import AbstractResolver
from yarl import URL

from gossipd.net.blocking import BlockingCall
from gossipd.protocol.limits import MAX_MESSAGE_BYTES
from gossipd.protocol.messages import Cause, Failure
from gossipd.protocol.settings import Settings

GOSSIP_PATH = "/v1/gossip"

LookUp = Callable[[str, int], list[Any]]
"""Blocks, and answers like `socket.getaddrinfo`."""

system_look_up: LookUp = partial(socket.getaddrinfo, type=socket.SOCK_STREAM)


@dataclass(slots=True)
class Traffic:
    """Gossip since the node started. Bytes are those of the bodies."""

    calls: int = 0
    failed_calls: int = 0
    answers: int = 0
    refusals: int = 0
    bytes_sent: int = 0
    bytes_received: int = 0


def keepalive_seconds(settings: Settings) -> float:
    """A connection outlasts the quiet part of a round. The server keeps it for longer still."""
    return settings.memory + 15


class Resolver(AbstractResolver):
    """The system's resolver, which knows `.local` names, with no name waiting behind another."""

    def __init__(self, look_up: LookUp) -> None:
        self._look_up = look_up

    async def resolve(self, host: str, port: int = 0, family: int = 0) -> list[Any]:
        found = await BlockingCall(partial(self._look_up, host, port))()
        return [
            {"hostname": host, "host": at[0], "port": at[1], "family": kind, "proto": 0, "flags": 0}
            for kind, _, _, _, at in found
        ]

    async def close(self) -> None:
        """Nothing is held."""


class Client:
    def __init__(self, settings: Settings, traffic: Traffic, look_up: LookUp) -> None:
        self._timeout = settings.call_timeout
        self._traffic = traffic
        # The cache also makes all who want a name share one look-up, however slow it is.
        self._connector = aiohttp.TCPConnector(
            limit=0,
            resolver=Resolver(look_up),
            ttl_dns_cache=int(2 * settings.max_backoff) + 1,
            keepalive_timeout=keepalive_seconds(settings),
        )
        self._session = aiohttp.ClientSession(
            connector=self._connector,
            timeout=aiohttp.ClientTimeout(),
            auto_decompress=False,
            cookie_jar=aiohttp.DummyCookieJar(),
            skip_auto_headers=("Accept", "Accept-Encoding", "Content-Type", "User-Agent"),
        )

    async def post(self, address: str, body: bytes) -> bytes | Failure:
        url = URL(f"http://{address}{GOSSIP_PATH}")
        outcome = await self._attempt(url, body)
        if isinstance(outcome, Failure):
            self._connector.clear_dns_cache(url.raw_host, url.port)  # the peer may have moved
        return outcome

    async def _attempt(self, url: URL, body: bytes) -> bytes | Failure:
        try:
            async with (
                asyncio.timeout(self._timeout),
                self._session.post(url, data=body, allow_redirects=False) as response,
            ):
                self._traffic.bytes_sent += len(body)
                reply = await _read_bounded(response)
        except aiohttp.ClientConnectorError as error:
            return not_connected(error.os_error)
        except TimeoutError:
            return Failure(Cause.TIMEOUT, f"no answer within {self._timeout:g} s", True)
        except (aiohttp.ClientError, OSError) as error:
            return Failure(Cause.BROKEN, f"the connection broke ({type(error).__name__})", True)
        if reply is None:
            return Failure(Cause.LIMIT, f"the reply is over {MAX_MESSAGE_BYTES} bytes", True)
        self._traffic.bytes_received += len(reply)
        return reply if response.status == 200 else _refused(response.status, reply)

    async def close(self) -> None:
        await self._session.close()


async def _read_bounded(response: aiohttp.ClientResponse) -> bytes | None:
    body = b""
    while chunk := await response.content.readany():
        body += chunk
        if len(body) > MAX_MESSAGE_BYTES:
            return None
    return body


def not_connected(error: OSError) -> Failure:
    if isinstance(error, socket.gaierror):
        return Failure(Cause.UNRESOLVED, f"the name does not resolve: {error.strerror}", False)
    reason = os.strerror(error.errno) if error.errno else "no address accepts"
    return Failure(Cause.UNREACHABLE, f"cannot connect: {reason}", False)


def _refused(status: int, body: bytes) -> Failure:
    """Only a node's own refusal shows that nothing was applied. A proxy's error does not."""
    try:
        refusal = json.loads(body)
        cause, reason = Cause(refusal["cause"]), refusal["error"][:400]
        if 400 <= status < 500 and reason.isprintable():
            return Failure(cause, reason, False)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        pass
    return Failure(Cause.BROKEN, f"HTTP {status} from something that is not a gossipd node", True)
