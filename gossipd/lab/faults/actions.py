"""What can be done to a host or a link."""

from enum import StrEnum
from typing import NamedTuple

Edge = tuple[int, int]


class Action(StrEnum):
    BOOT = "boot"
    CRASH = "crash"  # the process dies, and its host refuses connections
    POWER_OFF = "power off"  # the host falls silent
    FREEZE = "freeze"
    THAW = "thaw"
    CUT = "cut"  # its targets are directed edges, as are those of MEND
    MEND = "mend"
    SLOW = "slow"  # and those of this
    NEW_READING = "new reading"
    SWAP_RELEASE = "swap release"  # from its next boot: an upgrade, or a rollback


class Fault(NamedTuple):
    at: float
    action: Action
    targets: tuple[int, ...] | tuple[Edge, ...]
