"""A slice of the fault simulator, and proof that it can fail."""

from dataclasses import replace
from math import inf
from random import Random

import networkx as nx
import pytest

from gossipd.lab.faults.__main__ import main, run_seed
from gossipd.lab.faults.actions import Action, Fault
from gossipd.lab.faults.judge import Judge
from gossipd.lab.faults.scenario import Weather, draw_scenario
from gossipd.lab.virtual import METRIC, VirtualNetwork
from gossipd.planning.stations import FileOptions, read_stations
from gossipd.planning.topology import connect
from gossipd.protocol import tally
from gossipd.protocol.callers import Callers
from gossipd.protocol.events import Published
from gossipd.protocol.evidence import Evidence
from gossipd.protocol.links import BaseLink
from gossipd.protocol.node import Node
from gossipd.protocol.roster import reach, roster
from gossipd.protocol.roster.reach import Reach
from gossipd.protocol.roster.roll import Roll
from gossipd.protocol.roster.ties import Ties
from gossipd.protocol.settings import Settings, Terms
from gossipd.protocol.survey import survey


@pytest.mark.parametrize(
    ("first", "count"), [(0, 15), pytest.param(15, 135, marks=pytest.mark.slow)]
)
def test_a_slice_of_schedules_ends_right_and_keeps_its_promises(capsys, first, count):
    assert main([f"--first={first}", f"--schedules={count}"]) == 0, capsys.readouterr().out


def test_a_seed_replays_exactly():
    assert run_seed(3) == run_seed(3) != run_seed(4)


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(263, id="a leaf's first hellos are all lost"),
        pytest.param(502, id="a node that was given up comes back over a slow link"),
        pytest.param(453, id="a node in a crash loop keeps calling"),
        pytest.param(2156, id="a flapping link brings one walker and not the next"),
        pytest.param(572, id="a leaf hears nothing for half a round"),
    ],
)
def test_schedules_that_tempt_a_false_promise_or_an_endless_wait(seed):
    verdict = run_seed(seed)
    assert (verdict.failure, verdict.broken_promises) == (None, ())


@pytest.mark.slow
def test_keeping_a_survey_changes_nothing(monkeypatch):
    poll = Node.poll

    def look_and_poll(node, now):
        fresh = survey(node.links.values(), node.callers, now - node.settings.memory)
        kept = node._survey
        assert (fresh.next_retry, fresh.called) == (kept.next_retry, kept.called)
        assert fresh.neighbours == kept.neighbours or kept.oldest_word < now - node.settings.memory
        return poll(node, now)

    monkeypatch.setattr(Node, "poll", look_and_poll)
    assert not any(run_seed(seed).failure for seed in range(30))


def smallest_first(seeds):
    """A search ends at its first find, and a large schedule costs many times a small one."""
    return map(run_seed, sorted(seeds, key=lambda seed: len(draw_scenario(seed).readings)))


def never(*_, **__):
    return False


def always(*_, **__):
    return True


def staged(graph, listed, *faults, seed=1):
    """Rounds of 30 s, with no other mishap."""
    return replace(
        draw_scenario(1),
        seed=seed,
        graph=graph,
        listed=tuple(listed),
        readings=tuple(map(float, graph)),
        settings=Settings(Terms(round_seconds=30.0)),
        weather=Weather(),
        faults=(Fault(0, Action.BOOT, tuple(graph)), *faults),
        healed_at=max([0.0, *(fault.at for fault in faults)]),
    )


def restart(at, seed):
    slow = Fault(0, Action.SLOW, ((1, 2), (2, 1)))
    return staged(nx.path_graph(3), [(0, 1), (2, 1)], slow, *reboot(1, at), seed=seed)


def lossy(scenario, seed):
    """Two messages in five are lost for two rounds."""
    return replace(scenario, seed=seed, weather=Weather(loss=0.4), healed_at=60.0)


def reboot(host, at):
    return Fault(at, Action.CRASH, (host,)), Fault(at, Action.BOOT, (host,))


PAIR = staged(nx.path_graph(2), [(0, 1)])
CHAIN = staged(nx.path_graph(6), nx.path_graph(6).edges)
LEAVES = staged(nx.star_graph(10), nx.star_graph(10).edges, *reboot(1, at=40))
"""The hub alone lists its links, and is quiet when a leaf restarts."""
HUB = staged(nx.star_graph(85), nx.star_graph(85).edges)
"""It alone lists its links, and could not call them all in turn within half a round."""
RESTART = restart(57, 2)
"""A node that lists nobody comes back, and one of its two callers is slow to notice."""

