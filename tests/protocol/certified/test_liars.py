"""Lies at the edges of what the wire allows, which a simulator's dice would seldom throw."""

import pytest

from gossipd.protocol.certified.clock import LAST_ROUND
from gossipd.protocol.limits import MAX_METRICS, MAX_SEATS
from tests.protocol.certified.mesh import ROUND, Liar, Mesh


@pytest.fixture
def mesh():
    return Mesh()


@pytest.fixture
def pair(mesh):
    """Just after a round has begun."""
    a, b = mesh.start("a", "b"), mesh.start("b", "a")
    mesh.run_into_round(a, 3)
    mesh.run(2)
    return a, b


def reading_of(name, node):
    return next(entry.readings for entry, card in node.members() if card.name == name)


def test_readings_stay_fresh_when_a_starting_network_is_sent_to_the_last_round(mesh):
    nodes = mesh.start("a", "b"), mesh.start("b", "a")
    Liar(mesh).tell(nodes[0], round_=LAST_ROUND - 1)
    mesh.run(5.5 * ROUND)
    for node in nodes:
        estimate = node.results.newest["t"].estimate
        assert (estimate.nodes, estimate.settled) == (2, True)
        assert estimate.trimmed_mean > mesh.now - ROUND


def test_new_metrics_at_every_step_fill_no_memory(mesh, pair):
    liar, (a, _) = Liar(mesh), pair
    for k in range(10):
        liar.tell(a, liar.sign(3, metrics=[f"m{k}.{each}" for each in range(15)]))
        mesh.run(1)
    assert len(a.results.newest) <= 2 * MAX_METRICS


def test_the_largest_proof_spreads_and_the_links_fall_quiet(mesh, pair):
    liar, (a, b) = Liar(mesh, "𝄞" * 128), pair
    large = {
        "metrics": [f"m{k}" for k in range(64)],
        "echoes": bytes(6 * (MAX_SEATS - 2)),
    }
    liar.tell(a, liar.sign(3))
    mesh.run_into_round(a, 4)
    for round_, reading in (4, 0.1234), (4, 0.4321), (5, 0.1234):
        liar.tell(a, liar.sign(round_, reading, links=(str(round_) * 128,) * 16, **large))
    mesh.run(3)
    assert list(b.two_faced) == ["𝄞" * 128]
    calls = mesh.calls
    mesh.run(10)
    assert mesh.calls - calls <= 2


def test_a_flood_of_smaller_walkers_does_not_hold_back_a_large_one(mesh):
    node, (asker, large, *liars) = mesh.start("a"), [Liar(mesh, f"m{k}") for k in range(8)]
    large.tell(node, held := large.sign(0, echoes=bytes(6000)))
    handed = []
    for round_ in range(1, 4):
        for liar in liars:
            liar.tell(node, liar.sign(round_, echoes=bytes(5400)))
        handed += [walker for walker, _ in asker.tell(node).walkers]
    assert held.walker in handed


def test_a_walker_that_was_lured_out_early_does_not_count_when_its_round_comes(mesh):
    """A starting node follows anyone, so a liar can have it sign for a round that is far off."""
    liar, a, _ = Liar(mesh), mesh.start("a", "b"), mesh.start("b", "a")
    mesh.run_into_round(a, 2)
    victim = mesh.start("victim", "a")
    liar.tell(victim, round_=7)
    mesh.run_into_round(victim, 8)
    seat = victim.identity.certificate.seat
    early = next(item for item in liar.tell(victim, wants=1 << seat).walkers if item[0][0] == seat)
    assert (early[0].round, len(early[0].readings)) == (8, 1)
    mesh.run_into_round(a, 5)
    del mesh.nodes["victim"]
    mesh.run_into_round(a, 8)
    liar.tell(a, early)
    assert reading_of("victim", a) == ()
