"""Announces this node wherever it has an address, and hands the gossip the links to keep."""

import asyncio
import logging
import secrets
from collections.abc import Callable
from contextlib import suppress
from math import inf
from time import monotonic

from gossipd.daemon.discover import multicast
from gossipd.daemon.discover.announcement import Announcement, digest, seal, unseal
from gossipd.daemon.discover.candidates import SILENT_PERIODS, Candidates
from gossipd.daemon.discover.proof import seals
from gossipd.daemon.peers.gossip import Gossip
from gossipd.daemon.settings.config import Config
from gossipd.net.address import Address
from gossipd.protocol.events import Event, LinkChanged

log = logging.getLogger(__name__)

_GATHER_SECONDS = 0.25  # the answers to one question come within this, and are weighed together


class Finder:
    def __init__(self, gossip: Gossip, listening: Address, config: Callable[[], Config]) -> None:
        settings = gossip.node.settings
        self._gossip = gossip
        self._listening = listening
        self._config = config  # a reload may change the keys
        self._network = settings.terms.network
        self._period = min(max(settings.terms.round_seconds, 2.0), 600.0)
        self._pause = min(self._period / 8, 5.0)
        self._run, self._place = secrets.randbits(64), digest(gossip.node.name)
        self.candidates = Candidates(self._run, self._place, self._period)
        self._interfaces: list[multicast.Interface] = []
        self._error: str | None = None
        self._heard_stranger = -inf
        self._has_news = asyncio.Event()
        self._tasks = [asyncio.create_task(job()) for job in (self._announce, self._keep_links)]
        for task in self._tasks:
            task.add_done_callback(self._on_end)

    def note(self, event: Event) -> None:
        if isinstance(event, LinkChanged):
            self._has_news.set()

    def why_alone(self) -> tuple[str, str]:
        """The likely reason that no neighbour was found, and its cure."""
        if self._error:
            return self._error, "free UDP port 5353, or give the node a --peer"
        if not self._interfaces:
            return "this machine has no IPv4 network", "check its cable or Wi-Fi"
        if self.candidates.refused():
            return "the nodes that it hears refuse it", "give it the same settings as theirs"
        if monotonic() - self._heard_stranger < SILENT_PERIODS * self._period:
            reason = "the nodes that it hears have another key, authority or --network"
            return reason, "if it belongs with them, give it theirs"
        networks = ", ".join(str(each.address.network) for each in self._interfaces)
        return f"no node answers on {networks}", (
            "run the others with --discover too, let UDP port 5353 and their TCP port through, "
            "or give the node a --peer"
        )

    async def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.wait(self._tasks)

    def _on_end(self, task: asyncio.Task[None]) -> None:
        if not task.cancelled() and (error := task.exception()):
            self._gossip.crash(error)

    async def _announce(self) -> None:
        while True:
            try:
                await self._announce_until_changed()
            except OSError as error:
                if (reason := f"mDNS does not start: {error.strerror}") != self._error:
                    log.warning("%s; trying again", reason)
                self._error = reason
                await asyncio.sleep(self._pause)

    async def _announce_until_changed(self) -> None:
        """zeroconf's sockets are bound to addresses, so a new address takes a new start."""
        self._interfaces, sealed = announced = self._look_at_self()
        if not self._interfaces:
            self._error = None
            await asyncio.sleep(self._pause)
            return
        name, port = f"gossipd-{self._run:016x}", self._listening.port
        async with multicast.announcing(name, port, sealed, self._interfaces, self._hear) as repeat:
            log.info("discovering on %s", ", ".join(str(on.address) for on in self._interfaces))
            self._error, last = None, monotonic()
            while self._look_at_self() == announced:
                # Nothing else would tell the two sides of a mended switch about each other.
                if monotonic() - last >= self._period:
                    last = monotonic()
                    repeat()
                await asyncio.sleep(self._pause)

    def _look_at_self(self) -> tuple[list[multicast.Interface], list[bytes]]:
        interfaces = multicast.interfaces(self._listening.host)
        hosts = tuple(each.address.ip for each in interfaces)
        own = Announcement(self._run, self._place, self._listening.port, hosts)
        return interfaces, [seal(own, self._network, keyring) for keyring in seals(self._config())]

    def _hear(self, sealed: list[bytes]) -> None:
        keyrings = seals(self._config())
        opened = (unseal(each, self._network, keyring) for each in sealed for keyring in keyrings)
        heard = next(filter(None, opened), None)
        if heard is None:
            self._heard_stranger = monotonic()
        elif heard.run != self._run:
            own = [each.address for each in self._interfaces]
            addresses = [str(Address(str(host), heard.port)) for host in heard.hosts_near(own)]
            if self.candidates.hear(monotonic(), heard.run, heard.place, addresses):
                self._has_news.set()

    async def _keep_links(self) -> None:
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(self._period / 2):
                    await self._has_news.wait()
            await asyncio.sleep(_GATHER_SECONDS)
            self._has_news.clear()
            self._gossip.set_discovered(
                self.candidates.choose(monotonic(), self._gossip.node.links)
            )
