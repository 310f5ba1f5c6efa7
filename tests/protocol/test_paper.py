"""The paper's profile, stepped beside a transcription of the paper's algorithms."""

from random import Random

import networkx as nx
import pytest
from scipy import stats

from gossipd.lab.virtual import METRIC, VirtualNetwork
from gossipd.protocol import wire
from gossipd.protocol.settings import Settings, Terms


class Transcription:
    """Asynchronous GoRank, with GoTrim's update on the two nodes whose rank has moved."""

    def __init__(self, X, alpha):
        self.n = n = len(X)
        self.m = int(alpha * n)
        self.X, self.Y = X, list(X)
        self.C, self.Rp, self.R = [0] * n, [0.0] * n, [1.0] * n
        self.W, self.Z = [0.0] * n, [0.0] * n

    def step(self, i, j):
        n, m, X, Y, C, Rp, R, W, Z = (getattr(self, k) for k in [*"nmXYC", "Rp", *"RWZ"])
        for p in (i, j):
            C[p] += 1
            Rp[p] = (1 - 1 / C[p]) * Rp[p] + (1 / C[p]) * (X[p] > Y[p])
            R[p] = n * Rp[p] + 1
            Wp = n / (n - 2 * m) * (m + 1 / 2 <= R[p] <= n - m + 1 / 2)
            Z[p] += (Wp - W[p]) * X[p]
            W[p] = Wp
        Z[i] = Z[j] = (Z[i] + Z[j]) / 2
        Y[i], Y[j] = Y[j], Y[i]


def paper_network(graph, readings, alpha=0.2, nodes=None):
    chosen = Settings(Terms(alpha=alpha, profile="paper", round_seconds=600), nodes=nodes)
    return VirtualNetwork(graph.edges, [{METRIC: x} for x in readings], chosen, seed=0)


@pytest.mark.parametrize("alpha", [0, 0.2, 0.35])
@pytest.mark.parametrize("graph", [nx.petersen_graph(), nx.path_graph(7), nx.star_graph(12)])
def test_states_match_after_every_step(graph, alpha):
    rng = Random(5)
    readings = [rng.uniform(-50, 50) for _ in graph]
    paper = Transcription(readings, alpha)
    network = paper_network(graph, readings, alpha, nodes=len(graph))
    network.run(until=0)  # the hellos
    for _ in range(1500):
        i, j = rng.sample(rng.choice(list(graph.edges)), 2)
        paper.step(i, j)
        caller, callee = network.nodes[i], network.nodes[j]
        call = caller.call(0.0, caller.links[str(j)])
        reply = callee.answer(0.0, wire.decode(wire.encode(call.request)))
        caller.on_reply(0.0, call, wire.decode(wire.encode(reply)))
        tallies = [node.round.tallies[METRIC] for node in network.nodes]
        assert [tally.walker for tally in tallies] == paper.Y
        assert [tally.meetings for tally in tallies] == paper.C
        assert [tally.rank for tally in tallies] == paper.R
        assert [tally.weight for tally in tallies] == paper.W
        assert [tally.z for tally in tallies] == paper.Z
    assert [tally.estimate().trimmed_mean for tally in tallies] == paper.Z


def test_it_estimates_n_and_closes_in_but_never_claims_to_be_settled():
    readings = [3.0, 1.0, None, 4.0, 100.0, 2.0]
    network = paper_network(nx.complete_graph(6), readings)
    network.run(until=601)
    for node in network.nodes:
        estimate = node.results.newest[METRIC].estimate
        assert (estimate.nodes, estimate.settled) == (5, False)
        assert estimate.trimmed_mean == pytest.approx(stats.trim_mean([1, 2, 3, 4, 100], 0.2))


def test_overlapping_exchanges_lose_no_walker():
    network = paper_network(nx.complete_graph(3), [1.0, 2.0, 3.0], nodes=3)
    network.run(until=0)
    a, b, c = network.nodes
    calls = [(a, b, a.call(0, a.links["1"])), (b, c, b.call(0, b.links["2"]))]
    replies = [callee.answer(0, call.request) for _, callee, call in calls]
    for (caller, _, call), reply in zip(calls, replies, strict=True):
        caller.on_reply(0, call, reply)
    assert [node.round.tallies[METRIC].walker for node in network.nodes] == [1.0, 3.0, 2.0]
