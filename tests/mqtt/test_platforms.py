"""MQTT under the Pythons and the paho-mqtt of both releases of Raspberry Pi OS."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.mosquitto import mosquitto  # noqa: F401
from tests.pythons import python_3_13

# ruff: noqa: F811 (the imported fixture)

ROOT = Path(__file__).resolve().parents[2]
DEBIANS_PAHO = Path("/usr/lib/python3/dist-packages/paho")


def run(libraries, *command):
    variables = os.environ | {"PYTHONPATH": f"{ROOT}:{libraries}", "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run(command, cwd=ROOT, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()


@pytest.mark.parametrize("python", ["this", pytest.param("3.13", marks=pytest.mark.slow)])
def test_an_authority_made_as_mosquittos_manual_says_is_trusted(mosquitto, python):
    # Where these were compiled for another Python, they fall back on pure Python.
    program, libraries = sys.executable, sysconfig.get_path("purelib")
    if python == "3.13":
        program = python_3_13()
        assert run(libraries, program, "--version").startswith("Python 3.13")
    authority = mosquitto.require_tls_as_the_manual_says()
    mosquitto.start().publish("t", "5", retain=True)
    spec = f"{mosquitto.url}/t?retained=true&ca_file={authority}"
    assert run(libraries, program, "-m", "gossipd", "read", spec) == "5.0"


@pytest.mark.slow
@pytest.mark.skipif(not DEBIANS_PAHO.exists(), reason="python3-paho-mqtt is not installed")
def test_the_tests_of_connecting_pass_with_debians_paho(mosquitto, tmp_path):
    (tmp_path / "paho").symlink_to(DEBIANS_PAHO)
    where = "import paho.mqtt; print(paho.mqtt.__file__)"
    assert run(tmp_path, sys.executable, "-c", where).startswith(str(tmp_path))
    files = "tests/sources/test_mqtt.py", "tests/daemon/reporting/test_mqtt.py"
    chosen = "-k", "restarts or password_comes or certificate or is_no_broker or offline"
    summary = run(tmp_path, sys.executable, "-m", "pytest", "-q", *files, *chosen)
    assert "skipped" not in summary


STOPS_WHILE_LOADING = """
import asyncio, threading, time
from gossipd.mqtt.broker import Broker
from gossipd.mqtt.session import Handlers, Session
from gossipd.mqtt.topics import Outlet

began = threading.Event()

def load(_):
    began.set()
    time.sleep(0.3)
    print("loaded", flush=True)
    raise OSError

async def main():
    Broker.tls_context = load
    Session(Outlet.parse("mqtts://127.0.0.1").broker, "t", Handlers(id, id))
    await asyncio.to_thread(began.wait)

asyncio.run(main())
"""


def test_an_exit_waits_for_the_thread_that_is_inside_openssl():
    assert run("", sys.executable, "-c", STOPS_WHILE_LOADING) == "loaded"
