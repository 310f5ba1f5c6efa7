"""The problems that a node puts on its card, for every other node to show."""

import re
from collections.abc import Iterable, Iterator

from gossipd.daemon.core.advice import CLONE_ERROR, on_deaf_caller, on_refused_metric
from gossipd.daemon.core.sensors import Sensor
from gossipd.daemon.peers.driver import AnyNode
from gossipd.protocol.links import LinkState
from gossipd.protocol.roster.cards import split_key

_CHANGING = re.compile(r"[\d.,]+|'.*'")  # ages, and quoted values


class Problems:
    """A changed card travels to all. So a problem must last two rounds, and keeps its words."""

    def __init__(self) -> None:
        self._seen: dict[str, str] | None = None

    def of_round(self, sensors: Iterable[Sensor], node: "AnyNode | None") -> tuple[str, ...]:
        found = {_CHANGING.sub("", each): each for each in _find(sensors, node)}
        before = found if self._seen is None else self._seen
        self._seen = {kind: before.get(kind, words) for kind, words in found.items()}
        return tuple(words for kind, words in self._seen.items() if kind in before)


def _find(sensors: Iterable[Sensor], node: "AnyNode | None") -> Iterator[str]:
    for sensor in sensors:
        if sensor.tried.is_set() and (why := sensor.error):
            yield f"{sensor.source.label} gives no {sensor.key}: {why}"
    if node is None:
        return
    if node.has_clone:
        yield CLONE_ERROR
    for metric in sorted(node.refused_metrics & {split_key(key)[0] for key in node.round.readings}):
        yield on_refused_metric(metric).error
    for name in node.deaf_callers(node.round.started):
        yield on_deaf_caller(name).error
    for link in node.links.values():
        if link.state is LinkState.REFUSED and link.last_failure and not link.is_to_self:
            yield f"peer {link.address} is refused: {link.last_failure[1].reason}"
