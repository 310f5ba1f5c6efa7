"""`--mqtt`, against a real broker."""

import json
import re
import signal
import subprocess
import sys
from itertools import product

import pytest

from gossipd.daemon.reporting.discovery import discovery_message
from gossipd.errors import InputError
from gossipd.mqtt.topics import Outlet
from gossipd.protocol.settings import Settings
from tests.mosquitto import PASSWORD, PASSWORD_IN_URL, USER, mosquitto  # noqa: F401
from tests.support import config_of, eventually, wait_for

# ruff: noqa: F811 (the imported fixture)

pytest.importorskip("paho.mqtt")

FAST = {"round": "0.5", "interval": "0.005"}
AVAILABILITY = "gossipd/node/availability"
STATE = "gossipd/node/temperature/state"
DISCOVERY = "homeassistant/device/gossipd__node/config"


async def message(newest, topic, **expected):
    """The first JSON on that topic to have these fields."""

    def attempt():
        got = json.loads(newest.get(topic, "{}"))
        return expected.items() <= got.items() and got

    return await eventually(attempt)


async def test_discovery_and_state_arrive_also_after_the_broker_restarts(start, mosquitto):
    other = await start(id="other", source=["const:20", "wind=const:3"], **FAST)
    node = await start(source=["const:22"], peer=[other.address], mqtt=mosquitto.url, **FAST)
    for _ in range(2):
        await node.settled(2)  # with no broker
        newest = mosquitto.start().watch()
        state = await message(newest, STATE, settled=True, nodes=2, reading=22, rank=2, median=21)
        assert state["unit"] == "°C"
        assert state["trimmed_mean"] == pytest.approx(21, abs=0.02)
        assert state.keys() <= (await node.get()).keys()
        await message(newest, "gossipd/node/wind/state", trimmed_mean=3, reading=None)
        await eventually(lambda seen=newest: seen.get(AVAILABILITY) == "online")

        config = await message(newest, DISCOVERY, availability_topic=AVAILABILITY)
        assert (config["device"]["name"], config["origin"]["name"]) == ("node", "gossipd")
        components = config["components"]
        assert len({each["unique_id"] for each in components.values()}) == len(components) == 17
        assert components["temperature__trimmed-mean"]["unit_of_measurement"] == "°C"
        for each in components.values():
            field = re.fullmatch(r"{{ value_json\.(\w+) }}", each["value_template"])[1]
            value = json.loads(newest[each["state_topic"]])[field]
            if each["platform"] == "binary_sensor":
                assert str(value) in (each["payload_on"], each["payload_off"])
            elif field == "verdict":
                assert value == "ok"
            else:
                assert type(value) in (int, float)
        mosquitto.stop()


async def test_a_late_subscriber_gets_everything_and_a_stop_says_offline(start, mosquitto):
    node = await start(source=["const:1"], mqtt=mosquitto.start().url, round="600")
    first = mosquitto.watch()
    await eventually(lambda: first.get(AVAILABILITY) == "online")
    await node.stop()
    await eventually(lambda: first[AVAILABILITY] == "offline")
    late = mosquitto.watch()
    await eventually(lambda: late.keys() == {AVAILABILITY, STATE, DISCOVERY})
    assert late[AVAILABILITY] == "offline"


def test_a_killed_node_goes_offline(mosquitto):
    newest = mosquitto.start().watch()
    flags = ["--id=node", "--listen=127.0.0.1:0", f"--mqtt={mosquitto.url}"]
    with subprocess.Popen([sys.executable, "-m", "gossipd", "run", *flags]) as process:
        try:
            wait_for(lambda: newest.get(AVAILABILITY) == "online")
        finally:
            process.kill()
    wait_for(lambda: newest[AVAILABILITY] == "offline")


async def test_a_subscription_that_the_broker_never_answers_is_made_again(
    start, mosquitto, monkeypatch
):
    """As from mosquitto 2.0.20, when thousands of retained messages fill its queue."""
    lost = []
    with monkeypatch.context() as patch:
        patch.setattr("gossipd.mqtt.session.KEEPALIVE_SECONDS", 5)
        handle = "paho.mqtt.client.Client._handle_suback"
        patch.setattr(handle, lambda _: lost.append(1))
        await start(mqtt=mosquitto.start().url)
        await eventually(lambda: len(lost) >= 5)  # four filters to peek at, and the topic
    newest = mosquitto.watch()
    await eventually(lambda: newest.get(AVAILABILITY) == "online")


async def test_the_will_of_an_earlier_life_is_corrected(start, mosquitto):
    await start(mqtt=mosquitto.start().url)
    newest = mosquitto.watch()
    await eventually(lambda: newest.get(AVAILABILITY) == "online")
    mosquitto.publish(AVAILABILITY, "offline", retain=True)
    later = mosquitto.watch()
    await eventually(lambda: later.get(AVAILABILITY) == "online")


async def test_what_an_earlier_run_left_is_blanked_and_then_removed(start, mosquitto):
    newest, wind = mosquitto.start().watch(), "gossipd/node/wind/state"
    before = await start(source=["const:1", "wind=const:3"], mqtt=mosquitto.url, **FAST)
    await message(newest, wind, trimmed_mean=3, settled=True)
    await before.stop()
    await eventually(lambda: newest[AVAILABILITY] == "offline")
    others = {"gossipd/node/a/state": "[", "gossipd/node/b/state": '{"on":1}', f"{wind}/x": "1"}
    for topic, payload in others.items():
        mosquitto.publish(topic, payload, retain=True)

    await start(source=["const:1"], mqtt=mosquitto.url, **FAST)
    await eventually(lambda: newest[AVAILABILITY] == "online")
    assert json.loads(newest[wind] or "{}").get("trimmed_mean") is None
    await eventually(lambda: newest[wind] == "")
    components = json.loads(newest[DISCOVERY])["components"]
    assert components["wind__settled"] == {"platform": "binary_sensor"}
    assert components["temperature__settled"]["expire_after"] == 5
    assert others.items() <= newest.items()


