"""Tells systemd how the node is doing, in the datagrams of sd_notify(3).

Without a service manager there is no socket, and nothing is sent.
"""

import asyncio
import logging
import os
import socket
from collections.abc import MutableMapping
from time import monotonic, monotonic_ns

from gossipd.daemon.core.service import Service
from gossipd.protocol.links import LinkState
from gossipd.protocol.results import Result

log = logging.getLogger(__name__)

_STATUS_SECONDS = 5.0
_SEND_SECONDS = 1.0
_MAX_STATUS = 900  # characters of up to 4 bytes; systemd drops a datagram over 4,096 whole


class Notifier:
    def __init__(self, environ: MutableMapping[str, str]) -> None:
        # Taken out, so that a sensor's command never speaks for the node.
        address = environ.pop("NOTIFY_SOCKET", "")
        limit = environ.pop("WATCHDOG_USEC", "")
        is_ours = environ.pop("WATCHDOG_PID", None) in (None, str(os.getpid()))
        self._address = "\0" + address[1:] if address.startswith("@") else address
        self.watchdog_seconds = int(limit) / 1e6 if is_ours and limit.isdecimal() else 0.0
        """How long systemd waits for a sign of life, or 0 if it expects none."""
        self._reload_error: str | None = None
        self._is_failing = False

    def ready(self, service: Service, reload_error: str | None = None) -> None:
        """The node has started, or a reload has ended."""
        self._reload_error = reload_error
        self._send("READY=1", self._status(service))

    def reloading(self) -> None:
        self._send("RELOADING=1", f"MONOTONIC_USEC={monotonic_ns() // 1000}")

    def stopping(self) -> None:
        self._send("STOPPING=1", "STATUS=stopping")

    async def keep_reporting(self, service: Service) -> None:
        """Renew the status, and feed the watchdog for as long as the gossip keeps its deadlines.

        A loop that turns proves little, since the gossip's alarm could be lost while it does. Every
        poll moves the deadline ahead, with or without peers, so one that is long past means that
        nothing polls. Dead peers and sensors don't count: a restart would cure neither.
        """
        pause = min(self.watchdog_seconds / 4 or _STATUS_SECONDS, _STATUS_SECONDS)
        while self._address:
            await asyncio.sleep(pause)
            overdue = monotonic() - service.gossip.node.deadline
            if not self.watchdog_seconds:
                self._send(self._status(service))
            elif overdue < pause:
                self._send("WATCHDOG=1", self._status(service))
            else:
                self._send(f"STATUS=the gossip has stood still for {overdue:.0f} s")

    def _status(self, service: Service) -> str:
        text = summary(service)
        if self._reload_error:
            text = f"not reloaded: {self._reload_error}; {text}"
        # A line break would begin another assignment.
        return "STATUS=" + "".join(c if c.isprintable() else " " for c in text[:_MAX_STATUS])

    def _send(self, *assignments: str) -> None:
        if not self._address:
            return
        try:
            # A new socket each time, since systemd may have bound its own anew.
            with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
                channel.settimeout(_SEND_SECONDS)
                channel.connect(self._address)
                channel.send("\n".join(assignments).encode())
        except OSError as error:
            if not self._is_failing:
                log.warning("cannot notify systemd at %r: %s", self._address, error)
            self._is_failing = True
        else:
            self._is_failing = False


def summary(service: Service) -> str:
    """The node in one line, for `systemctl status`."""
    node = service.gossip.node
    up = sum(link.state is LinkState.UP for link in node.links.values())
    peers = f"{up} of {len(node.links)} peers up" if node.links else "no peers listed"
    since = monotonic() - node.settings.memory
    callers = sum(caller.last_heard >= since for caller in node.callers)
    parts = [f"{peers}, called by {callers}" if callers else peers]
    parts += [
        f"no {metric} reading: {error}"
        for metric, sensor in service.sensors.by_key.items()
        if (error := sensor.error)
    ]
    parts += [
        f"{metric}: {_figures(result)}" for metric, result in node.results.newest.items()
    ] or ["no result yet"]
    return "; ".join(parts)


def _figures(result: Result) -> str:
    estimate = result.estimate
    figures = [] if result.majority else ["cut off from the majority"]
    if estimate.trimmed_mean is not None:
        figures.append(f"trimmed mean {estimate.trimmed_mean:g}")
    if estimate.rank is not None:
        figures.append(f"rank {estimate.rank:g} of {estimate.nodes}")
    figures.append("settled" if estimate.settled else f"not settled ({estimate.unsettled})")
    if result.missing:
        figures.append(f"{result.missing} missing")
    return ", ".join(figures)
