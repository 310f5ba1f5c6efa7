"""Exchanges and rounds, one message at a time."""

from random import Random

import pytest

from gossipd.protocol import limits
from gossipd.protocol.events import CloneFound, LinkChanged, MetricRefused
from gossipd.protocol.links import LinkState
from gossipd.protocol.messages import Cause, Failure, Refusal
from gossipd.protocol.node import Node
from gossipd.protocol.settings import Settings, Terms

LOST = Failure(Cause.TIMEOUT, "lost", maybe_applied=True)
NOT_SENT = Failure(Cause.UNREACHABLE, "refused", maybe_applied=False)


def boot(name, readings, now=0.0, events=None, anonymous=False, **terms):
    readings = readings if isinstance(readings, dict) else {"t": readings}
    return Node(
        name,
        Settings(Terms(**terms), anonymous=anonymous),
        now=now,
        rng=Random(f"{name}{readings}{now}"),
        readings=lambda: readings,
        on_event=([] if events is None else events).append,
    )


def greet(caller, callee, now=0.0):
    caller.set_peers(now, ["peer"])
    call = caller.poll(now)[0]
    caller.on_reply(now, call, callee.answer(now, call.request))
    return call


def begin(caller, now=0.0):
    return caller.call(now, caller.links["peer"])


def exchange(caller, callee, now=0.0):
    call = begin(caller, now)
    caller.on_reply(now, call, callee.answer(now, call.request))
    return call


def run_until(caller, callee, end):
    while (now := min(caller.deadline, callee.deadline)) < end:
        callee.poll(now)
        for call in caller.poll(now):
            caller.on_reply(now, call, callee.answer(now, call.request))


def totals(*nodes):
    sums = [node.round.tallies["t"].sums for node in nodes]
    return pytest.approx((sum(s.mean * s.weight for s in sums), sum(s.weight for s in sums)))


@pytest.fixture
def pair():
    a, b = boot("a", 1.0), boot("b", 10.0)
    greet(a, b)
    exchange(a, b)
    return a, b


def test_a_request_repeated_after_a_lost_reply_counts_once(pair):
    a, b = pair
    call = begin(a)
    first = b.answer(0, call.request)
    a.on_failure(0, call, LOST)
    (repeat,) = a.poll(1)
    assert repeat.request == call.request
    assert b.answer(1, repeat.request) == first
    a.on_reply(1, repeat, first)
    assert totals(a, b) == (11, 2)


def test_a_request_that_never_left_is_taken_back(pair):
    a, b = pair
    call = begin(a)
    assert totals(a, b) != (11, 2)
    a.on_failure(0, call, NOT_SENT)
    assert totals(a, b) == (11, 2)
    assert a.poll(1)[0].request.parcels == {}


def test_it_is_not_taken_back_if_an_earlier_attempt_may_have_arrived(pair):
    a, b = pair
    call = begin(a)
    b.answer(0, call.request)
    a.on_failure(0, call, LOST)
    a.on_failure(1, a.poll(1)[0], NOT_SENT)
    (third,) = a.poll(2)
    a.on_reply(2, third, b.answer(2, third.request))
    assert totals(a, b) == (11, 2)


def test_a_replay_changes_nothing_here_or_at_another_node(pair):
    a, b = pair
    c = boot("c", 5.0)
    c.answer(0, greet(boot("a", 1.0), boot("x", 0.0)).request)  # c knows a's origin
    old = exchange(a, b)
    exchange(a, b)
    for node, cause in [(b, Cause.STALE), (c, Cause.STRANGER)]:
        with pytest.raises(Refusal) as refusal:
            node.answer(0, old.request)
        assert refusal.value.cause is cause
    assert (totals(a, b), totals(c)) == ((11, 2), (5, 1))


def test_the_reply_to_another_request_is_not_applied(pair):
    a, b = pair
    first = begin(a)
    old_reply = b.answer(0, first.request)
    a.on_reply(0, first, old_reply)
    second = begin(a)
    a.on_reply(0, second, old_reply)
    (repeat,) = a.poll(1)
    a.on_reply(1, repeat, b.answer(1, repeat.request))
    assert totals(a, b) == (11, 2)


