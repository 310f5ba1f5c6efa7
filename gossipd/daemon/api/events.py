"""`GET /v1/events`: server-sent events, so that no reader has to poll.

Nothing is queued. The gossip only rings a bell, and each reader's own task then sends what differs
from what it last sent. So a slow reader costs neither time nor memory: it skips to the newest.
"""

import asyncio
import json
import socket
from collections.abc import Iterator
from contextlib import suppress

from aiohttp import web

from gossipd.daemon.core import views
from gossipd.daemon.core.service import Service
from gossipd.protocol.events import Event, LinkChanged, Published
from gossipd.protocol.results import Result

MAX_READERS = 32
HEARTBEAT_SECONDS = 15.0
STALL_SECONDS = 30.0

_SEND_BUFFER_BYTES = 16 * 1024  # left alone, the kernel lets it grow to megabytes
_HEADERS = {
    "Content-Type": "text/event-stream",
    "Cache-Control": "no-cache",
    "X-Accel-Buffering": "no",  # or nginx holds the events back
}


class _Reader:
    def __init__(self, request: web.Request, metric: str | None) -> None:
        self.request = request
        self.bell = asyncio.Event()
        self.links_changed = False
        self._metric = metric
        self._sent: dict[str, Result] = {}

    def news(self, service: Service) -> Iterator[str]:
        before, self._sent = self._sent, dict(service.gossip.node.results.newest)
        for metric, result in self._sent.items():
            if self._metric in (None, metric) and result != before.get(metric):
                yield _event("result", views.estimate_view(service, metric))
        if self.links_changed:
            self.links_changed = False
            yield _event("peers", views.peers_view(service))


class Events:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._readers: set[_Reader] = set()
        service.listeners.append(self._note)

    async def stream(self, request: web.Request, metric: str | None) -> web.StreamResponse:
        # That a reader has hung up shows only at the next write, which must not keep its place.
        self._readers = {each for each in self._readers if each.request.transport}
        if len(self._readers) >= MAX_READERS:
            raise web.HTTPTooManyRequests(
                text=f"{MAX_READERS} others are reading the events; poll /v1/estimate instead"
            )
        response, transport = web.StreamResponse(headers=_HEADERS), request.transport
        if request.method == "HEAD" or transport is None:
            return response
        transport.get_extra_info("socket").setsockopt(
            socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES
        )
        self._readers.add(reader := _Reader(request, metric))
        try:
            await response.prepare(request)
            await self._feed(reader, response)
        except OSError:  # it has hung up, or reads no more
            transport.abort()
        finally:
            self._readers.discard(reader)
        return response

    async def _feed(self, reader: _Reader, response: web.StreamResponse) -> None:
        token = self._service.config.token
        while self._service.config.token == token:  # a new token must shut out the old one
            reader.bell.clear()
            async with asyncio.timeout(STALL_SECONDS):
                await response.write("".join(reader.news(self._service)).encode() or b":\n\n")
            with suppress(TimeoutError):
                async with asyncio.timeout(HEARTBEAT_SECONDS):
                    await reader.bell.wait()

    def _note(self, event: Event) -> None:
        if isinstance(event, Published | LinkChanged):
            for reader in self._readers:
                reader.links_changed |= isinstance(event, LinkChanged)
                reader.bell.set()


def _event(name: str, data: views.Json) -> str:
    return f"event: {name}\ndata: {json.dumps(data, allow_nan=False)}\n\n"
