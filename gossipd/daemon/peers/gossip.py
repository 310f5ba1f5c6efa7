"""A process's gossip: with a shared key, with a credential, or on the way between with both.

With both, two nodes run side by side, and only the *lead* shows. The certified one leads once it
knows every member that the other does. So it takes over when the last node has got its credential,
and has everyone by the time that the first gives up the key.
"""

import asyncio
import logging
from collections.abc import Iterable
from time import monotonic
from typing import TYPE_CHECKING, Any, NamedTuple

from gossipd.daemon.peers.client import GOSSIP_PATH, Client, LookUp, Traffic
from gossipd.daemon.peers.driver import AnyNode, Driver, Shell
from gossipd.daemon.peers.keyed import KeyedDriver
from gossipd.protocol.messages import Cause, Refusal
from gossipd.protocol.settings import Settings

if TYPE_CHECKING:
    from gossipd.daemon.peers.certified import CertifiedDriver

log = logging.getLogger(__name__)

MAX_REFUSED = 64


class Refused(NamedTuple):
    at: float
    cause: Cause
    reason: str


class Gossip:
    node: AnyNode
    """The lead."""

    def __init__(self, settings: Settings, look_up: LookUp) -> None:
        """Give it one driver or both, and then call `choose_lead`."""
        self.traffic = Traffic()
        self.shell = Shell(Client(settings, self.traffic, look_up), self.traffic, self.crash)
        self.keyed: KeyedDriver | None = None
        self.certified: CertifiedDriver | None = None
        self.listed: list[str] = []
        self.crashed: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        """Fails with the first unexpected error. A node that limped on could not be trusted."""
        self._has_led = False
        self._discovered: list[str] = []
        self._refused: dict[tuple[str, Cause], Refused] = {}

    @property
    def drivers(self) -> list[Driver[Any]]:
        return [driver for driver in (self.keyed, self.certified) if driver]

    def uncertified(self) -> set[str]:
        """The members that still hold up the change from a shared key."""
        if not (self.keyed and self.certified):
            return set()
        keyed, certified = self.keyed.node, self.certified.node
        names = {card.name for _, card in keyed.members()}
        names |= {each.name for each in (*keyed.links.values(), *keyed.callers) if each.name}
        lacking = names - {card.name for _, card in certified.members()}
        if certified.results.attendance and not self._has_led:
            seats = next(iter(certified.results.attendance.values())).seats
            present = {card.name for entry, card in keyed.members() if entry.absence <= 1}
            lacking |= present - {seat.card.name for seat in seats if not seat.absence}
        return lacking

    def choose_lead(self) -> None:
        may_lack = self.keyed and (self.uncertified() or not self.keyed.node.roster.can_check)
        if self.certified and self.certified.node.results.attendance:
            self._has_led = not may_lack
        self.node = self.drivers[0 if may_lack else -1].node

    def set_peers(self, addresses: Iterable[object]) -> None:
        self.listed = [str(address) for address in addresses]
        self.set_discovered(self._discovered)

    def set_discovered(self, addresses: list[str]) -> None:
        self._discovered = addresses
        for driver in self.drivers:
            driver.set_peers(dict.fromkeys(self.listed + addresses))

    def answer(self, path: str, host: str, sealed: bytes) -> tuple[bytes, bool]:
        """The reply to `host`, and whether that has proved itself. Raises `Refusal`."""
        self.traffic.bytes_received += len(sealed)
        driver = self.keyed if path == GOSSIP_PATH else self.certified
        if driver is None:  # routine while a network changes over, so only the caller notes it
            has = "a credential, and no shared key" if self.certified else "no credential"
            raise Refusal(Cause.KEY if self.certified else Cause.AUTHORITY, f"the peer has {has}")
        try:
            reply, is_proved = driver.answer(sealed)
        except Refusal as refusal:
            self._note_refusal(host, refusal)
            raise
        self.traffic.answers += is_proved
        self.traffic.bytes_sent += len(reply)
        driver.set_alarm()
        return reply, is_proved

    def refused(self) -> list[tuple[str, Refused]]:
        """The hosts whose requests were refused of late."""
        since = monotonic() - self.node.settings.memory
        self._refused = {key: last for key, last in self._refused.items() if last.at >= since}
        return [(host, last) for (host, _), last in self._refused.items()]

    async def close(self) -> None:
        await asyncio.gather(*(driver.close() for driver in self.drivers))
        await self.shell.client.close()

    def crash(self, error: BaseException) -> None:
        if not self.crashed.done():
            self.crashed.set_exception(error)

    def _note_refusal(self, host: str, refusal: Refusal) -> None:
        self.traffic.refusals += 1
        if refusal.cause in (Cause.STRANGER, Cause.STALE):  # routine after a restart or a delay
            return
        key = host, refusal.cause
        has_room = len(self.refused()) < MAX_REFUSED
        if key not in self._refused and has_room:
            log.warning("refusing %s: %s", host, refusal)
        if key in self._refused or has_room:
            self._refused[key] = Refused(monotonic(), refusal.cause, str(refusal))
