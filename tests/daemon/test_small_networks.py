"""Networks that are easily judged wrongly, on running nodes and as their settings are typed."""

import pytest

from tests.support import eventually


@pytest.fixture
def line(start):
    """`await line(["const:1"], ["const:2"])` starts a chain of nodes with those sources."""

    async def start_all(*sources, **flags):
        nodes = []
        for k, own in enumerate(sources):
            peers = [node.address for node in nodes[-1:]]
            nodes.append(await start(id=f"n{k}", source=own, peer=peers, round="1", **flags))
        return nodes

    return start_all


async def estimates(nodes, metric="temperature"):
    def is_whole(body):
        return body["settled"] and body["nodes"] == len(nodes)

    return [await node.until(is_whole, f"/v1/estimate?metric={metric}") for node in nodes]


@pytest.mark.parametrize("healthy", [[20.0, 20.5], [20.0, 20.5, 21.0]])
async def test_among_three_or_four_only_the_broken_one_is_flagged(line, healthy, caplog):
    nodes = await line(*([f"const:{reading}"] for reading in [*healthy, 85]))
    await nodes[-1].until(lambda body: body["verdict"] == "wild")
    said = await estimates(nodes)
    assert [each["outlier"] for each in said] == [False] * len(healthy) + [True]
    assert [each["verdict"] for each in said] == ["ok"] * len(healthy) + ["wild"]
    assert all("so small a network trims nothing" in each["warnings"][0] for each in said)
    await eventually(lambda: "so small a network trims nothing" in caplog.text)


async def test_five_healthy_sensors_in_a_house_raise_nothing(line):
    nodes = await line(*([f"const:{reading}"] for reading in [21.4, 21.5, 21.5, 21.6, 22.4]))
    for each in await estimates(nodes):
        assert (each["outlier"], each["verdict"], each["warnings"]) == (False, "ok", [])


async def test_wind_from_around_north_is_from_the_north(line, tmp_path):
    (config := tmp_path / "gossipd.toml").write_text("[metrics.wind]\nperiod = 360")
    sources = ([f"wind=const:{bearing}"] for bearing in [345, 355, 5, 15, 25])
    said = await estimates(await line(*sources, config=str(config)), "wind")
    assert [each["trimmed_mean"] for each in said] == pytest.approx([5] * 5)
    assert [each["rank"] for each in said] == [1, 2, 3, 4, 5]
    assert not any(each["outlier"] for each in said)


async def test_the_same_figures_are_clean_air_and_a_broken_thermometer(line):
    nodes = await line(*([f"const:{x}", f"pm2.5=const:{x}"] for x in [1.0, 1.1, 1.1, 1.2, 4.0]))
    assert [each["outlier"] for each in await estimates(nodes)] == [False] * 4 + [True]
    assert [each["outlier"] for each in await estimates(nodes, "pm2.5")] == [False] * 5
