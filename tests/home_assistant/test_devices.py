"""What Home Assistant shows of the messages that nodes publish."""

import pytest

pytestmark = pytest.mark.slow

FAST = {"round": "1", "interval": "0.01"}


async def test_a_broken_sensor_has_its_verdict_and_the_evidence(home_assistant, mosquitto, start):
    node = await start(source=["const:70.7"], mqtt=mosquitto.url, **FAST)
    for name in "ab":
        await start(id=name, source=["const:21.5"], peer=[node.address], **FAST)
    entities = await home_assistant.shows("node", {"Temperature verdict": "wild"})
    assert entities["Temperature verdict"]["evidence"].endswith("it reports Fahrenheit")
    assert home_assistant.log == []


async def test_a_restart_leaves_no_old_entity_and_a_silent_node_expires(
    home_assistant, mosquitto, start
):
    sources = ["const:21.5", "wind_direction=const:350", "pm2.5=const:3"]
    before = await start(source=sources, mqtt=mosquitto.url, **FAST)
    states = {"Temperature reading": "21.5", "Wind_direction median": "350.0"}
    entities = await home_assistant.shows("node", states | {"Pm2.5 settled": "on"})
    assert entities["Temperature reading"]["device_class"] == "temperature"
    assert entities["Pm2.5 reading"]["unit_of_measurement"].endswith("g/m³")
    assert "state_class" not in entities["Wind_direction median"]
    await before.stop()
    await home_assistant.shows("node", {"Temperature reading": "unavailable"})

    after = await start(source=["const:22.5"], mqtt=mosquitto.url, **FAST)
    states = {"Temperature reading": "22.5", "Wind_direction median": None, "Pm2.5 settled": None}
    await home_assistant.shows("node", states)

    # As after a power cut that took the broker too: no will, and `online` stays.
    after.service.listeners.clear()
    states = {"Temperature trimmed mean": "unavailable", "Temperature settled": "unavailable"}
    await home_assistant.shows("node", states)
    assert home_assistant.log == []
