"""Parts, their answers and their past, from what nodes might say."""

from gossipd.monitor.links import find_links
from gossipd.monitor.parts import SHARED_FIELDS, answer_of, find_parts, progress_of
from gossipd.monitor.progress import MAX_PARTS, MAX_SAMPLES, Progress
from gossipd.monitor.targets import Target
from gossipd.monitor.watcher import Watcher
from gossipd.net.address import Address


def estimate(mean, round=7, live=None):
    known = {"round": round, "settled": True, "nodes": 5, "trimmed_mean": mean, "mean": mean}
    return dict.fromkeys(SHARED_FIELDS) | known | {"live": {"round": round, "trimmed_mean": live}}


def node(means, callers=(), **peers):
    """`means` are by round, and `peers` give each link's state."""
    watcher = Watcher(Target(Address("127.0.0.1", 1)))
    watcher.error = None
    watcher.estimates = {"t": estimate(means[max(means)], max(means))}
    watcher.censuses = {"t": {round: (5, mean) for round, mean in means.items()}}
    watcher.peers = {
        "peers": [
            {"id": id, "address": id, "state": state, "last_error": None}
            for id, state in peers.items()
        ],
        "callers": [{"id": id} for id in callers],
    }
    return watcher


def parts(**nodes):
    return ["".join(part) for part in find_parts(nodes, find_links(nodes), "t")]


def test_a_link_that_is_down_splits_even_if_the_answers_happen_to_agree():
    a, b, c = node({7: 1}, b="down"), node({7: 1}, a="down", c="up"), node({7: 1})
    assert parts(a=a, b=b, c=c) == ["bc", "a"]


def test_a_link_that_works_one_way_joins():
    assert parts(a=node({7: 1}, b="down"), b=node({7: 1}, a="up")) == ["ab"]


def test_nodes_that_are_joined_through_unwatched_ones_are_one_part():
    ahead, behind = node({7: 1, 8: 2}, x="up"), node({7: 1}, callers=["y"])
    assert parts(a=ahead, b=behind) == ["ab"]


def test_unless_they_counted_different_readings_or_are_rounds_apart():
    assert parts(a=node({7: 1, 8: 2}, x="up"), b=node({7: 1, 8: 3}, y="up")) == ["a", "b"]
    assert parts(a=node({7: 1}, x="up"), b=node({90: 1}, y="up")) == ["a", "b"]


def test_a_node_that_only_the_monitor_cannot_reach_splits_nothing():
    hidden = Watcher(Target(Address("127.0.0.1", 2)))
    assert parts(a=node({7: 1}, b="up"), b=hidden, c=node({7: 1}, b="up")) == ["ac"]


def test_parts_that_have_just_rejoined_are_not_settled():
    answer = answer_of([estimate(1), estimate(1), estimate(9)])
    assert (answer["settled"], answer["lowest"], answer["highest"]) == (False, 1, 9)


def test_a_node_that_is_a_round_ahead_is_no_disagreement():
    answer = answer_of([estimate(1), estimate(9, round=8), estimate(1)])
    assert (answer["settled"], answer["round"], answer["highest"]) == (True, 7, 1)


def test_progress_is_that_of_the_round_in_progress():
    estimates = [estimate(0, live=value) for value in (9, 8, 7, 6, None, 5, 4, 3, 2, 1)]
    assert progress_of([*estimates, estimate(0, round=6, live=99)])["quartiles"] == [1, 3, 5, 7, 9]


def test_the_progress_is_bounded():
    progress = Progress()
    for tick in range(MAX_SAMPLES + 20):
        progress.note(tick, [[estimate(tick, live=tick)]] * (MAX_PARTS + 1))
    assert (len(progress.samples), len(progress.samples[-1].parts)) == (MAX_SAMPLES, MAX_PARTS)


def test_a_long_quiet_stretch_does_not_push_out_the_closing_in():
    progress = Progress()
    for tick in range(1000):
        progress.note(tick, [[estimate(1, live=min(tick, 2))]])
    assert [sample.at for sample in progress.samples] == [0, 1, 2, 999]
