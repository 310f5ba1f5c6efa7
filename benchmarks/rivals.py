"""What gossipd is measured against: Serf, and a bare echo."""

import base64
import json
import secrets
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path

from benchmarks.city import City
from benchmarks.meter import Cost, Meter, measure
from gossipd.cluster.guardian import Guardian, guard
from gossipd.cluster.ports import HOST, reserve_ports

_PATIENCE = 300
_ECHO_BODY_BYTES = 115  # gossipd's mean


def get(address: str, path: str) -> str:
    connection = HTTPConnection(address, timeout=30)
    try:
        connection.request("GET", path)
        return connection.getresponse().read().decode()
    finally:
        connection.close()


@contextmanager
def echoes(city: City, calls_per_second: float) -> Iterator[Meter]:
    """One on each node, calling over the same links at that rate in all."""
    rate = calls_per_second / len(city.graph)
    with reserve_ports(len(city.graph)) as ports, guard() as guardian:

        def calls() -> int:
            return sum(int(get(f"{HOST}:{port}", "/calls")) for port in ports)

        program = sys.executable, "-P", Path(__file__).with_name("echo.py"), rate, _ECHO_BODY_BYTES
        commands = (
            [*program, port, *(ports[peer] for peer in city.graph[node])]
            for node, port in enumerate(ports)
        )
        with _running(commands, guardian) as processes:
            _wait(lambda: calls() > 0)
            time.sleep(max(degree for _, degree in city.graph.degree) / rate)  # opens every link
            yield Meter([process.pid for process in processes], calls)


def serf(city: City, seconds: float) -> tuple[Cost, str]:
    """Each agent has its reading as a tag, and changes it once in `seconds`."""
    size, key = len(city.graph), base64.b64encode(secrets.token_bytes(32)).decode()
    with reserve_ports(2 * size) as ports:
        addresses = [f"{HOST}:{port}" for port in ports]
    with guard() as guardian:
        files = [guardian.folder / f"{node}.json" for node in range(size)]

        def configure(readings: Sequence[float]) -> None:
            for node, file in enumerate(files):
                settings = {
                    "node_name": str(node),
                    "bind": addresses[node],
                    "rpc_addr": addresses[size + node],
                    "encrypt_key": key,
                    "retry_join": [addresses[peer] for peer in city.graph[node]],
                    "retry_interval": "1s",
                    "tags": {"temperature": str(readings[node])},
                }
                file.write_text(json.dumps(settings))

        def missing(readings: Sequence[float]) -> int:
            return sum(_unknown_to(rpc, readings) for rpc in addresses[size:])

        configure(city.readings)
        commands = (["serf", "agent", "-config-file", file] for file in files)
        with _running(commands, guardian) as processes:
            _wait(lambda: not missing(city.readings))
            time.sleep(seconds / 2)  # drains the news of the joins
            configure(changed := [round(reading + 0.1, 2) for reading in city.readings])

            def announce() -> None:
                for process in processes:
                    process.send_signal(signal.SIGHUP)  # unlike `serf tags`, this sends no packets
                time.sleep(seconds)

            (cost,) = measure(announce, Meter([process.pid for process in processes]))
            return cost, f"{missing(changed)} of {size**2:,} values missing"


def _unknown_to(rpc: str, readings: Sequence[float]) -> int:
    command = "serf", "members", "-format=json", f"-rpc-addr={rpc}"
    members = json.loads(subprocess.check_output(command))["members"]
    known = {member["name"]: member["tags"].get("temperature") for member in members}
    return sum(known.get(str(node)) != str(reading) for node, reading in enumerate(readings))


@contextmanager
def _running(
    commands: Iterable[Sequence[object]], guardian: Guardian
) -> Iterator[list[subprocess.Popen[bytes]]]:
    group = guardian.process_group
    processes = [
        subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, process_group=group)
        for command in commands
    ]
    try:
        yield processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def _wait(condition: Callable[[], bool]) -> None:
    deadline = time.monotonic() + _PATIENCE
    while time.monotonic() < deadline:
        with suppress(OSError, subprocess.CalledProcessError):  # not everyone listens yet
            if condition():
                return
        time.sleep(1)
    raise TimeoutError(f"the network did not come up within {_PATIENCE} s")
