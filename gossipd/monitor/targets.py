"""[ID=]HOST:PORT[@LAT,LON]: a node to watch."""

from collections.abc import Sequence
from typing import NamedTuple

from gossipd.errors import InputError
from gossipd.formats.coordinates import parse_pair
from gossipd.net.address import Address
from gossipd.protocol.limits import MAX_NAME_LENGTH
from gossipd.protocol.wire import is_name

MAX_TARGETS = 1000


class Target(NamedTuple):
    address: Address
    id: str | None = None
    position: tuple[float, float] | None = None
    """Latitude and longitude."""


def parse_targets(texts: Sequence[str]) -> list[Target]:
    if len(texts) > MAX_TARGETS:
        raise InputError(f"--node is given {len(texts):,} times; the limit is {MAX_TARGETS:,}")
    targets = [_parse(text) for text in texts]
    # A node with no id goes by its address until it has answered.
    taken: set[str] = set()
    for target in targets:
        for word in {str(target.address), target.id or str(target.address)}:
            if word in taken:
                raise InputError(f"--node has {word!r} twice; each needs its own id and address")
            taken.add(word)
    return targets


def _parse(text: str) -> Target:
    def wrong(rule: str) -> InputError:
        return InputError(f"--node is {text!r}; {rule}")

    id, has_id, rest = text.rpartition("=")
    where, has_position, coordinates = rest.partition("@")
    if has_id and not is_name(id):
        raise wrong(f"its ID must be 1 to {MAX_NAME_LENGTH} printable characters")
    try:
        address = Address.parse(where.strip())
    except ValueError:
        address = None
    if address is None or address.port == 0:
        raise wrong("it must be [ID=]HOST:PORT[@LAT,LON], with a port from 1 to 65535")
    position = _position(coordinates) if has_position else None
    if has_position and position is None:
        raise wrong("after @ come a latitude and a longitude in degrees, as in @47.56,7.59")
    return Target(address, id or None, position)


def _position(text: str) -> tuple[float, float] | None:
    # The syntax says that a lone comma separates, so here 47,7 is not half a position.
    return parse_pair(text.replace(",", ";") if text.count(",") == 1 else text)
