"""The grammar of a SPEC, and the options that every kind has."""

import pytest

from gossipd.errors import InputError
from gossipd.sources.spec import open_source
from tests.sources.support import outcome, read, refusal, write


@pytest.mark.parametrize(
    ("spec", "value"),
    [
        ("const:21.5", 21.5),
        (" CONST:21,5 ", 21.5),
        ("const:214?scale=0.1", 21.4),
        ("const:10?offset=+1.5&scale=2", 21.5),
        ("const:10?offset=-0,5&max-age=15min", 9.5),
        ("const:10?scale=1e%2B3", 10_000),
        ("const:1e300", 1e300),
    ],
)
async def test_the_scale_comes_before_the_offset(spec, value):
    assert await read(spec) == value


async def test_each_polled_kind_takes_a_scale_and_an_offset(tmp_path):
    specs = [
        f"file:{write(tmp_path / 'file', '20')}",
        f"w1:{write(tmp_path / 'temperature', '20000')}",
        f"sysfs:{write(tmp_path / 'temp1_input', '20000')}",
        "replay:" + str(write(tmp_path / "csv", "time,value\n0,20")),
        "exec:echo 20",
    ]
    for spec in specs:
        assert await read(f"{spec}?scale=2&offset=-1&max_age=60") == 39


async def test_a_scale_that_overflows_gives_no_reading():
    assert "not a finite number" in await refusal("const:1e300?scale=1e300")


async def test_a_question_mark_can_belong_to_the_argument(tmp_path):
    assert await read(f"file:{write(tmp_path / 'what?', '1')}?") == 1
    assert await read(f"file:{write(tmp_path / 'a?b', '2')}") == 2
    assert await read(f"file:{write(tmp_path / 'a?b=c', '3')}?") == 3
    assert await read(f"file:{tmp_path / 'a?b=c'}?scale=2") == 6


async def test_max_age_lets_a_polled_reading_bridge_failures_for_that_long(tmp_path, clock):
    path = write(tmp_path / "temp1_input", "20000")
    plain, patient = open_source(f"sysfs:{path}"), open_source(f"sysfs:{path}?max_age=2min")
    assert [await plain.read(), await patient.read()] == [20, 20]
    path.unlink()
    clock.now += 119
    assert "no such file" in await outcome(plain)
    assert await patient.read() == 20
    clock.now += 2
    assert "no such file" in await outcome(patient)


async def test_a_pushed_reading_goes_stale(clock):
    source = open_source("push?max_age=60&offset=1")
    assert "nothing has been sent" in await outcome(source)
    source.put(20)
    clock.now += 59
    assert await source.read() == 21
    clock.now += 2
    assert await outcome(source) == "it is stale: 61.0 s old, and max_age is 60"


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("thermo:1", "'thermo' is no kind of source; the kinds are const, file, w1"),
        ("const:nan", "needs a finite number"),
        ("const:1?scael=2", "'scael' is unknown; the options here are scale, offset, max_age"),
        ("const:1?scale=2&scale=3", "'scale' is given twice"),
        ("const:1?scale=", "scale has no value"),
        ("const:1?scale=0", "scale is 0"),
        ("const:1?scale=inf", "scale is 'inf'; it must be a finite number"),
        ("const:1?scale=2x", "scale is '2x'"),
        ("const:1?scale=1,000", "scale is '1,000'"),
        ("const:1?max_age=0", "a time above 0"),
        ("const:1?max_age=5m", "such as 90, 15min"),
        ("file:", "needs a path"),
        ("file:a\0", "NUL"),
        ("sysfs:", "needs a path"),
        ("w1:garden", "an id as in"),
        ("push:x", "takes no argument"),
        ("replay:", "needs a path"),
        ("replay:a?speed=0", "speed is 0"),
        ("replay:a?decimal=dot", "it must be point or comma"),
        ("exec:", "needs a command"),
        ("exec:echo 'a", "quote that is not closed"),
        ("exec:cat a | cut -c1", "uses no shell"),
        ("exec:TOKEN=a b", "uses no shell"),
        ("exec:curl localhost/t?unit=c", "add a \\? at the end"),
    ],
)
def test_a_wrong_spec_is_named(spec, message):
    with pytest.raises(InputError, match=message):
        open_source(spec)


def test_a_label_is_one_printable_line():
    assert open_source("file:a\nb\x1b[0m").label == r"'file:a\nb\x1b[0m'"