def test_where_results_rest_on_sums_a_link_carries_none_until_it_has_worked_in_this_round():
    a, b = boot("a", 1.0), boot("b", 10.0, anonymous=True)
    greet(a, b)
    exchange(a, b)
    a._follow_clock(60)
    assert exchange(a, b, 60).request.parcels["t"].sums is None
    assert exchange(a, b, 60).request.parcels["t"].sums.weight > 0


@pytest.mark.parametrize(
    ("terms", "cause", "reason"),
    [
        ({"alpha": 0.1}, Cause.ALPHA, "--alpha is 0.1 on b and 0.2 on a"),
        ({"network": "east"}, Cause.NETWORK, "--network is east on b and default on a"),
        ({"profile": "paper"}, Cause.PROFILE, "--profile is paper on b and exact on a"),
        ({"round_seconds": 30.0}, Cause.ROUND, "--round is 30.0 on b and 60.0 on a"),
    ],
)
def test_other_terms_are_refused_with_the_reason(terms, cause, reason):
    with pytest.raises(Refusal, match=reason) as refusal:
        greet(boot("a", 1.0), boot("b", 2.0, **terms))
    assert refusal.value.cause is cause


def test_a_node_that_lists_itself_is_told_so():
    a = boot("a", 1.0)
    with pytest.raises(Refusal, match="lists itself"):
        greet(a, a)


@pytest.mark.parametrize("anonymous", [False, True])
def test_one_metric_too_many_is_refused_once_and_the_others_settle(anonymous):
    events = []
    a = boot("a", {"t": 1.0, "z": 1.0}, anonymous=anonymous)
    full = {"t": 10.0} | {f"m{k}": 0.0 for k in range(limits.MAX_METRICS - 1)}
    b = boot("b", full, events=events, anonymous=anonymous)
    a.set_peers(0, ["b"])
    run_until(a, b, 239)
    for node in (a, b):
        result = node.results.newest["t"]
        assert (result.round, result.estimate.nodes, result.estimate.settled) == (3, 2, True)
    assert [event for event in events if isinstance(event, MetricRefused)] == [MetricRefused("z")]


def test_callers_are_bounded_and_forgotten():
    hello = greet(boot("a", 1.0), boot("x", 0.0)).request
    b = boot("b", 2.0)
    for origin in range(1, limits.MAX_CALLERS + 1):
        b.answer(0, hello._replace(sender=origin, hello=hello.hello._replace(name=f"n{origin}")))
    with pytest.raises(Refusal, match="at most 512 callers"):
        b.answer(0, hello)
    b.answer(b.settings.link_memory + 1, hello)
    assert len(list(b.callers)) == 1


def test_a_caller_in_a_crash_loop_takes_only_its_own_places():
    hello = greet(boot("a", 1.0), boot("x", 0.0)).request
    b = boot("b", 2.0)
    b.answer(0, hello._replace(hello=hello.hello._replace(name="steady")))
    for origin in range(1, 2 * limits.MAX_CALLERS):
        b.answer(1, hello._replace(sender=origin))
    names = [caller.name for caller in b.callers]
    assert (len(names), names.count("steady")) == (limits.MAX_CALLERS, 1)


def test_a_dead_peer_gets_only_hellos_with_back_off_and_is_reported_once():
    events, times = [], []
    a = boot("a", 1.0, events=events)
    a.set_peers(0, ["peer"])
    while (now := a.deadline) < 300:
        for call in a.poll(now):
            assert call.request.parcels == {}
            times.append(now)
            a.on_failure(now, call, NOT_SENT)
    assert 5 * 8 <= len(times) <= 5 * 20
    assert [e.link.state for e in events if isinstance(e, LinkChanged)] == [LinkState.DOWN]
    assert a.results.newest["t"].estimate.settled


