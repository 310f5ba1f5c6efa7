"""Home Assistant itself, from PyPI, as a process that listens to the test's broker."""

import asyncio
import json
import os
import subprocess
import sys
import tempfile
from contextlib import AsyncExitStack
from functools import partial
from pathlib import Path

import pytest

from tests.mosquitto import mosquitto  # noqa: F401
from tests.pythons import python_3_13
from tests.support import eventually, start_node

VERSION = "2026.2.3"  # the last for Python 3.13
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "gossipd"


@pytest.fixture(scope="session")
def libraries():
    """Installed once on each machine."""
    python_3_13()
    if not (folder := CACHE / f"home-assistant-{VERSION}").exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as scratch:
            # The version that it asks for would need a compiler and Python's headers.
            Path(scratch, "overrides").write_text("lru-dict==1.4.1\n")
            command = [
                sys.executable,
                "-m",
                "uv",
                "pip",
                "install",
                "-q",
                "--python",
                sys.executable,
            ]
            command += ["--python-version=3.13.5", "--target=new", "--override=overrides"]
            command += [f"homeassistant=={VERSION}", "paho-mqtt==2.1.0"]
            subprocess.run(command, cwd=scratch, check=True)
            Path(scratch, "new").rename(folder)
    return folder


class HomeAssistant:
    def __init__(self, process):
        self._process = process
        self.log = []
        """Its warnings and errors."""

    async def devices(self):
        """The entities of each device, both by name."""
        self._process.stdin.write(b"\n")
        seen = json.loads(await self._process.stdout.readline())
        self.log = seen["log"]
        devices = {device["name"]: device["entities"] for device in seen["devices"]}
        assert len(devices) == len(seen["devices"])
        return devices

    async def shows(self, device, states):
        """Waits until the device's entities have these states, of which None is no entity."""

        async def attempt():
            await asyncio.sleep(0.1)
            entities = (await self.devices()).get(device, {})
            shown = {name: entities.get(name, {}).get("state") for name in states}
            if shown != states:
                print(device, shown, self.log)
            return shown == states and (entities or True)

        return await eventually(attempt)


@pytest.fixture
async def home_assistant(libraries, mosquitto, tmp_path):  # noqa: F811
    observer = Path(__file__).with_name("observer.py")
    process = await asyncio.create_subprocess_exec(
        *(python_3_13(), observer, tmp_path, str(mosquitto.start().port)),
        env=os.environ | {"PYTHONPATH": str(libraries)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        limit=2**24,
    )
    try:
        await (running := HomeAssistant(process)).devices()
        yield running
    finally:
        if process.returncode is None:
            process.kill()
        await process.wait()


@pytest.fixture
async def start():
    async with AsyncExitStack() as stack:
        yield partial(start_node, stack)
