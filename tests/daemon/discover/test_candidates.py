from random import Random

import networkx as nx
import pytest

from gossipd.daemon.discover.announcement import digest
from gossipd.daemon.discover.candidates import CHOSEN, MAX_CANDIDATES, MAX_LINKS, Candidates
from gossipd.protocol.links import Link, LinkState

PERIOD = 60.0


def table(own, others):
    """Node k has run k and the address "k"."""
    candidates = Candidates(own, digest(f"n{own}"), PERIOD)
    for other in others:
        if other != own:
            hear(candidates, 0, other)
    return candidates


def hear(candidates, now, node, *addresses, run=None):
    addresses = list(addresses or [str(node)])
    return candidates.hear(now, node if run is None else run, digest(f"n{node}"), addresses)


def links(addresses, state=LinkState.UP):
    return {address: Link(address, state, number=0) for address in addresses}


@pytest.mark.parametrize(("size", "hops"), [(2, 1), (3, 1), (5, 1), (30, 3), (250, 5)])
def test_the_links_connect_the_network_in_few_hops_and_no_node_is_a_bottleneck(size, hops):
    chosen = {own: table(own, range(size)).choose(0, {}) for own in range(size)}
    assert {len(set(each)) for each in chosen.values()} == {min(CHOSEN, size - 1)}
    graph = nx.Graph((own, int(other)) for own in chosen for other in chosen[own])
    assert nx.diameter(graph) <= hops
    assert not list(nx.articulation_points(graph))


def test_clones_of_one_id_are_connected_too():
    graph = nx.Graph()
    for own in range(12):
        candidates = Candidates(own, digest("n0"), PERIOD)
        for other in set(range(12)) - {own}:
            hear(candidates, 0, 0, str(other), run=other)
        graph.add_edges_from((own, int(other)) for other in candidates.choose(0, {}))
    assert len(graph) == 12
    assert nx.is_connected(graph)


@pytest.mark.parametrize("seed", range(5))
def test_the_ring_closes_over_candidates_that_never_answer(seed):
    alive = set(Random(seed).sample(range(40), 8))
    graph = nx.Graph()
    for own in alive:
        candidates = table(own, range(40))
        chosen = candidates.choose(0, {})
        while dead := [each for each in chosen if int(each) not in alive]:
            chosen = candidates.choose(0, links(chosen) | links(dead, LinkState.DOWN))
            assert not set(chosen) & set(dead)
        graph.add_edges_from((own, int(other)) for other in chosen)
    assert set(graph) == alive
    assert nx.is_biconnected(graph)


def test_a_candidate_that_failed_is_tried_again_once_it_is_heard():
    candidates = table(0, [1])
    assert candidates.choose(1, links(candidates.choose(0, {}), LinkState.DOWN)) == []
    assert hear(candidates, 2, 1)
    assert not hear(candidates, 3, 1)
    assert candidates.choose(3, {}) == ["1"]


def test_one_that_refuses_is_left_alone_for_four_periods_or_until_it_restarts():
    candidates, refused = table(0, [1, 2]), links("12", LinkState.REFUSED)
    assert candidates.choose(0, refused) == []
    assert candidates.refused() == list(refused.values())
    hear(candidates, 200, 1)
    hear(candidates, 200, 2, run=99)
    assert candidates.choose(239, {}) == ["2"]
    assert sorted(candidates.choose(241, {})) == ["1", "2"]
    assert candidates.refused() == []


def test_a_move_is_followed_and_the_old_link_goes_once_the_new_one_has_proved():
    candidates = table(0, [1])
    old = links(candidates.choose(0, {}))
    assert hear(candidates, 1, 1, "new")
    assert candidates.choose(1, old) == ["1", "new"]
    assert candidates.choose(2, old | links(["new"], LinkState.CONNECTING)) == ["1", "new"]
    assert candidates.choose(3, old | links(["new"])) == ["new"]


def test_announcements_without_proof_never_displace_a_link_that_works():
    candidates = table(0, range(10))
    present = neighbours = links(candidates.choose(0, {}))
    for period in range(10):
        for node in range(100 * period + 10, 100 * period + 110):
            hear(candidates, period * PERIOD, node)
        chosen = candidates.choose(period * PERIOD, present)
        assert set(neighbours) < set(chosen)
        present = links(chosen, LinkState.CONNECTING) | neighbours


def test_a_better_candidate_takes_a_links_place_once_it_has_proved():
    candidates = table(0, range(10))
    before = candidates.choose(0, {})
    for node in range(10, 100):
        hear(candidates, 1, node)
    on_trial = candidates.choose(1, links(before))
    assert candidates.choose(2, links(on_trial)) == table(0, range(100)).choose(0, {}) != before


def test_of_a_nodes_two_addresses_the_one_that_works_is_kept():
    candidates = table(0, [])
    hear(candidates, 0, 1, "cable", "radio")
    assert candidates.choose(0, {}) == ["cable"]
    assert candidates.choose(1, links(["cable"], LinkState.DOWN)) == ["radio"]
    hear(candidates, 2, 1, "cable", "radio")
    assert candidates.choose(2, links(["radio"])) == ["radio"]


def test_a_silent_candidate_is_forgotten_unless_its_link_works():
    assert table(0, [1, 2]).choose(241, links("1")) == ["1"]


def test_links_and_candidates_stay_bounded_while_nodes_keep_arriving():
    candidates, chosen, most = table(0, []), [], 0
    for node in range(1, MAX_CANDIDATES + 50):
        hear(candidates, 0, node)
        chosen = candidates.choose(0, links(chosen)) if node in (4, 400, 800) else chosen
        most = max(most, len(chosen))
    assert (most, len(candidates)) == (MAX_LINKS, MAX_CANDIDATES)
