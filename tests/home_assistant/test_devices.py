"""What Home Assistant shows of the messages that nodes publish."""

import pytest

from tests.village import FAST, HOSTILE, SOURCES, start_village

pytestmark = pytest.mark.slow


async def test_one_nodes_messages_make_a_device_of_each_member(home_assistant, mosquitto, start):
    nodes = await start_village(start, mqtt=f"{mosquitto.url}?members=true")
    shows = home_assistant.shows
    present = {"Present": "on"}  # each entity comes to life by itself
    wild = {"Temperature verdict": "wild", "Temperature reading": "70.7"}
    broken = await shows(HOSTILE, present | wild)
    assert broken["Temperature verdict"]["evidence"].startswith("read 70.7 while")
    assert broken["Temperature reading"]["unit_of_measurement"] == "°C"
    assert (broken["Present"]["latitude"], broken["Present"]["longitude"]) == (0, 4)
    await shows("mill", {"Wind@roof reading": "4.0", "Wind@yard verdict": "ok"})
    await shows("relay", {"Present": "on", "Temperature reading": None})
    dry = {"Temperature reading": "22.0", "Rain reading": "unknown"}
    school = await shows("school", present | dry)
    assert "push gives no rain" in school["Present"]["problems"][0]
    await shows("hall", {"Temperature trimmed mean": "21.5", "Temperature cut off": "off"})
    assert (await home_assistant.devices()).keys() == SOURCES.keys()

    await nodes["farm"].stop()
    await shows("farm", {"Present": "off", "Temperature reading": "unknown"})
    nodes["hall"].service.forget("farm")
    await shows("farm", {"Present": None})
    assert "farm" not in await home_assistant.devices()

    await nodes["mill"].stop()
    hall = await shows("hall", {"Temperature cut off": "on", "Temperature missing": "3"})
    assert hall["Temperature trimmed mean"]["majority"] is False
    assert home_assistant.log == []


async def test_a_restart_leaves_no_old_entity_and_a_silent_node_expires(
    home_assistant, mosquitto, start
):
    sources = ["const:21.5", "wind_direction=const:350", "pm2.5=const:3"]
    before = await start(source=sources, mqtt=mosquitto.url, **FAST)
    states = {"Temperature reading": "21.5", "Wind_direction median": "350.0"}
    dust = {"Pm2.5 settled": "on", "Pm2.5 reading": "3.0"}
    entities = await home_assistant.shows("node", states | dust)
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
