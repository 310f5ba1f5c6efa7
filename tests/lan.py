"""A local network that nothing can leave: a bridge in a namespace, and a namespace for each host.

No interface of this machine is on the bridge, so multicast stays there. The namespaces have no
names, and end with the processes that hold them.
"""

import ctypes
import http.client
import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path

import pytest

from gossipd.cluster.guardian import guard

_CLONE_NEWNET = 0x40000000
_LIBC = ctypes.CDLL(None, use_errno=True)


class Namespace:
    def __init__(self, guardian):
        self._guardian = guardian
        self._children = []
        holder = self._spawn(
            ["unshare", "--net", "sh", "-c", "echo; exec sleep infinity"], stdout=subprocess.PIPE
        )
        with holder.stdout:
            assert holder.stdout.readline()
        self.pid = holder.pid
        self._path = Path(f"/proc/{self.pid}/ns/net")
        assert self._path.readlink() != Path("/proc/self/ns/net").readlink()
        self._enter = ["nsenter", f"--net={self._path}"]

    def _spawn(self, command, **options):
        child = subprocess.Popen(command, process_group=self._guardian.process_group, **options)
        self._children.append(child)
        return child

    def spawn(self, command, **options):
        return self._spawn([*self._enter, *command], **options)

    def ip(self, *commands):
        script = "\n".join(commands)
        subprocess.run([*self._enter, "ip", "-batch", "-"], input=script, text=True, check=True)

    def call(self, function):
        """In a thread of its own, so that the test's stays where it is."""

        def inside():
            with self._path.open() as namespace:
                assert _LIBC.setns(namespace.fileno(), _CLONE_NEWNET) == 0, ctypes.get_errno()
            return function()

        with ThreadPoolExecutor(1) as thread:
            return thread.submit(inside).result()

    def close(self):
        for child in self._children:
            child.kill()
        for child in self._children:
            child.wait()


class Host(Namespace):
    def __init__(self, lan, name):
        super().__init__(lan.guardian)
        self.name, self.address, self.process = name, None, None
        self._lan, self._port = lan, f"port{len(lan.hosts)}"
        self._log = lan.guardian.folder / f"{self._port}.log"
        lan.switch.ip(f"link add name {self._port} type veth peer name eth0 netns {self.pid}")
        self.plug("switch")
        self.ip("link set dev lo up", "link set dev eth0 up")

    def plug(self, bridge):
        self._lan.switch.ip(f"link set dev {self._port} master {bridge} up")

    def take_new_address(self):
        self.address = f"192.0.2.{next(self._lan.leases)}"
        self.ip("address flush dev eth0", f"address add {self.address}/24 dev eth0")

    def start(self, *flags, **variables):
        command = [sys.executable, "-m", "gossipd", "run", f"--id={self.name}", *flags]
        own = {name: value for name, value in os.environ.items() if "GOSSIPD_" not in name}
        with self._log.open("ab") as log:
            self.process = self.spawn(command, stderr=log, env=own | variables)

    def get(self, path):
        """The node's JSON, or None while it does not listen."""

        def fetch():
            with closing(http.client.HTTPConnection("127.0.0.1:7380", timeout=30)) as connection:
                connection.request("GET", path)
                return json.load(connection.getresponse())

        assert self.process.poll() is None, self.log()
        try:
            return self.call(fetch)
        except ConnectionError:
            return None

    def log(self):
        return self._log.read_text()


class Lan:
    def __init__(self, guardian):
        self.guardian, self.hosts, self.leases = guardian, [], count(1)
        self.switch = Namespace(guardian)

    def add_bridge(self, name):
        self.switch.ip(
            f"link add name {name} type bridge mcast_snooping 0", f"link set dev {name} up"
        )

    def add_host(self, name, *, has_address=True):
        self.hosts.append(host := Host(self, name))
        if has_address:
            host.take_new_address()
        return host


@contextmanager
def local_network():
    tools = all(map(shutil.which, ("ip", "nsenter", "unshare")))
    if not tools or subprocess.run(["unshare", "--net", "true"]).returncode:
        pytest.skip("needs iproute2, and the right to make a network namespace")
    with guard() as guardian:
        lan = Lan(guardian)
        try:
            lan.add_bridge("switch")
            yield lan
        finally:
            for namespace in (*lan.hosts, lan.switch):
                namespace.close()
