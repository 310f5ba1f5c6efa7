"""A network of real daemons on loopback, one process for each node.

with Cluster(nx.path_graph("abc"), {"a": 1, "b": 2, "c": 9}, flags=["--round=5"]) as cluster:
    cluster.start()
    cluster.wait_until_up()
    cluster["b"].set_reading(3)
    cluster["c"].kill()
    print(cluster.estimates())
"""

import http.client
import json
import os
import secrets
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any, Self

import networkx as nx

from gossipd.authority import create, opened
from gossipd.cluster.guardian import Guardian, guard
from gossipd.cluster.ports import HOST, reserve_ports
from gossipd.daemon.settings.credential import credential_line
from gossipd.formats.words import counted
from gossipd.protocol.settings import Terms

Json = dict[str, Any]

_POLL_SECONDS = 0.1
_STOP_SECONDS = 10.0


class ClusterError(RuntimeError):
    """A node ended or did not come up, or this machine has no room for the cluster."""


class Node:
    """One daemon. It keeps its port, reading and log from one start to the next."""

    def __init__(self, id: str, port: int, guardian: Guardian) -> None:
        self.id = id
        self.address = f"{HOST}:{port}"
        self.program = [sys.executable, "-m", "gossipd"]
        """The `gossipd` command of the next start, which may be another release's."""
        self.flags: list[str] = []
        """Added to `gossipd run` at the next start."""
        self.process: subprocess.Popen[bytes] | None = None
        # Files are named by port, since an id can be any text.
        self.credential_file = guardian.folder / f"{port}.credential"
        self.reading_file = guardian.folder / f"{port}.reading"
        self.source = f"file:{self.reading_file}?max_age=inf"
        """At the next start. With this one, a reading stands until `set_reading` gives the next."""
        self.state_dir = guardian.folder / f"{port}.state"
        """A place for `--state-dir`, which is not among the flags, since 0.1.0 lacks it."""
        self._log_file = guardian.folder / f"{port}.log"
        self._process_group = guardian.process_group

    @property
    def running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def start(self) -> None:
        """Start the process, without waiting for it to listen."""
        if self.running:
            raise ClusterError(f"node {self.id} is already running")
        command = [*self.program, "run", f"--id={self.id}"]
        command += [f"--listen={self.address}", f"--source={self.source}", *self.flags]
        try:
            with self._log_file.open("ab") as log:
                self.process = subprocess.Popen(
                    [word.encode(errors="surrogateescape") for word in command],
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    env=_environment(),
                    process_group=self._process_group,
                )
        except OSError as error:
            raise ClusterError(f"cannot start node {self.id}: {error.strerror}") from error

    def signal(self, number: int) -> None:
        """Send a signal, such as SIGSTOP to freeze the node, if it is running."""
        if self.process is not None:
            self.process.send_signal(number)

    def stop(self) -> int | None:
        """End the node with SIGTERM, or SIGKILL if that fails. Returns its exit status."""
        process = self.process
        if process is None:
            return None
        self.signal(signal.SIGTERM)
        self.signal(signal.SIGCONT)
        with suppress(subprocess.TimeoutExpired):
            process.wait(_STOP_SECONDS)
        self.kill()
        return process.returncode

    def kill(self) -> None:
        if self.process is not None:
            self.process.kill()
            self.process.wait()
            self.process = None

    def restart(self) -> None:
        self.stop()
        self.start()

    def check(self) -> None:
        """Raise ClusterError if the node has ended other than by `stop` or `kill`."""
        if self.process is not None and (status := self.process.poll()) is not None:
            last_words = "".join(f": {line}" for line in self.log().strip().splitlines()[-1:])
            raise ClusterError(f"node {self.id} ended with status {status}{last_words}")

    def set_reading(self, reading: float | None) -> None:
        """Change what the sensor says, in one step. None leaves the node without a reading."""
        draft = self.reading_file.with_suffix(".draft")
        draft.write_text("" if reading is None else f"{float(reading)!r}\n")
        draft.replace(self.reading_file)

    def get(self, path: str, timeout: float = 5.0) -> Any:
        """The JSON at `path`, whatever its status, or None if the node does not answer."""
        with closing(http.client.HTTPConnection(self.address, timeout=timeout)) as connection:
            try:
                connection.request("GET", path)
                return json.load(connection.getresponse())
            except (OSError, http.client.HTTPException):
                return None

    def estimate(self) -> Json | None:
        estimate: Json | None = self.get("/v1/estimate")
        return estimate

    def log(self) -> str:
        return self._log_file.read_text("utf-8", "replace") if self._log_file.exists() else ""


