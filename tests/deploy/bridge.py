"""Booted machines on a bridge of their own, which no packet leaves."""

import os
import subprocess
from contextlib import ExitStack, contextmanager


def address(number):
    return f"10.73.80.{number}"


def _ip(*words):
    subprocess.run(["ip", *words], check=True)


@contextmanager
def bridged(machines):
    """Boots them at `address(1)` and on. Gives the words that run a command beside them."""
    hub = f"gossipd-{os.getpid()}"
    with ExitStack() as stack:

        def add_namespace(name):
            _ip("netns", "add", name)
            stack.callback(_ip, "netns", "delete", name)
            _ip("-n", name, "link", "set", "lo", "up")

        def bring_up(name, link, number):
            _ip("-n", name, "address", "add", f"{address(number)}/24", "dev", link)
            _ip("-n", name, "link", "set", link, "up")

        add_namespace(hub)
        _ip("-n", hub, "link", "add", "br0", "type", "bridge", "mcast_snooping", "0")
        bring_up(hub, "br0", 254)
        for number, machine in enumerate(machines, 1):
            name, port = f"{hub}-{number}", f"port{number}"
            add_namespace(name)
            _ip("-n", hub, "link", "add", port, "type", "veth", "peer", "eth0", "netns", name)
            _ip("-n", hub, "link", "set", port, "master", "br0", "up")
            bring_up(name, "eth0", number)
            stack.enter_context(machine.booted(name))
        yield ["ip", "netns", "exec", hub]
