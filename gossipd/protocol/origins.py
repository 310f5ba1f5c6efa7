"""An origin names one run of one node: 32 random bits, then 32 bits of its id's checksum.

The random half makes a restarted or cloned node a new node, and orders origins at random, which
the census needs for its sample. The other half lets a node spot a clone of itself anywhere in the
network without ids having to travel.
"""

import zlib
from collections.abc import Collection
from random import Random

NOBODY = 0
SPAN = 2**64
_ID_BITS = 2**32 - 1


def draw_origin(name: str, rng: Random) -> int:
    return rng.randrange(1, 2**32) << 32 | checksum(name)


def stand_in(name: str) -> int:
    """An origin for an id rather than for a run, the same on every node."""
    return 1 << 32 | checksum(name)


def of_sensor(origin: int, sensor: str | None) -> int:
    """Each named sensor of a node counts under an origin of its own."""
    if sensor is None:
        return origin
    high, low = divmod(origin, 2**32)
    return (zlib.crc32(sensor.encode(), high) or 1) << 32 | zlib.crc32(f"@{sensor}".encode(), low)


def checksum(name: str) -> int:
    return zlib.crc32(name.encode())


def id_bits(origin: int) -> int:
    return origin & _ID_BITS


def are_clones(one: int, other: int) -> bool:
    return one != other and one & _ID_BITS == other & _ID_BITS


def has_clones(origins: Collection[int]) -> bool:
    return len({origin & _ID_BITS for origin in origins}) < len(origins)


def fingerprint(origin: int) -> int:
    return (origin >> 32 ^ origin) & _ID_BITS
