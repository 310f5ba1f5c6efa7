"""One trial of the daemon's own protocol, in a round that lasts as long as the trial does."""

import math
from random import Random

import numpy as np

from gossipd.cluster.truth import Truth
from gossipd.lab.arrays import Floats, Ints
from gossipd.lab.trials import mean_distance, rank_error
from gossipd.lab.virtual import METRIC, VirtualNetwork
from gossipd.protocol.links import Call
from gossipd.protocol.messages import Cause, Failure
from gossipd.protocol.node import Node
from gossipd.protocol.settings import Settings, Terms

_ENDLESS = 1e15
_FAILURE = Failure(Cause.UNREACHABLE, "the edge failed", maybe_applied=False)


class DaemonTrial:
    """A step is an exchange, or a call that fails. The nodes choose their own edges.

    They keep no roster. With one they would fall quiet at the exact answer, and leave no averaging
    to compare.
    """

    def __init__(
        self, edges: Ints, readings: Floats, alpha: float, failure: float, seed: int
    ) -> None:
        truth = Truth.of(dict(enumerate(readings)), alpha)
        self.truths = np.full(len(readings), truth.trimmed_mean)
        self._ranks = np.array(list(truth.ranks.values()))
        self._network = VirtualNetwork(
            edges.tolist(),
            [{METRIC: reading} for reading in readings.tolist()],
            Settings(Terms(alpha=alpha, round_seconds=_ENDLESS), anonymous=True),
            seed,
        )
        if failure:
            rng = Random(f"failures {seed}")
            for node in self._network.nodes:
                self._fail_calls(node, failure, rng)

    def _fail_calls(self, node: Node, chance: float, rng: Random) -> None:
        """The network never sees the calls that fail, and the node backs off as it would."""
        poll = node.poll

        def surviving(now: float) -> list[Call]:
            calls = []
            for call in poll(now):
                if rng.random() < chance:
                    node.on_failure(now, call, _FAILURE)
                    self._network.exchanges += 1
                else:
                    calls.append(call)
            return calls

        node.poll = surviving  # type: ignore[method-assign]

    def run_until(self, step: int) -> None:
        self._network.run(until=math.inf, exchanges=step)

    def observe(self, step: int) -> tuple[Floats, dict[str, float]]:
        live = [node.round.tallies[METRIC].estimate() for node in self._network.nodes]
        means = np.array([estimate.trimmed_mean for estimate in live], dtype=np.float64)
        ranks = np.array([estimate.rank for estimate in live], dtype=np.float64)
        return means, {
            "trim_error": mean_distance(means, self.truths),
            "rank_error": rank_error(ranks, self._ranks),
        }
