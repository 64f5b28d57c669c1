"""Home Assistant's core with the MQTT integration alone. It prints its entities as JSON whenever one changes.

python home_assistant.py HOST PORT FOLDER
"""

import asyncio
import json
import sys
from types import MappingProxyType

from homeassistant import bootstrap, config_entries, core, loader


async def main(host, port, folder):
    hass = core.HomeAssistant(folder)
    hass.config.skip_pip = True
    hass.config.components.update({"http", "file_upload"})  # as if loaded, so that it opens no port
    loader.async_setup(hass)
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await bootstrap.async_load_base_functionality(hass)

    @core.callback
    def show(_event):
        entities = {each.entity_id: {"state": each.state, **each.attributes} for each in hass.states.async_all()}
        print(json.dumps(entities, default=str), flush=True)

    hass.bus.async_listen("state_changed", show)
    await hass.async_start()
    broker = config_entries.ConfigEntry(
        domain="mqtt", title="broker", data={"broker": host, "port": int(port), "protocol": "5"}, options={},
        version=2, minor_version=1, source="user", unique_id=None, subentries_data=None,
        discovery_keys=MappingProxyType({}),
    )  # fmt: skip
    await hass.config_entries.async_add(broker)
    await asyncio.Event().wait()


asyncio.run(main(*sys.argv[1:]))
