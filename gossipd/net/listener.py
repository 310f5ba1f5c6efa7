"""Listening sockets that take both IP families, and outlast a shortage of descriptors."""

import asyncio
import errno
import logging
import os
import socket
from collections.abc import AsyncIterator, Callable
from contextlib import ExitStack, asynccontextmanager
from functools import partial
from time import monotonic

from gossipd.errors import InputError
from gossipd.net.address import Address
from gossipd.net.blocking import BlockingCall

log = logging.getLogger(__name__)

SHORTAGES = {errno.EMFILE, errno.ENFILE, errno.ENOBUFS, errno.ENOMEM}
"""Errors that are this machine's, whatever was being tried."""

_PAUSE_SECONDS = 0.1
_QUIET_SECONDS = 600.0

Serve = Callable[[], asyncio.Protocol]


class Shortage:
    """Logs one line for a spell of failures, however long it lasts."""

    def __init__(self) -> None:
        self._last = -_QUIET_SECONDS

    def note(self, error: OSError) -> None:
        if (now := monotonic()) - self._last >= _QUIET_SECONDS:
            log.error(
                "cannot serve connections: %s; raise the limit with `ulimit -n` or LimitNOFILE=, "
                "or find what uses it up",
                error.strerror,
            )
        self._last = now


@asynccontextmanager
async def accepting(address: Address, serve: Serve, shortage: Shortage) -> AsyncIterator[Address]:
    """Yields the address with the port that was bound.

    asyncio's own server refuses IPv4 on `[::]`, and logs a hundred tracebacks at a time while
    descriptors are short.
    """
    with ExitStack() as stack:
        try:
            sockets = await _bind(address, stack)
        except OSError as error:
            raise InputError(f"cannot listen on {address}: {_why(error)}") from error
        tasks = [asyncio.create_task(_accept(each, serve, shortage)) for each in sockets]
        try:
            yield Address(address.host, sockets[0].getsockname()[1])
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)


async def _bind(address: Address, stack: ExitStack) -> list[socket.socket]:
    """A socket for each address of the host that this machine has, all on one port."""
    found = await BlockingCall(partial(socket.getaddrinfo, *address, type=socket.SOCK_STREAM))()
    sockets: list[socket.socket] = []
    port, absent = address.port, OSError()
    for family, _, _, _, (host, _, *scope) in dict.fromkeys(found):
        both = host == "::" and socket.has_dualstack_ipv6()
        try:
            bound = socket.create_server((host, port, *scope), family=family, dualstack_ipv6=both)
        except OSError as error:
            if error.errno not in (errno.EAFNOSUPPORT, errno.EADDRNOTAVAIL):
                raise
            absent = error  # as with the ::1 of `localhost` where IPv6 is switched off
            continue
        sockets.append(stack.enter_context(bound))
        bound.setblocking(False)
        port = bound.getsockname()[1]
    if not sockets:
        raise absent
    return sockets


async def _accept(listener: socket.socket, serve: Serve, shortage: Shortage) -> None:
    loop = asyncio.get_running_loop()
    while True:
        try:
            connection, _ = await loop.sock_accept(listener)
            # asyncio does this only for sockets that were made with the protocol's number.
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            await loop.connect_accepted_socket(serve, connection)
        except OSError as error:
            if error.errno in SHORTAGES:
                shortage.note(error)
            await asyncio.sleep(_PAUSE_SECONDS)  # the caller waits in the kernel's queue


def _why(error: OSError) -> str:
    if error.errno == errno.EADDRINUSE:
        return "the port is in use; stop what holds it, or choose another with --listen"
    reason = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
    return f"{reason or 'no such address here'}; --listen must be an address of this machine"
