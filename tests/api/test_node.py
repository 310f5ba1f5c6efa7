"""A node inside the test's own program."""

import asyncio
import threading
from decimal import Decimal
from functools import partial

import pytest

from gossipd.api import Client, Node
from tests.support import eventually

quick = partial(Node, listen="127.0.0.1:0", round=1, interval=0.02)


async def first(results, condition):
    async def wait():
        return await anext(each async for each in results if condition(each))

    return await eventually(wait)


async def test_functions_of_each_kind_and_a_spec_give_readings_and_are_read_again():
    now = {"value": 10}

    async def later(value):
        return value

    sources = {
        "temperature": lambda: now["value"],
        "humidity": partial(later, Decimal("40.5")),
        "wind": lambda: later(3),
        "pressure": "const:99",
    }
    async with quick(sources, id="a") as a, quick(lambda: 20, id="b", peers=[a.address]) as b:
        for metric, mean in ("temperature", 15), ("humidity", 40.5), ("wind", 3), ("pressure", 99):
            await first(b.results(metric), lambda it, mean=mean: it.trimmed_mean == mean)
        now["value"] = 30
        await first(b.results(), lambda it: it.settled and it.trimmed_mean == 25)
        assert (b.estimate().node, b.estimate().rank, b.estimate().nodes) == ("b", 1, 2)


def raises():
    raise OSError("hunter2")


async def raises_later():
    raises()


@pytest.mark.parametrize(
    ("read", "why"),
    [
        (raises, "raises() gives no temperature: it raised OSError"),
        (raises_later, "it raised OSError"),
        (iter(()).__next__, "it raised StopIteration"),
        (lambda: None, "it returned None"),
        (lambda: "21", "it returned a str"),
        (lambda: True, "it returned a bool"),
        (lambda: float("nan"), "nan is not a finite number"),
    ],
)
async def test_a_function_that_gives_no_number_is_named_in_the_health(read, why, caplog):
    async with quick(read) as node, Client(node.address) as client:
        (problem,) = (await client.health()).problems
    assert (problem.cause, why in problem.error) == ("source", True)
    assert "hunter2" not in str(problem)
    assert ("hunter2" in caplog.text) == ("OSError" in why)


async def test_a_function_that_hangs_holds_up_no_other_metric_and_no_stop():
    release = threading.Event()
    async with quick({"temperature": release.wait, "wind": lambda: 3}) as node:
        await first(node.results("wind"), lambda it: it.trimmed_mean == 3)
    release.set()


async def test_results_end_with_the_node_which_can_then_run_again():
    async def collect():
        rounds.extend([each.round async for each in node.results()])

    node, rounds = quick(lambda: 1, round=0.2), []
    async with node:
        reader = asyncio.create_task(collect())
        await first(node.results(), lambda it: it.round > 1)
    await reader
    assert rounds[:2] == [0, 1]
    with pytest.raises(RuntimeError, match="async with"):
        node.estimate()
    async with node:
        await first(node.results(), lambda it: it.settled)


@pytest.mark.parametrize(
    ("sources", "settings", "why"),
    [
        (None, {"pears": []}, "did you mean 'peers'"),
        (None, {"alpha": 0.5}, "below 0.5"),
        (None, {"peer": "a:1", "peers": ["b:1"]}, "set twice"),
        (None, {"listen": "0.0.0.0:0"}, "give --key-file"),
        ({"wind speed": float}, {}, "is no metric"),
        (float, {"source": "const:1"}, "given twice"),
        (21.5, {}, "must be a function"),
        ({"wind": 3}, {}, "must be a function"),
    ],
)
def test_what_is_wrong_is_named_before_anything_runs(sources, settings, why):
    with pytest.raises((ValueError, TypeError), match=why):
        Node(sources, **settings)


async def test_a_file_gives_settings_and_the_environment_does_not(tmp_path, monkeypatch):
    monkeypatch.setenv("GOSSIPD_ID", "variable")
    (tmp_path / "node.toml").write_text('id = "file"\nsource = "const:7"')
    async with quick(config=tmp_path / "node.toml") as node:
        result = await first(node.results(), lambda it: it.settled)
    assert (result.node, result.reading) == ("file", 7)
