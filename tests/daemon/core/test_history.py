from gossipd.daemon.core import history
from gossipd.daemon.core.history import History
from tests.support import config_of, eventually

BRISK = {"round": "0.3", "interval": "0.003"}


async def test_history_has_each_rounds_own_figures_once_and_in_order(start):
    node = await start(source=["push"], **BRISK)
    for value in (1, 2, 3):
        await node.request("PUT", "/v1/reading", data=str(value))
        await node.until(lambda body, value=value: body["trimmed_mean"] == value)
    rounds = (await node.get("/v1/history"))["rounds"]
    numbers = [each["round"] for each in rounds]
    assert numbers == sorted(set(numbers))
    means = [each["trimmed_mean"] for each in rounds if each["reading"] is not None]
    assert (means, set(means)) == (sorted(means), {1, 2, 3})
    assert rounds[0]["age_seconds"] > rounds[-1]["age_seconds"]


async def test_history_starts_empty_and_shows_a_round_as_soon_as_it_settles(start):
    waiting = await start(source=["const:1"], round="3600", interval="100")
    assert await waiting.get("/v1/history") == {
        "node": "node",
        "metric": "temperature",
        "rounds": [],
    }
    assert (await waiting.request("GET", "/v1/history?metric=wind"))[0] == 404
    node = await start(source=["const:1"], round="4", interval="0.01")
    await node.settled(nodes=1)
    estimate, newest = await node.get(), (await node.get("/v1/history"))["rounds"][-1]
    assert newest["round"] >= estimate["round"]
    assert newest["trimmed_mean"] == 1


async def test_history_is_bounded_in_rounds_and_in_metrics(start, monkeypatch):
    monkeypatch.setattr(history, "MAX_ROUNDS", 3)
    node = await start(source=["const:1", "wind=const:2"], **BRISK)
    kept = History(node.service)
    await eventually(lambda: len(kept.of("wind")) == 3)
    first = kept.of("wind")[0].round
    await eventually(lambda: kept.of("wind")[0].round > first + 1)
    assert len(kept.of("wind")) == len((await node.get("/v1/history"))["rounds"]) == 3
    node.service.reload(config_of(source=["const:1"], **BRISK))
    await eventually(lambda: not kept.of("wind"))
    assert len(kept.of("temperature")) == 3
