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
from gossipd.net.listener import SHORTAGES
from gossipd.protocol.limits import MAX_MESSAGE_BYTES
from gossipd.protocol.messages import Cause, Failure
from gossipd.protocol.settings import Settings

GOSSIP_PATH = "/v1/gossip"
LINK_PATH = "/v1/link"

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
    """A connection outlasts the rounds in which it rests. The server keeps it for longer still."""
    return settings.link_memory + 15


class Resolver(AbstractResolver):
    """The system's resolver, which knows `.local` names, with no name waiting behind another."""

    def __init__(self, look_up: LookUp) -> None:
        self._look_up = look_up
        self._pending: set[tuple[str | None, int | None]] = set()

    async def resolve(self, host: str, port: int = 0, family: int = 0) -> list[Any]:
        self._pending.add((host, port))
        try:
            found = await BlockingCall(partial(self._look_up, host, port))()
        finally:
            self._pending.discard((host, port))
        common = {"hostname": host, "proto": 0, "flags": 0}
        return [
            common | {"host": _with_scope(*at), "port": at[1], "family": kind}
            for kind, _, _, _, at in found
        ]

    def timed_out(self, url: URL, seconds: float) -> Failure:
        """Blames the name if it is still being looked up: mDNS takes 5 s to give up on one."""
        if (url.raw_host, url.port) in self._pending:
            cause, reason = Cause.UNRESOLVED, "the name does not resolve"
        else:
            cause, reason = Cause.TIMEOUT, "no answer"
        # Even then, a connection from before the look-up may have carried the request.
        return Failure(cause, f"{reason} within {seconds:.3g} s", maybe_applied=True)

    async def close(self) -> None:
        """Nothing is held."""


def _with_scope(host: str, port: int, flow: int = 0, scope: int = 0) -> str:
    """A link-local address means nothing without its interface."""
    return f"{host.partition('%')[0]}%{scope}" if scope else host


class Client:
    def __init__(self, settings: Settings, traffic: Traffic, look_up: LookUp) -> None:
        self._traffic = traffic
        self._resolver = Resolver(look_up)
        # The cache also makes all who want a name share one look-up, however slow it is.
        self._connector = aiohttp.TCPConnector(
            limit=0,
            resolver=self._resolver,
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

    async def post(
        self,
        address: str,
        body: bytes,
        timeout: float,  # noqa: ASYNC109
        path: str = GOSSIP_PATH,
    ) -> bytes | Failure:
        """Running out of time is an outcome like any other, so the limit is an argument."""
        url = _url(address, path)
        outcome = await self._attempt(url, body, timeout)
        if isinstance(outcome, Failure):
            self._connector.clear_dns_cache(url.raw_host, url.port)  # the peer may have moved
        return outcome

    def timed_out(self, address: str, seconds: float) -> Failure:
        """The outcome of a `post` for which the caller will not wait any longer."""
        url = _url(address)
        self._connector.clear_dns_cache(url.raw_host, url.port)
        return self._resolver.timed_out(url, seconds)

    async def _attempt(self, url: URL, body: bytes, seconds: float) -> bytes | Failure:
        try:
            async with (
                asyncio.timeout(seconds),
                self._session.post(url, data=body, allow_redirects=False) as response,
            ):
                self._traffic.bytes_sent += len(body)
                reply = await _read_bounded(response)
        except aiohttp.ClientConnectorError as error:
            return not_connected(error.os_error)
        except TimeoutError:
            return self._resolver.timed_out(url, seconds)
        except KeyError:  # aiohttp's, if its cache is cleared just as a shared look-up ends
            return Failure(Cause.UNRESOLVED, "the name resolved too late", maybe_applied=False)
        except (aiohttp.ClientError, OSError) as error:
            return Failure(Cause.BROKEN, f"the connection broke ({type(error).__name__})", True)
        if reply is None:
            return _not_a_node(f"over {MAX_MESSAGE_BYTES:,} bytes")
        self._traffic.bytes_received += len(reply)
        if response.status != 200:
            return _refused(response.status, reply)
        return _not_a_node("a page") if _is_page(response.content_type, reply) else reply

    async def close(self) -> None:
        await self._session.close()


def _url(address: str, path: str = "") -> URL:
    return URL(f"http://{address}{path}")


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
    if error.errno in SHORTAGES:
        reason += " on this machine"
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
    return _not_a_node(f"HTTP {status}")


def _is_page(content_type: str, body: bytes) -> bool:
    """A node's reply is binary and names no type, though a proxy may add a vague one."""
    if content_type not in ("application/octet-stream", "text/plain"):
        return True
    try:
        return "".join(body.decode("utf-8-sig").split()).isprintable()
    except UnicodeDecodeError:
        return False


def _not_a_node(answer: str) -> Failure:
    reason = f"{answer} from something that is not a gossipd node, such as a captive portal"
    return Failure(Cause.BROKEN, reason, True)
