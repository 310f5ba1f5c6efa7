"""One node speaks for all: to a real Prometheus, for Grafana, and to a real broker."""

import asyncio
import json
import re
from string import Template

import pytest

from gossipd.cli.main import main
from tests.daemon.reporting.test_mqtt import message
from tests.mosquitto import mosquitto  # noqa: F401
from tests.prometheus import RULES, needs_prometheus, promtool, samples, scrape, scraping
from tests.support import eventually
from tests.village import FAST, HOSTILE, SOURCES, start_village

# ruff: noqa: F811 (the imported fixture)

DASHBOARD = json.loads(RULES.with_name("grafana.json").read_text())


def values(found, label="member"):
    return {each["metric"].get(label): float(each["value"][1]) for each in found}


@pytest.mark.slow
@needs_prometheus
async def test_prometheus_answers_each_query_of_the_dashboard_from_one_node(start, tmp_path):
    nodes = await start_village(start)
    hall = nodes["hall"]
    variables = {"node": hall.address, "metric": "temperature", "member": "(mill|school)"}
    queries = {
        (panel["type"], panel["title"], target.get("legendFormat")): Template(
            target["expr"]
        ).substitute(variables)
        for panel in DASHBOARD["panels"]
        for target in panel["targets"]
    }
    of_a_part = queries.pop(("timeseries", "Over time", "Trimmed mean of a part that is cut off"))
    with scraping(hall, tmp_path, params={"members": ["true"]}) as ask:
        await nodes["farm"].stop()
        await ask("gossipd_missing == 1 and gossipd_nodes == 4")
        await ask('gossipd_member_verdict{verdict="wild"}')
        answers = {key: await ask(query) for key, query in queries.items()}
        assert values(answers["table", "Missing members", None]).keys() == {"farm"}
        assert values(answers["table", "Faulty sensors", None]) == {HOSTILE: 1}
        assert values(answers["table", "Members with problems", None]) == {"school": 1}
        assert values(answers["timeseries", "Members", "Present"]) == {None: 5}
        chosen = answers["timeseries", "Members against the network", "{{member}} {{sensor}}"]
        assert values(chosen) == {"mill": 20, "school": 22}
        assert values(answers["geomap", "Map", None], "longitude")["4.0"] > 5
        assert {each["metric"]["latitude"] for each in answers["geomap", "Map", None]} == {"0.0"}

        expected = {"node": {hall.address}, "metric": {"temperature", "wind"}, "member": {*SOURCES}}
        for variable in DASHBOARD["templating"]["list"][1:]:
            series, label = re.fullmatch(r"label_values\((.*), (\w+)\)", variable["query"]).groups()
            found = await ask(Template(series).substitute(variables))
            assert values(found, label).keys() == expected[variable["name"]]
        for alert, member in ("Missing", "farm"), ("SensorBroken", HOSTILE), ("Problem", "school"):
            assert [*values(await ask(f'ALERTS{{alertname="GossipdMember{alert}"}}'))] == [member]
        promtool("check", "metrics", given=await scrape(hall, "?members=true"))

        await nodes["mill"].stop()
        await ask(f"({of_a_part}) == 21")  # the round in which it stops may still count it
        assert values(await ask(of_a_part), "metric") == {"temperature": 21}
        await ask('ALERTS{alertname="GossipdCutOff"}')


async def test_each_sensor_of_a_gateway_has_its_series_topic_and_row(start, mosquitto, capsys):
    newest = mosquitto.start().watch()
    sources = [f"temperature@{k}=const:{value}" for k, value in enumerate([20, 20, 85])]
    node = await start(source=sources, mqtt=mosquitto.url, **FAST)
    state = "gossipd/node/temperature{}/state".format
    await message(newest, state("@2"), sensor="2", reading=85, rank=3, verdict="wild")
    await message(newest, state("@0"), sensor="0", reading=20, verdict="ok", evidence=None)
    await message(newest, state(""), nodes=3, median=20, reading=None)
    found = samples(await scrape(node))
    for name, value in ("reading", 85), ("outlier", 1), ("source_up", 1):
        assert found[f'gossipd_{name}{{metric="temperature",sensor="2"}}'] == value
    assert sum(series.startswith("gossipd_reading") for series in found) == 3
    await asyncio.to_thread(main, ["status", node.address])
    assert "temperature@2 const:85 85 °C wild" in " ".join(capsys.readouterr().out.split())


async def test_members_are_exported_only_on_request_and_clones_only_once(start):
    node = await start(id="a", source=["const:1"], **FAST)
    for _ in range(2):
        await start(id="twin", source=["const:2"], peer=[node.address], **FAST)
    await node.settled(3)
    assert "gossipd_member_" not in await scrape(node) + await scrape(node, "?members=false")
    text = await scrape(node, "?members=true")
    assert text.count('gossipd_member_reading{member="twin",metric="temperature"} 2') == 1
    refusal = 400, {"error": "members is 'yes'; it must be true or false"}
    assert await node.request("GET", "/metrics?members=yes") == refusal


async def test_the_broker_hears_of_each_member_until_the_node_stops_speaking_for_all(
    start, mosquitto
):
    newest = mosquitto.start().watch()
    nodes = await start_village(start, mqtt=f"{mosquitto.url}?members=true")
    members = "gossipd/hall/members"
    await message(newest, f"{members}/mill/wind@roof/state", id="mill", reading=4, majority=True)
    await message(newest, f"{members}/farm/temperature/state", reading=21.5, rank=3, unit="°C")
    await message(newest, f"{members}/relay/state", present=True, latitude=0, longitude=1)
    assert f"{members}/relay/temperature/state" not in newest
    await nodes["mill"].stop()
    await message(newest, f"{members}/farm/state", present=False, majority=False)
    await message(newest, f"{members}/farm/temperature/state", reading=None, verdict=None)
    await message(newest, "gossipd/hall/temperature/state", missing=4, majority=False)

    await nodes["hall"].stop()
    await start(id="hall", source=["const:21"], mqtt=mosquitto.url, round="0.2", interval="0.005")
    own = {"gossipd/hall/availability", "gossipd/hall/temperature/state"}
    own.add("homeassistant/device/gossipd__hall/config")
    await eventually(lambda: {topic for topic, text in newest.copy().items() if text} == own)
