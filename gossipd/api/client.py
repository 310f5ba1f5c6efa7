"""A node's routes, from Python."""

import asyncio
import json
from collections.abc import AsyncGenerator, AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from typing import Any, Self

import aiohttp

from gossipd.api.records import Estimate, Health, Member
from gossipd.daemon.api.events import HEARTBEAT_SECONDS
from gossipd.daemon.peers.client import Resolver, not_connected, system_look_up
from gossipd.net.address import DEFAULT_PORT, Address

_MAX_REPLY_BYTES = 16 * 1024 * 1024  # the members of the largest network take a few
_NOT_A_NODE = "the answer is not a gossipd node's"


class NodeError(Exception):
    """The node could not be reached, or refused. `status` is HTTP's, if there was an answer."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class Client:
    """Asks the node at HOST[:PORT]. Use it in `async with`. Each method raises `NodeError`.

    Where `metric` is left out, it is the node's first. `timeout` is in seconds, for each request.
    """

    def __init__(
        self,
        address: str = f"127.0.0.1:{DEFAULT_PORT}",
        *,
        token: str | None = None,
        timeout: float = 10.0,
    ) -> None:
        try:
            self.address = str(Address.parse(address))
        except ValueError:
            raise ValueError(f"{address!r} is not HOST[:PORT] or [IPv6]:PORT") from None
        self._headers = {"Authorization": f"Bearer {token.strip()}"} if token else {}
        self._timeout = timeout
        self._session: aiohttp.ClientSession | None = None

    async def __aenter__(self) -> Self:
        # A node closes an idle connection, and a request that races with that would be lost.
        connector = aiohttp.TCPConnector(force_close=True, resolver=Resolver(system_look_up))
        self._session = aiohttp.ClientSession(
            connector=connector, headers=self._headers, timeout=aiohttp.ClientTimeout()
        )
        return self

    async def __aexit__(self, *_: object) -> None:
        if self._session:
            await self._session.close()
        self._session = None

    async def estimate(self, metric: str | None = None) -> Estimate:
        """The newest result. Until there is one, its figures are None."""
        with self._explained():
            return Estimate.from_json(await self.get("/v1/estimate", metric=metric))

    async def history(self, metric: str | None = None) -> list[Estimate]:
        """The results of recent rounds, oldest first."""
        with self._explained():
            body = await self.get("/v1/history", metric=metric)
            return [Estimate.from_json(body | each) for each in body["rounds"]]

    async def members(self, metric: str | None = None) -> list[Member]:
        """Everyone on the roster, present or missing."""
        with self._explained():
            body = await self.get("/v1/members", metric=metric)
            return [Member.from_json(each) for each in body["members"]]

    async def health(self) -> Health:
        """What is wrong with the node, and the cure."""
        with self._explained():
            return Health.from_json(await self.get("/v1/health"))

    async def put_reading(self, value: float, metric: str | None = None) -> None:
        """Gives a `push` source its reading, which counts from the next round on."""
        await self._ask("PUT", "/v1/reading", {"metric": metric}, str(float(value)))

    async def get(self, path: str, **query: str | None) -> Any:
        """Any route's JSON as it is, such as that of `/v1/peers`."""
        return await self._ask("GET", path, query)

    async def results(self, metric: str | None = None) -> AsyncGenerator[Estimate, None]:
        """The newest result and then each later one, of all metrics unless one is named.

        A round comes again if its result changes. It never ends, but raises if the node is lost.
        """
        with self._explained():
            async with self._reply("GET", "/v1/events", {"metric": metric}) as reply:
                if reply.content_type != "text/event-stream":
                    raise ValueError
                event = b""
                while line := await self._next_line(reply):
                    field, _, text = line.strip().partition(b": ")
                    if field == b"event":
                        event = text
                    elif (event, field) == (b"result", b"data"):
                        yield Estimate.from_json(json.loads(text))
        raise NodeError(f"{self.address}: the node has ended the stream")

    async def _next_line(self, reply: aiohttp.ClientResponse) -> bytes:
        async with asyncio.timeout(HEARTBEAT_SECONDS + self._timeout):
            return await reply.content.readline()

    async def _ask(
        self, method: str, path: str, query: dict[str, str | None], body: str | None = None
    ) -> Any:
        with self._explained():
            async with self._reply(method, path, query, body) as reply:
                return await self._json(reply)

    @asynccontextmanager
    async def _reply(
        self, method: str, path: str, query: dict[str, str | None], body: str | None = None
    ) -> AsyncIterator[aiohttp.ClientResponse]:
        if self._session is None:
            raise RuntimeError("a Client works only inside `async with`")
        url = f"http://{self.address}/{path.lstrip('/')}"
        given = {name: value for name, value in query.items() if value is not None}
        async with asyncio.timeout(self._timeout):
            reply = await self._session.request(
                method, url, params=given, data=body, allow_redirects=False, read_bufsize=2**18
            )
        async with reply:
            if reply.status != 200:
                raise NodeError(f"{self.address}: {await self._why(reply)}", reply.status)
            yield reply

    async def _why(self, reply: aiohttp.ClientResponse) -> str:
        try:
            return str((await self._json(reply))["error"])
        except (ValueError, LookupError, TypeError):
            return f"HTTP {reply.status}; {_NOT_A_NODE}"

    async def _json(self, reply: aiohttp.ClientResponse) -> Any:
        body = bytearray()
        async with asyncio.timeout(self._timeout):
            async for piece in reply.content.iter_any():
                body += piece
                if len(body) > _MAX_REPLY_BYTES:
                    raise ValueError
        return json.loads(body)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except aiohttp.ClientConnectorError as error:
            raise NodeError(f"{self.address}: {not_connected(error.os_error).reason}") from error
        except TimeoutError as error:
            raise NodeError(f"{self.address}: no answer in time") from error
        except (aiohttp.ClientError, OSError) as error:
            raise NodeError(f"{self.address}: the connection broke") from error
        except (ValueError, LookupError, TypeError) as error:
            raise NodeError(f"{self.address}: {_NOT_A_NODE}") from error
