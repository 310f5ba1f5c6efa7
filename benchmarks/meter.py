"""What a set of processes costs, as Linux counts it."""

import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple


class Meter(NamedTuple):
    pids: Sequence[int]
    exchanges: Callable[[], int] = lambda: 0
    """So far. Asking costs CPU and bytes, so it is done outside the measured time."""


class Cost(NamedTuple):
    cpu_seconds: float
    sent_bytes: int
    """In IP packets, headers included, from the whole network namespace."""
    resident_bytes: int
    """Of the largest process."""
    exchanges: int

    @property
    def cpu_per_exchange(self) -> float:
        return self.cpu_seconds / self.exchanges


def measure(wait: Callable[[], None], *meters: Meter) -> list[Cost]:
    """Each meter's cost during one and the same wait."""
    calls_before = [meter.exchanges() for meter in meters]
    cpu_before, sent_before = [_cpu_seconds(meter.pids) for meter in meters], sent_bytes()
    wait()
    cpu_after, sent = [_cpu_seconds(meter.pids) for meter in meters], sent_bytes() - sent_before
    return [
        Cost(after - before, sent, max(map(_resident_bytes, meter.pids)), meter.exchanges() - calls)
        for meter, before, after, calls in zip(
            meters, cpu_before, cpu_after, calls_before, strict=True
        )
    ]


def sent_bytes() -> int:
    lines = Path("/proc/net/netstat").read_text().splitlines()
    names, values = (line.split() for line in lines if line.startswith("IpExt:"))
    return int(values[names.index("OutOctets")])


def _resident_bytes(pid: int) -> int:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition("VmRSS:")[2].split()[0]) * 1024


def _cpu_seconds(pids: Sequence[int]) -> float:
    """By each process's CPU clock, which counts in nanoseconds where /proc counts in hundredths."""
    return sum(time.clock_gettime(~pid << 3 | 2) for pid in pids)
