"""Watches a cluster until every node is right, or has had two full rounds to be."""

import time
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from gossipd.cluster.processes import Cluster, Json, Node
from gossipd.cluster.truth import Truth

FULL_ROUNDS = 2

_POLL_SECONDS = 0.5
_POLL_SECONDS_PER_NODE = 0.01


@dataclass(frozen=True)
class Poll:
    estimates: Mapping[Any, Json | None]
    mistakes: Mapping[Any, str]
    full_round: int
    """0 in the round that was under way when watching began, then 1 and 2."""


def watch(
    cluster: Cluster, truth: Truth, round_seconds: float, liars: Collection[Any] = ()
) -> Iterator[Poll]:
    """Poll a cluster that is up. The last poll is the verdict: no mistakes, or no time left."""
    # Rounds are counted by the nodes. The clock only ends a wait for nodes that are stuck.
    deadline = time.monotonic() + (FULL_ROUNDS + 2) * round_seconds + 10
    first: int | None = None
    while True:
        cluster.check()
        estimates = {id: each for id, each in cluster.estimates().items() if id not in liars}
        rounds = [each["live"]["round"] for each in estimates.values() if each and each["live"]]
        if first is None:
            first = max(rounds, default=None)
        begun = [number - (first or 0) for number in rounds] or [0]
        mistakes = {
            node: mistake
            for node in truth.ranks
            if node not in liars and (mistake := truth.mistake(node, estimates.get(node)))
        }
        yield Poll(estimates, mistakes, min(max(begun), FULL_ROUNDS))
        is_over = min(begun) > FULL_ROUNDS and not liars  # who can make a new node's rounds jump
        if not mistakes or is_over or time.monotonic() > deadline:
            return
        time.sleep(max(_POLL_SECONDS, _POLL_SECONDS_PER_NODE * len(cluster)))


def named_liars(node: Node, liars: Collection[str], round_seconds: float) -> set[str]:
    """Whom a node names as two-faced, once that is all the liars or its time is up."""
    deadline = time.monotonic() + FULL_ROUNDS * round_seconds
    while True:
        members = (node.get("/v1/members") or {}).get("members", ())
        named = {member["id"] for member in members if member["two_faced"]}
        if named >= set(liars) or time.monotonic() > deadline:
            return named
        time.sleep(_POLL_SECONDS)