class Cluster:
    """A context in which each node of `graph` can run. No process or file outlives it.

    Ids are the graph's nodes as text. `flags` go to every daemon, and `node_flags` after them.
    """

    def __init__(
        self,
        graph: nx.Graph,
        readings: Mapping[Any, float | None],
        *,
        flags: Sequence[str] = (),
        node_flags: Mapping[Any, Sequence[str]] | None = None,
    ) -> None:
        self._graph = graph
        self._readings = readings
        self._flags = flags
        self._node_flags = node_flags or {}
        self._nodes: dict[Any, Node] = {}

    def __enter__(self) -> Self:
        with ExitStack() as resources:
            try:
                ports = resources.enter_context(reserve_ports(len(self._graph)))
                self._lay_out(ports, resources.enter_context(guard()))
            except OSError as error:
                problem = f"cannot set up {counted(len(self._graph), 'node')}: {error.strerror}"
                raise ClusterError(problem) from error
            self._resources = resources.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        with self._resources:
            # Their state goes with the folder, so a gentler signal would only be slower.
            for node in self:
                node.signal(signal.SIGKILL)
            for node in self:
                node.kill()

    def __getitem__(self, name: Any) -> Node:
        return self._nodes[name]

    def __iter__(self) -> Iterator[Node]:
        return iter(self._nodes.values())

    def __len__(self) -> int:
        return len(self._nodes)

    def start(self) -> None:
        """Start each node that is not running."""
        for node in self:
            if not node.running:
                node.start()

    def wait_until_up(
        self, timeout: float | None = None, progress: Callable[[int], object] = lambda up: None
    ) -> None:
        """Wait for each started node to answer. `progress` is told how many do."""
        deadline = time.monotonic() + (60 + 3 * len(self) if timeout is None else timeout)
        waiting = started = [node for node in self if node.process is not None]
        while waiting := [node for node in waiting if node.get("/healthz") is None]:
            progress(len(started) - len(waiting))
            self.check()
            if time.monotonic() > deadline:
                raise ClusterError(f"node {waiting[0].id} does not answer at {waiting[0].address}")
            time.sleep(_POLL_SECONDS)
        progress(len(started))

    def certify(self, terms: Terms) -> Path:
        """From its next start each node has a credential, and no key. Returns the authority."""
        folder = self.key_file.with_name("authority")
        create(folder, terms)
        with opened(folder) as authority:
            for node in self:
                node.credential_file.touch(mode=0o600)
                node.credential_file.write_text(credential_line(authority.invite(node.id)) + "\n")
                node.flags.remove(f"--key-file={self.key_file}")
                node.flags.append(f"--credential-file={node.credential_file}")
        return folder

    def check(self) -> None:
        """Raise ClusterError if a node has ended other than by its `stop` or `kill`."""
        for node in self:
            node.check()

    def estimates(self) -> dict[Any, Json | None]:
        """What each running node says, or None for one that does not answer."""
        return {name: node.estimate() for name, node in self._nodes.items() if node.running}

    def _lay_out(self, ports: Sequence[int], guardian: Guardian) -> None:
        self.key_file = guardian.folder / "key"
        self.key_file.touch(mode=0o600)
        self.key_file.write_text(secrets.token_hex(32) + "\n")
        self._nodes = {
            name: Node(str(name), port, guardian)
            for name, port in zip(self._graph, ports, strict=True)
        }
        for name, node in self._nodes.items():
            node.set_reading(self._readings.get(name))
            node.flags += [f"--peer={self[peer].address}" for peer in self._graph[name]]
            node.flags += [f"--key-file={self.key_file}", *self._flags]
            node.flags += self._node_flags.get(name, ())


def _environment() -> dict[str, str]:
    """Ours, less the settings of a real node, whose peers these must never call."""
    inherited = {key: value for key, value in os.environ.items() if not key.startswith("GOSSIPD_")}
    return inherited | {"PYTHONUTF8": "1"}