def test_a_late_node_joins_the_round_and_its_age_as_a_relay():
    b = boot("b", 2.0)
    b.poll(60)
    a = boot("a", 1.0, now=90)
    greet(a, b, 90)
    assert (a.round.number, a.round.ends) == (1, pytest.approx(120))
    assert a.round.tallies["t"].reading is None
    assert a.results.newest == {}  # its own round was cut short
    a.poll(120.01)
    assert a.round.tallies["t"].reading == 1.0


def test_a_node_that_restarts_early_in_a_round_is_not_counted_twice():
    b = boot("b", 2.0)
    b.poll(60)
    a = boot("a", 1.0, now=61)
    greet(a, b, 61)
    assert a.round.tallies["t"].reading is None


def test_a_round_that_a_faster_clock_ends_is_published(pair):
    a, b = pair
    a._follow_clock(60)
    call = begin(a, 60)
    b.answer(59.4, call.request)
    assert (b.round.number, b.results.newest["t"].round) == (1, 0)


@pytest.mark.parametrize("huge", [2**48, 2**62, 2**63 - 1])
def test_a_huge_round_number_wedges_nothing(pair, huge):
    a, b = pair
    b.answer(1, begin(a, 1).request._replace(round=huge))
    assert b.round.number == 2**48
    b.poll(62)
    fresh = boot("c", 3.0, now=62)
    greet(fresh, b, 62)
    exchange(fresh, b, 62)
    assert fresh.round.number == b.round.number == 2**48 + 1


def test_clones_both_count_and_say_so_once():
    events = []
    a, b = boot("pi", 1.0, events=events), boot("pi", 2.0)
    greet(a, b)
    run_until(a, b, 121)
    assert a.results.newest["t"].estimate.nodes == 2
    assert a.has_clone
    assert b.has_clone
    assert [event for event in events if isinstance(event, CloneFound)] == [CloneFound(0)]


@pytest.mark.parametrize("anonymous", [False, True])
def test_clones_settle_once_they_have_outlasted_a_round(anonymous):
    a, b = boot("pi", 1.0, anonymous=anonymous), boot("pi", 2.0, anonymous=anonymous)
    a.set_peers(0, ["b"])

    def results_at(end):
        run_until(a, b, end)
        results = (node.results.newest["t"] for node in (a, b))
        return {(each.round, each.estimate.nodes, each.estimate.settled) for each in results}

    assert results_at(60.05) == {(0, 2, False)}
    assert results_at(119) == {(1, 2, True)}


@pytest.mark.parametrize("anonymous", [False, True])
def test_the_promise_is_withdrawn_when_more_readings_turn_up(anonymous):
    b = boot("b", 2.0, anonymous=anonymous)
    while (now := b.deadline) < 20:
        b.poll(now)
    assert b.results.newest["t"].estimate.settled
    a = boot("a", 1.0, now=20)
    greet(a, b, 20)
    while b.round.tallies["t"].census.count == 1:
        assert b.results.newest["t"].estimate.settled
        exchange(a, b, 20)
    assert not b.results.newest["t"].estimate.settled


def done_pair():
    a, b = boot("a", 1.0, anonymous=True), boot("b", 2.0, anonymous=True)
    a.set_peers(0, ["peer"])
    run_until(a, b, 30)
    assert a.round.is_done
    assert b.round.is_done
    b.poll(now := b.deadline)
    assert b.deadline > now + 2
    return a, b, now


def test_an_exchange_between_nodes_that_are_done_wakes_nobody():
    a, b, now = done_pair()
    deadline = b.deadline
    exchange(a, b, now)
    assert b.deadline == deadline


@pytest.mark.parametrize("news", [{"doubt": 10**6}, {"digest": 1}, {"done": False}])
def test_a_quiet_node_wakes_at_any_sign_that_the_work_is_not_done(news):
    a, b, now = done_pair()
    request = begin(a, now).request
    b.answer(now, request._replace(parcels={"t": request.parcels["t"]._replace(**news)}))
    assert b.deadline <= now + 0.3
