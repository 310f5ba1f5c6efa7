"""A slice of the simulator with liars, and proof that it fails without each defence."""

from dataclasses import replace

import networkx as nx
import pytest

from gossipd.lab.faults.__main__ import main
from gossipd.lab.faults.actions import Action, Fault
from gossipd.lab.faults.liars.judge import LiarsJudge
from gossipd.lab.faults.liars.plot import draw_plot, plot_on
from gossipd.lab.faults.liars.tricks import Trick
from gossipd.lab.faults.scenario import Weather
from gossipd.protocol.certified import clock, count, spread, voice
from gossipd.protocol.certified.book import Book
from gossipd.protocol.certified.trust import Certificate, Charter
from gossipd.protocol.certified.walkers import CertifiedCard, Signed


def yes(*_):
    return True


def no(*_):
    return False


def believe_any_bitmap(self, now, peer, report, hear=spread.Spread.hear):
    hear(self, now, peer, report)
    for other in self.peers.values():
        other.carried |= report.has


def only_in_step(self, page, since, member=count.Count._member):
    return member(self, page, float("inf"))


RING = plot_on(nx.cycle_graph(9), 1, 0.25, 1, frozenset([Trick.TWO_FACED]), Weather())
"""The two readings meet only at the far side."""


def run_apart():
    """Two nodes start rounds after the other four, and are joined to them later still."""
    plot = plot_on(nx.path_graph(6), 1, 0.25, 0, frozenset(), Weather())
    length, bridge = plot.scenario.settings.terms.round_seconds, ((3, 4), (4, 3))
    faults = (
        Fault(0, Action.CUT, bridge),
        Fault(0, Action.BOOT, (0, 1, 2, 3)),
        Fault(2.5 * length, Action.BOOT, (4, 5)),
        Fault(4 * length, Action.MEND, bridge),
    )
    return replace(plot, scenario=replace(plot.scenario, faults=faults, healed_at=4 * length))


def never_abstain(self, *args, begin_round=voice.Voice.begin_round, **flags):
    begin_round(self, *args, **flags | {"is_spoken_for": False})


WITHOUT = {
    "signed walkers": (32, "left out", (Signed, "is_genuine", yes)),
    "signed certificates": (0, "does not exist", (Certificate, "is_from", yes)),
    "a signed charter": (10, "forged charter", (Charter, "is_from", yes)),
    "a limit on sensors": (
        0,
        "twice",
        (CertifiedCard, "is_allowed_by", lambda c, key: c.certificate.is_from(key)),
    ),
    "echoes": (20, "calls honest", (Book, "_is_alive", yes)),
    "outbidding": (53, "left out", (voice.Voice, "outbids", no)),
    "one run's voice in a round": (
        1862,
        "calls honest",
        (voice.Voice, "begin_round", never_abstain),
    ),
    "revocation": (4, "revoked member", (Book, "revoke", no)),
    "twins": (39, "has not named", (Signed, "contradicts", no)),
    "digests": (RING, "has not named", (spread.Spread, "_differs", no)),
    "a bitmap for each peer": (4, "left out", (spread.Spread, "hear", believe_any_bitmap)),
    "a limit on being drawn on": (5, "rushed", (clock, "SLACK", 100.0)),
    "the median": (run_apart(), "has not settled", (clock, "median_high", lambda leads: 0.0)),
    "counting those out of step": (782, "left out", (count.Count, "_member", only_in_step)),
}


def test_a_slice_of_schedules_keeps_the_promise(capsys):
    assert main(["--liars", "--schedules", "12", "--jobs", "1"]) == 0, capsys.readouterr().out


def test_a_seat_may_be_revoked_while_its_walker_is_in_dispute():
    assert LiarsJudge(draw_plot(611)).run().failure is None


def test_a_replay_does_not_frame_a_member_whose_clock_has_gone_back():
    assert LiarsJudge(draw_plot(1894)).run().failure is None


@pytest.mark.slow
def test_the_reply_to_an_overtaken_request_is_not_taken_as_delivered():
    assert LiarsJudge(draw_plot(1449)).run().failure is None


@pytest.mark.slow
@pytest.mark.parametrize("defence", WITHOUT)
def test_it_fails_without(defence, monkeypatch):
    seed, words, patch = WITHOUT[defence]
    plot = draw_plot(seed) if isinstance(seed, int) else seed
    assert LiarsJudge(plot).run().failure is None
    monkeypatch.setattr(*patch)
    assert words in LiarsJudge(plot).run().failure
