"""What a set of processes costs, as Linux counts it."""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Self


class Usage(NamedTuple):
    cpu_seconds: float
    sent_bytes: float
    """In IP packets, headers included, from the whole network namespace."""

    @classmethod
    def so_far(cls, pids: Sequence[int]) -> Self:
        lines = Path("/proc/net/netstat").read_text().splitlines()
        names, values = (line.split() for line in lines if line.startswith("IpExt:"))
        return cls(sum(map(_cpu_seconds, pids)), int(values[names.index("OutOctets")]))

    def since(self, earlier: Self) -> Self:
        cpu_seconds = self.cpu_seconds - earlier.cpu_seconds
        return type(self)(cpu_seconds, self.sent_bytes - earlier.sent_bytes)


class Cost(NamedTuple):
    """Of one round, for a whole network."""

    usage: Usage
    resident_bytes: int
    """Of the largest process."""
    exchanges: int | None
    verdict: str


def resident_bytes(pid: int) -> int:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition("VmRSS:")[2].split()[0]) * 1024


def _cpu_seconds(pid: int) -> float:
    """The process's CPU clock, which counts in nanoseconds where /proc counts in hundredths."""
    return time.clock_gettime(~pid << 3 | 2)
