"""Runs a monitor and its listener."""

import asyncio
import signal
from collections.abc import Callable, Coroutine
from contextlib import suppress

from gossipd.daemon.peers.client import LookUp, system_look_up
from gossipd.monitor.monitor import Monitor
from gossipd.monitor.routes import make_app
from gossipd.net.address import Address
from gossipd.net.gate import Gate
from gossipd.net.http import listening

DEFAULT_LISTEN = Address("127.0.0.1", 8080)

_KEEPALIVE = 75.0


async def serve(
    monitor: Monitor,
    listen: Address,
    on_listening: Callable[[Address], object],
    look_up: LookUp = system_look_up,
) -> None:
    """Watch and answer until cancelled. `on_listening` is told the address that was bound."""
    async with listening(make_app(monitor), listen, Gate(), keepalive=_KEEPALIVE) as address:
        on_listening(address)
        await monitor.run(look_up)


def run_until_stopped(*jobs: Coroutine[None, None, None]) -> None:
    """Run the jobs together until SIGTERM or SIGINT, or until one of them raises."""

    async def run() -> None:
        together = asyncio.gather(*jobs)
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, together.cancel)
        with suppress(asyncio.CancelledError):
            await together

    asyncio.run(run())
