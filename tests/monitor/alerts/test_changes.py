"""What is told and when, on virtual time."""

from types import SimpleNamespace

from gossipd.monitor.alerts.changes import Changes
from gossipd.monitor.picture import Member, Part, Picture

HOLD = 3


def picture(*parts, missing=(), verdicts=None):
    """Each part is a string of ids."""
    total = len("".join(parts)) + len(missing)
    found = [
        Part([], {"missing": total - len(ids), "majority": 2 * len(ids) > total}, [*ids])
        for ids in parts
    ]

    def member(id, part):
        entry = dict.fromkeys(("sensor", "evidence", "outlier"))
        entry |= {"id": id, "state": "present" if part else "missing"}
        return Member([entry | {"verdict": (verdicts or {}).get(id, "ok")}], 1, None, part)

    members = {id: member(id, part) for part in found for id in part.members}
    members |= {id: member(id, None) for id in missing}
    watched = {"a": SimpleNamespace(is_reachable=bool(parts), error="no answer")}
    return Picture("wind", watched, None, found, members)


def told(*pictures):
    """One picture to a second."""
    changes = Changes({})
    return [
        (now, change.text)
        for now, each in enumerate(pictures)
        for change in changes.note(now, [each], HOLD)
    ]


WHOLE, WITHOUT_C = picture("abc"), picture("ab", missing="c")


def test_a_change_is_told_once_when_it_has_lasted():
    assert told(WHOLE, *[WITHOUT_C] * 9, *[WHOLE] * 9) == [
        (4, "Member c is missing."),
        (13, "Member c is back."),
    ]


def test_a_flap_is_waited_out_in_both_directions():
    assert told(*[WHOLE, WITHOUT_C, WITHOUT_C, WITHOUT_C] * 9) == []
    assert len(told(*[WITHOUT_C] * 4, *[WHOLE, WHOLE, WHOLE, WITHOUT_C] * 9)) == 1


def test_a_sensor_that_is_broken_in_changing_ways_is_told():
    wild, erratic = (picture("abc", verdicts={"b": each}) for each in ("wild", "erratic"))
    assert told(*[wild, erratic] * 5, *[WHOLE] * 4) == [
        (3, "The wind sensor of b is erratic."),
        (13, "The wind sensor of b is ok again."),
    ]


def test_a_broken_sensor_that_goes_missing_is_not_called_mended():
    stuck = picture("abc", verdicts={"c": "stuck"})
    texts = [text for _, text in told(*[stuck] * 4, *[WITHOUT_C] * 4, *[stuck] * 9)]
    assert texts == ["The wind sensor of c is stuck.", "Member c is missing.", "Member c is back."]


def test_a_blind_monitor_says_so_and_calls_nobody_missing():
    assert told(*[picture(missing="abc")] * 9, *[WHOLE] * 4) == [
        (3, "The monitor reaches no node (a: no answer)."),
        (12, "The monitor reaches the network again."),
    ]


def test_a_split_is_told_and_the_small_part_judges_nobody():
    assert told(*[picture("abc", "de", verdicts={"e": "wild"})] * 9, *[picture("abcde")] * 4) == [
        (3, "The network has split into 2 parts. Their sizes are 3, 2."),
        (12, "The network is in one part again."),
    ]
    assert told(*[picture("a", missing="b")] * 9) == [(3, "Member b is missing.")]


def test_from_inside_a_small_part_a_whole_city_is_two_messages():
    assert [text for _, text in told(*[picture("abcd", missing="efghijklmnopqrst")] * 9)] == [
        "The network has split: the monitor hears only 4 of 20 members.",
        "16 members are missing: e, f, g, h, i, j, k, l, m, n and 6 more.",
    ]
