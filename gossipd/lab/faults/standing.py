"""Faults that never heal. The healthy rest must settle all the same."""

from collections.abc import Iterable, Iterator
from itertools import cycle
from random import Random
from typing import NamedTuple

import networkx as nx

from gossipd.lab.faults.actions import Action, Edge, Fault

LONGEST_TRIP = 3.0
"""There and back on a slow link, in seconds."""

_ROUNDS = 3.1  # after the healing, by when the run is over


class Standing(NamedTuple):
    """Edges are directed. Those of a slow or flapping link are there in both directions."""

    crash_loop: tuple[int, ...] = ()
    frozen: tuple[int, ...] = ()
    one_way: tuple[Edge, ...] = ()
    flapping: tuple[Edge, ...] = ()
    slow_edges: tuple[Edge, ...] = ()

    @property
    def kinds(self) -> tuple[str, ...]:
        names = "crash loop", "frozen node", "one-way link", "flapping link", "slow link"
        return tuple(name for name, targets in zip(names, self, strict=True) if targets)

    @property
    def hosts(self) -> tuple[int, ...]:
        return self.crash_loop + self.frozen

    @property
    def broken_edges(self) -> tuple[Edge, ...]:
        return self.one_way + self.flapping

    def sick(self, parts: Iterable[nx.Graph], size: int) -> Iterator[int]:
        """`parts` are what the sound hosts and links leave of a graph of this size."""
        yield from self.hosts
        for part in parts:
            if 2 * len(part) <= size and any(a in part and b not in part for a, b in self.flapping):
                yield from part

    def faults(self, rng: Random, length: float, healed_at: float) -> Iterator[Fault]:
        """Each sets in before the healing, and again with it, since that undoes every fault."""
        for at in (rng.uniform(0, healed_at), healed_at):
            yield Fault(at, Action.FREEZE, self.frozen)
            yield Fault(at, Action.CUT, self.one_way)
            yield Fault(at, Action.SLOW, self.slow_edges)
        for targets, harm, repair in (
            (self.crash_loop, Action.CRASH, Action.BOOT),
            (self.flapping, Action.CUT, Action.MEND),
        ):
            at, period = rng.uniform(0, healed_at), length * 10 ** rng.uniform(-1.7, -0.3)
            down = rng.choice([0.05, 0.5, 0.9])
            for action, share in cycle([(harm, down), (repair, 1 - down)]):
                if not targets or at > healed_at + _ROUNDS * length:
                    break
                yield Fault(at, action, targets)
                at += share * period * rng.uniform(0.8, 1.2)


def draw_standing(graph: nx.Graph, rng: Random) -> Standing:
    if len(graph) < 2 or rng.random() < 0.5:
        return Standing()

    def host() -> tuple[int, ...]:
        return (rng.randrange(len(graph)),) if rng.random() < 0.3 else ()

    def edges(*, both_ways: bool) -> tuple[Edge, ...]:
        """One link, or all those of one host."""
        if rng.random() >= 0.3:
            return ()
        chosen = list(graph.edges(rng.randrange(len(graph))))
        chosen = rng.choice([chosen, [rng.choice(chosen)]])
        back = [(b, a) for a, b in chosen]
        return tuple(chosen + back if both_ways else rng.choice([chosen, back]))

    return Standing(
        host(), host(), edges(both_ways=False), edges(both_ways=True), edges(both_ways=True)
    )
