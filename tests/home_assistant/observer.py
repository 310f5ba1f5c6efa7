"""Home Assistant core with only its MQTT integration. It runs under Python 3.13, not in pytest.

For each line on standard input it prints what a user would see, as a line of JSON.
"""

import asyncio
import json
import logging
import sys
from logging.handlers import BufferingHandler
from pathlib import Path

from homeassistant import bootstrap, config_entries, core, loader
from homeassistant.helpers import device_registry, entity_registry
from homeassistant.setup import async_setup_component

# A busy machine, and Home Assistant's remarks on its own code.
NOT_ABOUT_MESSAGES = "asyncio", "homeassistant.helpers.frame", "homeassistant.util.loop"


async def start(folder, port):
    hass = core.HomeAssistant(folder)
    loader.async_setup(hass)
    hass.config.skip_pip = True
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await bootstrap.async_load_base_functionality(hass)
    # MQTT needs these only for its forms, and they would open ports and look at the network.
    hass.config.components.update({"http", "file_upload", "websocket_api"})
    assert await async_setup_component(hass, "mqtt", {})
    if not hass.config_entries.async_entries("mqtt"):
        flow = await hass.config_entries.flow.async_init("mqtt", context={"source": "user"})
        broker = {"broker": "127.0.0.1", "port": port}
        done = await hass.config_entries.flow.async_configure(flow["flow_id"], broker)
        assert done["type"] == "create_entry", done
    await hass.async_start()
    return hass


def devices(hass):
    entities = entity_registry.async_get(hass)
    for device in device_registry.async_get(hass).devices.values():
        shown = {}
        for entity in entity_registry.async_entries_for_device(entities, device.id):
            if state := hass.states.get(entity.entity_id):
                shown[entity.original_name] = {"state": state.state, **state.attributes}
        yield {"name": device.name, "entities": shown}


async def main(folder, port):
    complaints = BufferingHandler(10_000)
    complaints.setLevel(logging.WARNING)
    logging.getLogger().addHandler(complaints)
    logging.getLogger().addHandler(logging.StreamHandler())
    hass = await start(folder, int(port))
    complaints.flush()
    while await asyncio.to_thread(sys.stdin.readline):
        records = (each for each in complaints.buffer if each.name not in NOT_ABOUT_MESSAGES)
        seen = {"devices": list(devices(hass)), "log": [each.getMessage() for each in records]}
        print(json.dumps(seen, default=str), flush=True)
    await hass.async_stop()


if __name__ == "__main__":
    Path(sys.argv[1], "configuration.yaml").touch()
    asyncio.run(main(*sys.argv[1:]))
