"""Asks one node at a steady pace, and keeps what it last said."""

import asyncio
import logging
import random
from contextlib import suppress
from functools import partial
from time import monotonic
from typing import NamedTuple

from gossipd.daemon.api.schemas import ref
from gossipd.daemon.core.views import Json
from gossipd.monitor.client import ROSTER_PATH, Client, NoAnswerError, NotFoundError, checked
from gossipd.monitor.replies import ESTIMATE, ROSTER
from gossipd.monitor.targets import Target
from gossipd.protocol.limits import MAX_METRICS
from gossipd.protocol.wire import is_metric, is_name

log = logging.getLogger(__name__)

POLLS_PER_ROUND = 30
SHORTEST_PAUSE = 0.25
LONGEST_PAUSE = 2.0

_POLLS_PER_LOOK_AT_LINKS = 5
_PATIENCE = 2  # failures in a row; one may be a kept connection that the node had just closed
_ROUNDS_REMEMBERED = 3
_MOVES_THE_ROSTER = "round", "settled", "nodes", "mean", "missing"

Census = tuple[int, float | None]
"""The count and the plain mean, which are exact, and so tell one set of readings from another."""


class Roster(NamedTuple):
    """One metric's /v1/members."""

    round: int | None
    members: list[Json]
    fetched: float
    fetched_for: tuple[object, ...]


class Watcher:
    def __init__(self, target: Target) -> None:
        self.target = target
        self.error: str | None = "not asked yet"
        self.last_success: float | None = None
        self.estimates: dict[str, Json] = {}
        """By metric. Empty while the node is unreachable, since old figures would mislead."""
        self.peers: Json | None = None
        self.censuses: dict[str, dict[int, Census]] = {}
        """By metric and round, for the last few rounds that settled."""
        self.has_roster = False
        """A node of the first release has none."""
        self.is_guide = False
        """Whether to ask for it. It is long, and the same on all nodes that reach each other."""
        # These outlast an outage.
        self.rosters: dict[str, Roster] = {}
        self.name: str | None = None
        self.metrics: list[str] = []
        self.pause = SHORTEST_PAUSE
        self._failures = 0
        self._polls = 0

    @property
    def is_reachable(self) -> bool:
        return self.error is None

    def estimate(self, metric: str) -> Json:
        """With its ages as they are by now."""
        estimate = self.estimates[metric]
        kept_for = age_of(self.last_success) or 0.0
        return _aged(estimate, kept_for) | {"live": _aged(estimate["live"], kept_for)}

    async def run(self, client: Client) -> None:
        while True:
            await self.poll(client)
            # The jitter spreads out nodes that were first asked at the same moment.
            await asyncio.sleep(self.pause * random.uniform(0.8, 1.2))

    async def poll(self, client: Client) -> None:
        try:
            await self._ask(client)
        except NoAnswerError as error:
            self._fail(str(error))
            return
        if self._failures >= _PATIENCE:
            log.info("%s answers", self.target.address)
        self.error, self._failures = None, 0

    async def _ask(self, client: Client) -> None:
        get = partial(client.get, self.target.address)
        answer = await get("/v1/estimate")
        first = checked(answer, ESTIMATE)
        estimates = {first["metric"]: first} if is_metric(first["metric"]) else {}
        for metric in filter(is_metric, first["metrics"][:MAX_METRICS]):
            if metric not in estimates:
                with suppress(NotFoundError):  # the round that just ended was its last
                    estimates[metric] = checked(await get("/v1/estimate", metric=metric), ESTIMATE)
        # A new result may be that of a network that has split, so it comes with fresh links.
        before = self.estimates.get(first["metric"])
        is_news = before is None or before["round"] != first["round"]
        if is_news or self._polls % _POLLS_PER_LOOK_AT_LINKS == 0:
            self.peers = checked(await get("/v1/peers"), ref("Peers"))
        self._polls += 1
        self.has_roster = "majority" in answer
        is_asked = self.is_guide and self.has_roster
        self.rosters = await self._ask_for_rosters(client, estimates) if is_asked else {}
        self._keep(first, estimates)

    async def _ask_for_rosters(
        self, client: Client, estimates: dict[str, Json]
    ) -> dict[str, Roster]:
        rosters = {}
        for metric, estimate in estimates.items():
            state = (*map(estimate.get, _MOVES_THE_ROSTER), estimate["live"]["round"])
            kept = self.rosters.get(metric)
            if kept and kept.fetched_for == state and estimate["round"] is not None:
                rosters[metric] = kept
                continue
            with suppress(NotFoundError):
                answer = await client.get(self.target.address, ROSTER_PATH, metric=metric)
                roster = checked(answer, ROSTER)
                members = [each for each in roster["members"] if each and is_name(each["id"])]
                rosters[metric] = Roster(roster["round"], members, monotonic(), state)
        return rosters

    def _keep(self, first: Json, estimates: dict[str, Json]) -> None:
        self.last_success = monotonic()
        self.estimates, self.metrics = estimates, list(estimates)
        self.name = first["node"] if is_name(first["node"]) else None
        pause = first["live"]["round_seconds"] / POLLS_PER_ROUND
        self.pause = min(max(pause, SHORTEST_PAUSE), LONGEST_PAUSE)
        self.censuses = {metric: self.censuses.get(metric, {}) for metric in estimates}
        for metric, estimate in estimates.items():
            rounds = self.censuses[metric]
            rounds.pop(estimate["round"], None)  # a promise can be withdrawn
            if estimate["settled"] and estimate["round"] is not None:
                rounds[estimate["round"]] = estimate["nodes"], estimate["mean"]
            if len(rounds) > _ROUNDS_REMEMBERED:
                del rounds[next(iter(rounds))]

    def _fail(self, reason: str) -> None:
        self._failures += 1
        if self._failures == _PATIENCE:
            log.warning("%s is unreachable: %s", self.target.address, reason)
        if self._failures >= _PATIENCE or not self.is_reachable:
            self.error, self.estimates, self.peers, self.censuses = reason, {}, None, {}
        if self._failures > _PATIENCE:
            self.pause = min(2 * self.pause, LONGEST_PAUSE)


def age_of(moment: float | None) -> float | None:
    return None if moment is None else round(monotonic() - moment, 3)


def _aged(view: Json, seconds: float) -> Json:
    age = view["age_seconds"]
    return view if age is None else view | {"age_seconds": round(age + seconds, 3)}
