"""Loopback ports that stay free until a daemon binds them, and while it restarts.

Binding port 0 will not do: it gives a port from the ephemeral range, which any outgoing
connection may take next. So ports come from outside that range. To keep two clusters apart, each
holds the UDP port of the same number, as a lock that the kernel releases however its owner ends.
"""

import errno
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

HOST = "127.0.0.1"

_CANDIDATES = (range(20_000, 65_536), range(10_000, 20_000))


@contextmanager
def reserve_ports(count: int) -> Iterator[list[int]]:
    """Hold `count` TCP ports. Raises OSError if there are not that many."""
    ephemeral = ephemeral_range()
    candidates = (port for ports in _CANDIDATES for port in ports if port not in ephemeral)
    reserved: list[int] = []
    with ExitStack() as locks:
        while len(reserved) < count:
            if (port := next(candidates, None)) is None:
                raise OSError(errno.EADDRINUSE, "too few free ports outside the ephemeral range")
            with ExitStack() as attempt, socket.socket() as probe:
                lock = attempt.enter_context(socket.socket(type=socket.SOCK_DGRAM))
                if _binds(lock, port) and _binds(probe, port):
                    locks.push(attempt.pop_all())
                    reserved.append(port)
        yield reserved


def ephemeral_range() -> range:
    try:
        low, high = map(int, Path("/proc/sys/net/ipv4/ip_local_port_range").read_text().split())
    except OSError:
        low, high = 32_768, 65_535  # covers the defaults of Linux, macOS and Windows
    return range(low, high + 1)


def _binds(sock: socket.socket, port: int) -> bool:
    try:
        sock.bind((HOST, port))
    except OSError as error:
        if error.errno != errno.EADDRINUSE:
            raise
        return False
    return True
