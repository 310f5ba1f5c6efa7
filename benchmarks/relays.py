"""Real daemons whose every link passes through a relay, which can lose and delay messages."""

import asyncio
import re
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import dataclass, field
from random import Random

import networkx as nx

from gossipd.cluster.ports import HOST
from gossipd.cluster.processes import Cluster


@dataclass
class Relay:
    """Carries HTTP from one node to another. It drops whole messages, and in silence."""

    target: str
    rng: Random
    loss: float = 0.0
    loses_replies: bool = False
    round_trip: float = 0.0
    lost: int = 0
    _tasks: set[object] = field(default_factory=set)  # the event loop holds them only weakly

    async def serve(
        self, from_caller: asyncio.StreamReader, to_caller: asyncio.StreamWriter
    ) -> None:
        self._tasks.add(asyncio.current_task())
        with suppress(OSError, EOFError, asyncio.CancelledError):
            await asyncio.sleep(self.round_trip)  # as TCP's handshake would
            from_callee, to_callee = await asyncio.open_connection(*self.target.split(":"))
            try:
                while await self._pass(from_caller, to_callee, self.loss):
                    if not await self._pass(
                        from_callee, to_caller, self.loses_replies or self.loss
                    ):
                        break
                await from_caller.read()  # until the caller gives up
            finally:
                to_callee.close()
        to_caller.close()
        self._tasks.remove(asyncio.current_task())

    async def _pass(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, loss: float
    ) -> bool:
        head = await reader.readuntil(b"\r\n\r\n")
        (length,) = re.findall(rb"Content-Length: (\d+)", head)
        body = await reader.readexactly(int(length))
        if self.rng.random() < loss:
            self.lost += 1
            return False
        await asyncio.sleep(self.round_trip / 2)
        writer.write(head + body)
        return True


@asynccontextmanager
async def relayed(
    graph: nx.Graph, readings: Sequence[float], flags: Sequence[str], *, loss: float = 0.0
) -> AsyncIterator[tuple[Cluster, Mapping[tuple[int, int], Relay]]]:
    """The cluster, not yet started, and the relay from each node to each that it lists.

    The edges of a directed graph are listed on one side only.
    """
    relays = {}
    async with AsyncExitStack() as stack:
        with Cluster(nx.empty_graph(graph), dict(enumerate(readings)), flags=flags) as cluster:
            for a, b in graph.to_directed().edges:
                relay = relays[a, b] = Relay(cluster[b].address, Random(f"{a} {b}"), loss)
                server = await asyncio.start_server(relay.serve, HOST, 0)
                stack.callback(server.close)
                cluster[a].flags.append(f"--peer={HOST}:{server.sockets[0].getsockname()[1]}")
            yield cluster, relays


async def start(cluster: Cluster) -> None:
    """The relays need the event loop meanwhile."""
    cluster.start()
    await asyncio.to_thread(cluster.wait_until_up)
