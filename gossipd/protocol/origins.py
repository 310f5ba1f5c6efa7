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
    return rng.randrange(1, 2**32) << 32 | zlib.crc32(name.encode())


def are_clones(one: int, other: int) -> bool:
    return one != other and one & _ID_BITS == other & _ID_BITS


def has_clones(origins: Collection[int]) -> bool:
    return len({origin & _ID_BITS for origin in origins}) < len(origins)


def fingerprint(origin: int) -> int:
    return (origin >> 32 ^ origin) & _ID_BITS