WITHOUT = {
    "following the links": (1, "left out", (Reach, "is_complete", always)),
    "the mark of an unsure card": (
        190,
        "left out",
        (reach, "is_vouched_for", lambda roll, name: bool(roll.walkers_of(name))),
    ),
    "waiting for new ties": (573, "left out", (Ties, "may_grow", never)),
    "giving up a tie": (9, "did not settle", (Ties, "give_up_failed", never)),
    "giving up a silent tie": (29, "did not settle", (Ties, "_is_silent", never)),
    "patience with a tie": (9, "left out", (Ties, "_deadline", lambda *_: -inf)),
    "a reprieve": (lossy(CHAIN, 56), "left out", (Ties, "_reprieve", lambda *_: -inf)),
    "a lone node's longer wait": (lossy(PAIR, 44), "left out", (Ties, "_last_moment", -inf)),
    "a repeat as a sign of life": (lossy(CHAIN, 2), "left out", (Ties, "heard_again", never)),
    "trying again at once after a silence": (
        lossy(replace(PAIR, released=frozenset({0, 1})), 4),
        "left out",
        (BaseLink, "has_had_fair_tries", True),
    ),
    "polling each leaf": (LEAVES, "left out", (roster.Roster, "is_lifeline", never)),
    "trying an overdue tie": (HUB, "has a count of", (Ties, "is_overdue", never)),
    "noticing a node without a card": (1380, "left out", (Ties, "met_stranger", never)),
    "telling a restart from a clone": (14, "twice", (roster, "may_count_twice", never)),
    "a restarted node's old links": (
        RESTART,
        "left out",
        (roster.Roster, "_inherited_links", lambda _: []),
    ),
    "keeping the missing on the roll": (
        9,
        "neither counted nor named",
        (Roll, "bequeath", lambda *_: []),
    ),
    "naming an id whose card never came": (
        4526,
        "neither counted nor named",
        (roster, "members_of", lambda roll, own: list(roll.latest()) or [own]),
    ),
    "a time limit that follows the delay": (
        32,
        "left out",
        (BaseLink, "time_limit", lambda _, s: s.call_timeout),
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("rule", WITHOUT)
def test_it_fails_without(rule, monkeypatch):
    def mistakes():
        verdict = Judge(draw_scenario(seed) if isinstance(seed, int) else seed).run()
        return [each for each in (verdict.failure, *verdict.broken_promises) if each]

    seed, words, patch = WITHOUT[rule]
    assert mistakes() == []
    monkeypatch.setattr(*patch)
    assert words in mistakes()[0]


def with_no_roster():
    """Schedules whose rounds allow for the averaging, since results then rest on it."""
    drawn = [each for each in map(draw_scenario, range(300)) if each.released]
    for scenario in sorted(drawn, key=lambda each: len(each.graph)):
        yield Judge(replace(scenario, released=frozenset(scenario.graph))).run()


def first_failure(verdicts):
    return next(verdict for verdict in verdicts if verdict.failure)


def test_it_fails_without_the_reply_cache_and_prints_the_command(monkeypatch, capsys):
    monkeypatch.setattr(Callers, "earlier_reply", lambda *_: None)
    verdict = first_failure(smallest_first(range(100)))
    assert "does not conserve" in verdict.failure
    assert main(["--replay", str(verdict.seed)]) == 1
    assert f"python -m gossipd.lab.faults --replay {verdict.seed}" in capsys.readouterr().out


@pytest.mark.slow
def test_it_fails_if_a_reading_enters_before_it_has_met_enough_others(monkeypatch):
    weight_of = tally.weight_of

    def by_rank_so_far(standing, cut):
        return weight_of(standing, min(cut, int(0.2 * sum(standing))))

    monkeypatch.setattr(tally, "weight_of", by_rank_so_far)
    assert "has trimmed mean" in first_failure(with_no_roster()).failure


def test_it_fails_if_sums_outlive_their_cut(monkeypatch):
    recount = tally.Tally._recount

    def without_restart(self, heard_count):
        count = max(self.largest_count, heard_count, self.census.count)
        self.cut = int(self._settings.terms.alpha * count)
        recount(self, heard_count)

    monkeypatch.setattr(tally.Tally, "_recount", without_restart)
    assert first_failure(with_no_roster()).failure


def test_it_catches_promises_made_without_evidence(monkeypatch):
    monkeypatch.setattr(Evidence, "is_complete", lambda *_: True)
    assert any(verdict.broken_promises for verdict in with_no_roster())


@pytest.mark.slow
def test_on_basel_the_answers_are_settled(basel):
    city = connect(read_stations(basel, FileOptions(id_column="Name")).stations)
    readings = [{METRIC: station.reading} for station in city.stations]
    index = {station.id: k for k, station in enumerate(city.stations)}
    for own in Random(0).sample(readings, 10):
        own[METRIC] += 100
    settled = []

    def on_event(_, event):
        if isinstance(event, Published) and event.final:
            settled.append(event.result.estimate.settled)

    edges = nx.relabel_nodes(city.graph, index).edges
    VirtualNetwork(edges, readings, Settings(), seed=0, on_event=on_event).run(until=241)
    assert len(settled) == 4 * 105
    assert sum(settled) >= 0.99 * len(settled)
