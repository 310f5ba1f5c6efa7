"""A node with several sensors of one metric."""

import pytest
from scipy import stats

from gossipd.daemon.settings.config import load_config
from gossipd.errors import InputError
from tests.support import config_of, eventually

RADIOS = {"attic": 21.0, "küche": 20.0, "shed": 85.0}
SOURCES = [f"temperature@{name}=const:{reading}" for name, reading in RADIOS.items()]


async def test_each_sensor_is_a_reading_a_member_and_a_verdict(start, caplog):
    gateway = await start(id="gateway", source=SOURCES, round="1")
    plain = await start(id="plain", source=["const:20.5"], peer=[gateway.address], round="1")
    await start(id="far", source=["const:19"], peer=[plain.address], round="1")

    def is_whole(body):
        verdicts = [each["verdict"] for each in body["members"]]
        return verdicts == ["ok", "ok", "ok", "wild", "ok"]

    members = (await plain.until(is_whole, "/v1/members"))["members"]
    assert [(each["id"], each["sensor"], each["reading"], each["rank"]) for each in members] == [
        ("far", None, 19, 1),
        ("gateway", "attic", 21, 4),
        ("gateway", "küche", 20, 2),
        ("gateway", "shed", 85, 5),
        ("plain", None, 20.5, 3),
    ]
    assert members[3]["evidence"].startswith("read 85 while the network read")

    estimate = await gateway.settled(5)
    assert estimate["trimmed_mean"] == pytest.approx(stats.trim_mean([19, 20, 20.5, 21, 85], 0.2))
    assert estimate["metrics"] == ["temperature"]
    assert [(s["sensor"], s["rank"], s["outlier"], s["verdict"]) for s in estimate["sensors"]] == [
        ("attic", 4, False, "ok"),
        ("küche", 2, False, "ok"),
        ("shed", 5, True, "wild"),
    ]
    health = await gateway.until(lambda body: len(body["warnings"]) == 2, "/v1/health")
    assert [(each["cause"], each["subject"]) for each in health["warnings"]] == [
        ("verdict", "temperature@shed"),
        ("outlier", "temperature@shed"),
    ]
    await eventually(lambda: "temperature@shed reads 85 against" in caplog.text)


async def test_each_sensor_is_pushed_to_and_fails_by_itself(start):
    sources = ["temperature@a=push", "temperature@b=push"]
    node = await start(source=sources, round="1")
    relay = await node.until(lambda body: body["live"]["round"] > 0)
    assert "push gave no reading" in relay["live"]["relay_reason"]
    status, body = await node.request("PUT", "/v1/reading?metric=temperature", data="7")
    assert status == 404 and "there is temperature@a, temperature@b" in body["error"]
    assert (await node.request("PUT", "/v1/reading?metric=temperature@b", data="7"))[0] == 200
    estimate = await node.settled(1)
    assert (estimate["sensor"], estimate["reading"], estimate["verdict"]) == ("b", 7, "ok")
    listed = (await node.get("/v1/sources"))["sources"]
    assert [(each["metric"], each["sensor"], each["reading"]) for each in listed] == [
        ("temperature", "a", None),
        ("temperature", "b", 7),
    ]


async def test_a_reload_adds_and_removes_sensors(start):
    node = await start(source=SOURCES, round="1")
    await node.until(lambda body: "wild" in str(body["sensors"]))
    node.service.reload(config_of(source=[*SOURCES[:2], "const:22", "temperature@new=const:23"]))
    estimate = await node.settled(4)
    assert [each["sensor"] for each in estimate["sensors"]] == [None, "attic", "küche", "new"]
    assert (estimate["reading"], estimate["trimmed_mean"]) == (22, 21.5)


async def test_sensors_count_without_a_roster_too(start):
    gateway = await start(id="gateway", source=SOURCES, anonymous="true")
    plain = await start(id="plain", source=["const:20.5"], peer=[gateway.address])
    await start(id="far", source=["const:19"], peer=[plain.address])
    assert (await plain.settled(5))["trimmed_mean"] == pytest.approx(20.5, abs=0.01)
    sensors = (await gateway.settled(5))["sensors"]
    assert [(each["rank"], each["outlier"]) for each in sensors] == [
        (4, False),
        (2, False),
        (5, True),
    ]


def test_a_variable_may_list_named_sensors():
    config = load_config({}, {"GOSSIPD_SOURCE": "const:1,temperature@a=const:2,5, co2@b=push"})
    assert config.sources == {
        "temperature": "const:1",
        "temperature@a": "const:2,5",
        "co2@b": "push",
    }


@pytest.mark.parametrize(
    ("sources", "flags", "said"),
    [
        (["const:1", "const:2"], {}, "METRIC@SENSOR=SPEC for several"),
        (["t@a=const:1", "t@a=const:2"], {}, "twice for t@a"),
        (["t@=const:1"], {}, "no sensor's name"),
        (["t@living room=const:1"], {}, "'living room' is no sensor's name"),
        (["t@a@b=const:1"], {}, "no sensor's name"),
        (["@a=const:1"], {}, "no metric"),
        ([f"t@{k}=const:1" for k in range(65)], {}, "the most is 64"),
        (SOURCES, {"profile": "paper"}, "one reading of a metric"),
    ],
)
def test_wrongly_named_sensors_are_explained(sources, flags, said):
    with pytest.raises(InputError, match=said):
        config_of(source=sources, **flags)
