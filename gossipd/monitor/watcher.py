"""Asks one node at a steady pace, and keeps what it last said."""

import asyncio
import logging
import random
from contextlib import suppress
from time import monotonic

from gossipd.daemon.api.schemas import Schema, ref
from gossipd.daemon.core.views import Json
from gossipd.monitor.client import Client, NoAnswerError, NotFoundError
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

Census = tuple[int, float | None]
"""The count and the plain mean, which are exact, and so tell one set of readings from another."""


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
        # These outlast an outage.
        self.name: str | None = None
        self.metrics: list[str] = []
        self.pause = SHORTEST_PAUSE
        self._failures = 0
        self._polls = 0

    @property
    def is_reachable(self) -> bool:
        return self.error is None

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
        async def get(path: str, schema: Schema, **query: str) -> Json:
            answer: Json = await client.get(self.target.address, path, schema, **query)
            return answer

        first = await get("/v1/estimate", ref("Estimate"))
        estimates = {first["metric"]: first}
        for metric in filter(is_metric, first["metrics"][:MAX_METRICS]):
            if metric not in estimates:
                with suppress(NotFoundError):  # the round that just ended was its last
                    estimates[metric] = await get("/v1/estimate", ref("Estimate"), metric=metric)
        # A new result may be that of a network that has split, so it comes with fresh links.
        before = self.estimates.get(first["metric"])
        is_news = before is None or before["round"] != first["round"]
        if is_news or self._polls % _POLLS_PER_LOOK_AT_LINKS == 0:
            self.peers = await get("/v1/peers", ref("Peers"))
        self._polls += 1
        self._keep(first, {metric: each for metric, each in estimates.items() if is_metric(metric)})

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
