"""Asks a node for JSON, within bounds of time and size."""

import asyncio
import json
from typing import Any

import aiohttp
from yarl import URL

from gossipd.daemon.api.schemas import Schema
from gossipd.daemon.peers.client import LookUp, Resolver, not_connected
from gossipd.monitor.replies import conform
from gossipd.net.address import Address

TIMEOUT = 4.0
MAX_REPLY_BYTES = 512 * 1024  # /v1/peers of a node with 256 failing links takes about 100 kB
ROSTER_PATH = "/v1/members"

_ROSTER_TIMEOUT = 20.0
_MAX_ROSTER_BYTES = 8 * 1024 * 1024  # a member takes about 400
_NOT_A_NODE = "the answer is not a gossipd node's"


class NoAnswerError(Exception):
    """The message is the reason, in words for the operator."""


class NotFoundError(NoAnswerError):
    """HTTP 404."""


def checked(answer: Any, schema: Schema) -> Any:
    try:
        return conform(answer, schema)
    except ValueError:
        raise NoAnswerError(_NOT_A_NODE) from None


class Client:
    def __init__(self, token: str | None, look_up: LookUp) -> None:
        self._has_token = token is not None
        self._resolver = Resolver(look_up)
        # With no limit on connections or look-ups, no node waits behind a dead one.
        self._connector = aiohttp.TCPConnector(limit=0, resolver=self._resolver, ttl_dns_cache=60)
        self._session = aiohttp.ClientSession(
            connector=self._connector,
            timeout=aiohttp.ClientTimeout(),
            auto_decompress=False,
            cookie_jar=aiohttp.DummyCookieJar(),
            headers={"Authorization": f"Bearer {token}"} if token else None,
            skip_auto_headers=("Accept-Encoding",),
        )

    async def get(self, address: Address, path: str, **query: str) -> Any:
        """Any JSON at all, so it must be `checked` before use."""
        url = URL(f"http://{address}{path}").with_query(query)
        try:
            return json.loads(await self._read(url))
        except (ValueError, RecursionError):
            raise NoAnswerError(_NOT_A_NODE) from None
        except NoAnswerError:
            self._connector.clear_dns_cache(url.raw_host, url.port)  # the node may have moved
            raise

    async def aclose(self) -> None:
        await self._session.close()

    async def _read(self, url: URL) -> bytearray:
        body = bytearray()
        is_long = url.path == ROSTER_PATH
        seconds, most = (
            (_ROSTER_TIMEOUT, _MAX_ROSTER_BYTES) if is_long else (TIMEOUT, MAX_REPLY_BYTES)
        )
        try:
            async with (
                asyncio.timeout(seconds),
                self._session.get(url, allow_redirects=False) as response,
            ):
                self._check(response.status)
                async for chunk in response.content.iter_any():
                    body += chunk
                    if len(body) > most:
                        raise NoAnswerError(f"the answer is over {most:,} bytes")
        except aiohttp.ClientConnectorError as error:
            raise NoAnswerError(not_connected(error.os_error).reason) from None
        except TimeoutError:
            raise NoAnswerError(self._resolver.timed_out(url, seconds).reason) from None
        except (aiohttp.ClientError, OSError) as error:
            raise NoAnswerError(f"the connection broke ({type(error).__name__})") from None
        return body

    def _check(self, status: int) -> None:
        if status == 401:
            problem = "refuses the monitor's token" if self._has_token else "wants a token"
            raise NoAnswerError(f"the node {problem}; give the monitor the node's --token-file")
        if status != 200:
            kind = NotFoundError if status == 404 else NoAnswerError
            raise kind(f"the answer is HTTP {status}; check that the address is a node's")
