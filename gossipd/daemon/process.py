"""A node's life as a process: start, reload on SIGHUP, stop on SIGTERM or SIGINT."""

import asyncio
import logging
import signal
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from gossipd import __version__
from gossipd.daemon.api.routes import make_app
from gossipd.daemon.core.service import Service
from gossipd.daemon.peers.client import LookUp, keepalive_seconds, system_look_up
from gossipd.daemon.reporting.journal import Journal
from gossipd.daemon.reporting.notify import Notifier
from gossipd.daemon.settings.config import Config
from gossipd.errors import InputError
from gossipd.net.address import Address
from gossipd.net.http import listening

log = logging.getLogger(__name__)


@asynccontextmanager
async def running(
    config: Config, look_up: LookUp = system_look_up
) -> AsyncIterator[tuple[Service, Address]]:
    """A node that gossips and answers, and the address at which it does."""
    service = Service(config)
    service.listeners.append(Journal(service).note)
    await service.start(look_up)
    if config.mqtt:
        from gossipd.daemon.reporting.publisher import Publisher  # paho is optional, and large

        publisher = Publisher(config.mqtt, service)
        service.listeners.append(publisher.note)
        service.closers.append(publisher.close)
    # Longer than a client keeps a connection, or the two would race to close it.
    keepalive = keepalive_seconds(config.settings) + 15
    try:
        app = make_app(service)
        async with listening(app, config.listen, service.gate, keepalive=keepalive) as address:
            # Only now, so that a node that cannot listen never enters a round.
            service.gossip.set_peers(config.peers)
            if config.discover:
                service.discover(address)
            yield service, address
    finally:
        await service.close()


async def serve(config: Config, load_config: Callable[[], Config], notifier: Notifier) -> None:
    loop = asyncio.get_running_loop()
    signals: asyncio.Queue[signal.Signals] = asyncio.Queue()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        loop.add_signal_handler(number, signals.put_nowait, number)
    async with running(config) as (service, address), asyncio.TaskGroup() as tasks:
        log.info("gossipd %s: node %s listens on %s", __version__, config.name, address)
        service.gossip.crashed.add_done_callback(lambda _: signals.put_nowait(signal.SIGABRT))
        notifier.ready(service)
        reporting = tasks.create_task(notifier.keep_reporting(service))
        while await signals.get() is signal.SIGHUP:
            notifier.reloading()
            notifier.ready(service, _reload(service, load_config))
        reporting.cancel()
        notifier.stopping()
        log.info("stopping")
    if service.gossip.crashed.done():
        service.gossip.crashed.result()


def _reload(service: Service, load_config: Callable[[], Config]) -> str | None:
    """Why the new settings were not taken over, if they were not."""
    try:
        service.reload(load_config())
    except InputError as error:
        log.error("not reloaded, so the running settings stay: %s", error)
        return str(error)
    return None
