"""A slice of the fault simulator, and proof that it can fail."""

from random import Random

import networkx as nx
import pytest

from gossipd.lab.faults.__main__ import main, run_seed
from gossipd.lab.faults.scenario import draw_scenario
from gossipd.lab.virtual import METRIC, VirtualNetwork
from gossipd.planning.stations import FileOptions, read_stations
from gossipd.planning.topology import connect
from gossipd.protocol import tally
from gossipd.protocol.callers import Callers
from gossipd.protocol.events import Published
from gossipd.protocol.evidence import Evidence
from gossipd.protocol.node import Node
from gossipd.protocol.settings import Settings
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
        pytest.param(67, id="a node restarts within the first round"),
        pytest.param(102, id="the count equals that of an unsettled round"),
        pytest.param(135, id="an unknown caller is backing off"),
    ],
)
def test_schedules_that_tempt_a_false_promise(seed):
    assert run_seed(seed).broken_promises == ()


@pytest.mark.parametrize("seed", [4536, 5152])
def test_a_lone_node_that_loses_its_reading_needs_two_whole_rounds_of_its_slow_clock(seed):
    assert run_seed(seed).failure is None


@pytest.mark.slow
def test_keeping_a_survey_changes_nothing(monkeypatch):
    kept = [run_seed(seed) for seed in range(30)]
    poll = Node.poll

    def look_and_poll(node, now):
        fresh = survey(node.links.values(), node.callers, now - node.settings.memory)
        assert fresh.next_retry == node._survey.next_retry
        node._survey = fresh
        return poll(node, now)

    monkeypatch.setattr(Node, "poll", look_and_poll)
    assert [run_seed(seed) for seed in range(30)] == kept


def smallest_first(seeds):
    """A search ends at its first find, and a large schedule costs many times a small one."""
    return map(run_seed, sorted(seeds, key=lambda seed: len(draw_scenario(seed).readings)))


def first_failure():
    return next(verdict for verdict in smallest_first(range(100)) if verdict.failure)


def test_it_fails_without_the_reply_cache_and_prints_the_command(monkeypatch, capsys):
    monkeypatch.setattr(Callers, "earlier_reply", lambda *_: None)
    verdict = first_failure()
    assert "does not conserve" in verdict.failure
    assert main(["--replay", str(verdict.seed)]) == 1
    assert f"python -m gossipd.lab.faults --replay {verdict.seed}" in capsys.readouterr().out


@pytest.mark.slow
def test_it_fails_if_a_reading_enters_before_it_has_met_enough_others(monkeypatch):
    weight_of = tally.weight_of

    def by_rank_so_far(standing, cut):
        return weight_of(standing, min(cut, int(0.2 * sum(standing))))

    monkeypatch.setattr(tally, "weight_of", by_rank_so_far)
    failures = (verdict.failure for verdict in map(run_seed, range(100)))
    assert "has trimmed mean" in next(filter(None, failures))


def test_it_fails_if_sums_outlive_their_cut(monkeypatch):
    recount = tally.Tally._recount

    def without_restart(self, heard_count):
        count = max(self.largest_count, heard_count, self.census.count)
        self.cut = int(self._settings.terms.alpha * count)
        recount(self, heard_count)

    monkeypatch.setattr(tally.Tally, "_recount", without_restart)
    assert first_failure().failure


def test_it_catches_promises_made_without_evidence(monkeypatch):
    monkeypatch.setattr(Evidence, "is_complete", lambda *_: True)
    assert any(verdict.broken_promises for verdict in smallest_first(range(10)))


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
