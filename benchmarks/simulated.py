"""The daemon's protocol on virtual time, with the bytes that it would put on a network."""

from collections.abc import Iterator, Mapping, Sequence
from random import Random

from benchmarks.city import City
from gossipd.lab.virtual import METRIC, VirtualNetwork
from gossipd.protocol import wire
from gossipd.protocol.auth import TAG_BYTES
from gossipd.protocol.estimate import Estimate
from gossipd.protocol.messages import Message
from gossipd.protocol.settings import Settings

_HTTP = (
    "POST /v1/gossip HTTP/1.1\r\nHost: 127.0.0.1:40000\r\nContent-Length: 100\r\n\r\n"
    "HTTP/1.1 200 OK\r\nContent-Length: 100\r\n\r\n"
)
_PACKETS = 4  # the request, the reply, and an acknowledgement of each
_TCP_IP = 52
OVERHEAD = 2 * TAG_BYTES + len(_HTTP) + _PACKETS * _TCP_IP
"""The bytes of an exchange besides its two messages."""

# The mean, the spread and the decimals of what else a weather station measures.
_OTHER_METRICS = {"humidity": (60, 5, 1), "pressure": (1013, 2, 2), "pm2_5": (12, 3, 1)}


class Simulation(VirtualNetwork):
    def __init__(self, city: City, settings: Settings, seed: int, metrics: int = 1) -> None:
        self.bytes = 0
        readings = with_other_metrics(city.readings, metrics - 1, Random(seed))
        super().__init__(city.graph.edges, readings, settings, seed, on_exchange=self._count)

    def estimates(self) -> Iterator[Estimate]:
        """In the round that is under way."""
        return (node.round.tallies[METRIC].estimate() for node in self.nodes)

    def _count(self, request: Message, reply: Message) -> None:
        self.bytes += OVERHEAD + len(wire.encode(request)) + len(wire.encode(reply))


def bytes_per_node_and_round(city: City, seed: int, metrics: int = 1) -> float:
    """At the default settings. The first two rounds open the links and spread the cards."""
    settings = Settings()
    simulation, length = Simulation(city, settings, seed, metrics), settings.terms.round_seconds
    simulation.run(until=2 * length)
    before = simulation.bytes
    simulation.run(until=3 * length)
    for node in simulation.nodes:
        assert all(result.estimate.settled for result in node.results.newest.values())
        assert len(node.results.newest) == metrics
    return (simulation.bytes - before) / len(city.graph)


def with_other_metrics(
    temperatures: Sequence[float], count: int, rng: Random
) -> list[Mapping[str, float]]:
    others = list(_OTHER_METRICS.items())[:count]
    return [
        {METRIC: temperature}
        | {name: round(rng.gauss(mean, spread), places) for name, (mean, spread, places) in others}
        for temperature in temperatures
    ]
