"""Announcements as DNS-SD services over mDNS, with any zeroconf from Debian 12's 0.47 on."""

import logging
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from ipaddress import IPv4Interface
from typing import NamedTuple

import ifaddr
from zeroconf import (  # type: ignore[attr-defined]  # DNSText is not in its __all__
    DNSQuestionType,
    DNSText,
    RecordUpdate,
    RecordUpdateListener,
    ServiceInfo,
    Zeroconf,
)
from zeroconf.asyncio import AsyncServiceBrowser, AsyncZeroconf

SERVICE = "_gossipd._tcp.local."
_KEYS = b"v1", b"v1b"  # in the TXT record, one for each seal; another format would take others

Hear = Callable[[list[bytes]], None]

# It warns, with a traceback, of each odd packet and of each goodbye from an address that is gone.
logging.getLogger("zeroconf").setLevel(logging.ERROR)


class Interface(NamedTuple):
    address: IPv4Interface
    number: int | None
    """An adapter that is plugged in again has a new one, and has left the multicast group."""


def interfaces(listen_host: str) -> list[Interface]:
    """Those that a listener on that host serves, and that can have neighbours."""
    found = [
        Interface(IPv4Interface((each.ip, each.network_prefix)), adapter.index)
        for adapter in ifaddr.get_adapters()
        for each in adapter.ips
        if each.is_IPv4 and each.network_prefix < 32
    ]
    return sorted(
        each
        for each in found
        if listen_host in ("0.0.0.0", "::", str(each.address.ip)) and not each.address.is_loopback
    )


class _Listener(RecordUpdateListener):
    """A browser reports only changes. This reports each announcement, as a sign of life."""

    def __init__(self, hear: Hear) -> None:
        super().__init__()
        self._hear = hear

    def async_update_records(self, zc: Zeroconf, now: float, records: list[RecordUpdate]) -> None:
        for record in (update.new for update in records):
            is_announced = record.key.endswith(f".{SERVICE}") and not record.is_expired(now)
            if is_announced and isinstance(record, DNSText):
                info = ServiceInfo(SERVICE, f"any.{SERVICE}", properties=record.text)
                values = map(info.properties.get, _KEYS)
                if sealed := [value for value in values if isinstance(value, bytes)]:
                    self._hear(sealed)


@asynccontextmanager
async def announcing(
    name: str, port: int, sealed: Sequence[bytes], on: Sequence[Interface], hear: Hear
) -> AsyncIterator[Callable[[], None]]:
    """Announces, and asks who else is there. Yields a way to announce again. Raises OSError."""
    hosts = [str(each.address.ip) for each in on]
    info = ServiceInfo(
        SERVICE,
        f"{name}.{SERVICE}",
        port,
        properties=dict(zip(_KEYS, sealed, strict=False)),
        server=f"{name}.local.",
        parsed_addresses=hosts,
    )
    async with AsyncZeroconf(hosts) as responder:
        zeroconf = responder.zeroconf
        zeroconf.async_add_listener(_Listener(hear), None)
        # The name is random, so there is no need to ask whether it is taken.
        broadcasts = await responder.async_register_service(info, cooperating_responders=True)
        # A unicast answer would reach only one of the programs on this machine that speak mDNS.
        browser = AsyncServiceBrowser(
            zeroconf, SERVICE, handlers=[lambda **_: None], question_type=DNSQuestionType.QM
        )
        try:
            await broadcasts
            yield lambda: zeroconf.async_send(zeroconf.generate_service_broadcast(info, None))
        finally:
            await browser.async_cancel()