async def test_a_sensor_that_a_reload_removes_loses_its_entities(start, mosquitto):
    newest = mosquitto.start().watch()
    node = await start(source=["const:1"], mqtt=mosquitto.url, **FAST)
    await message(newest, STATE, reading=1)
    node.service.reload(config_of(mqtt=mosquitto.url, **FAST))
    await eventually(lambda: '"temperature__reading":{"platform":"sensor"}' in newest[DISCOVERY])


async def test_a_metric_that_nobody_measures_any_more_becomes_null(start, mosquitto):
    other = await start(id="other", source=["const:5"], **FAST)
    await start(peer=[other.address], mqtt=f"{mosquitto.start().url}/city/?discovery=off", **FAST)
    newest = mosquitto.watch()
    await message(newest, "city/node/temperature/state", trimmed_mean=5)
    await other.stop()
    await message(newest, "city/node/temperature/state", trimmed_mean=None, settled=False)
    assert all(topic.startswith("city/") for topic in newest)


async def test_rounds_go_on_past_a_frozen_broker_and_a_dead_one_is_logged_once(
    start, mosquitto, caplog
):
    node = await start(source=["const:1"], mqtt=mosquitto.start().url, **FAST)
    await eventually(mosquitto.subscriptions)

    async def rounds_pass(count):
        goal = (await node.get())["live"]["round"] + count
        await node.until(lambda got: got["settled"] and got["round"] >= goal)

    mosquitto.process.send_signal(signal.SIGSTOP)
    await rounds_pass(2)
    mosquitto.stop()
    await eventually(lambda: "Connection refused" in caplog.text)
    await rounds_pass(4)
    assert caplog.text.count("Connection refused") == 1
    health = await node.get("/v1/health")
    [why] = (each["error"] for each in health["warnings"] if each["cause"] == "broker")
    assert why == f"not publishing to {mosquitto.url}: cannot reach the broker: Connection refused"
    mosquitto.start()
    await node.until(lambda got: "broker" not in str(got), "/v1/health")


async def test_no_password_reaches_a_log_or_a_route(start, mosquitto, tmp_path, caplog):
    caplog.set_level("DEBUG")
    mosquitto.require_password()
    authority = mosquitto.require_tls()
    newest = mosquitto.start().watch()
    place = f"127.0.0.1:{mosquitto.port}"
    node = await start(
        source=[f"mqtts://{USER}:s3same@{place}/t?ca_file={authority}"],
        mqtt=f"mqtts://{USER}:{PASSWORD_IN_URL}@{place}?ca_file={authority}",
    )
    await eventually(lambda: newest.get(AVAILABILITY) == "online" and "refuses" in caplog.text)
    routes = [await node.get(f"/v1/{route}") for route in ("estimate", "sources", "health")]
    assert PASSWORD.startswith("s3same")
    assert "s3same" not in f"{caplog.text} {routes} {node.service.config} {newest}"


async def test_any_name_is_one_level_of_a_topic(start, mosquitto):
    name = 'Süd/+ #1 "{{x}}"'
    await start(id=name, source=["pm2.5_raw=const:1"], mqtt=mosquitto.start().url)
    newest = mosquitto.watch()
    level = "S%C3%BCd%2F%2B%20%231%20%22%7B%7Bx%7D%7D%22"
    await message(newest, f"gossipd/{level}/pm2.5_raw/state", node=name, metric="pm2.5_raw")
    await eventually(lambda: len(newest) == 3)
    [topic] = (each for each in newest if re.fullmatch(r"homeassistant/device/[\w-]+/config", each))
    assert topic.isascii()
    assert json.loads(newest[topic])["device"]["name"] == name


def test_no_two_names_share_a_topic_or_an_id():
    nodes = ["a", "A", "a/b", "a_b", "a b", "a%2Fb", "a_2Fb", "a__b", "a_", "ü", "u\u0308", "+"]
    metrics = ["b", "B", "b.c", "b_c", "b-c", "_b", "b__reading", "availability", "state"]
    seen = []
    for prefix, node in product(["x", "x__a"], nodes):
        outlet = Outlet.parse(f"mqtt://localhost/{prefix}")
        device = discovery_message(outlet, node, dict.fromkeys(metrics, (None, "b")), Settings())
        components = device["components"]
        assert len(components) == 16 * len(metrics)
        seen += [outlet.availability_topic(node), outlet.discovery_topic(node)]
        seen += [outlet.state_topic(node, metric) for metric in metrics]
        seen += [each["unique_id"] for each in components.values()]
    assert len(set(seen)) == len(seen)


@pytest.mark.parametrize(
    ("url", "problem"),
    [
        ("pi:s3same@localhost", "--mqtt: a broker is mqtt://"),
        ("http://pi:s3same@localhost", "--mqtt: a broker is mqtt://"),
        ("mqtt://pi:s3same@localhost/a/#", r"no \+ or #"),
        ("mqtt://pi:s3same@localhost/$SYS", r"no \$ in front"),
        ("mqtt://pi:s3same@localhost?discovery=+", r"no \+ or #"),
        ("mqtt://pi:s3same@localhost?members=all", "it must be true or false"),
        ("mqtt://pi:s3same@localhost?path=t", "'path' is unknown"),
    ],
)
def test_a_wrong_url_is_named_without_its_password(url, problem):
    with pytest.raises(InputError, match=problem) as error:
        config_of(mqtt=url)
    assert "s3same" not in str(error.value)
