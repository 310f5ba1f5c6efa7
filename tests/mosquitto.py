"""A real broker on loopback. Import the `mosquitto` fixture to use it."""

import getpass
import json
import os
import shutil
import socket
import subprocess
from contextlib import ExitStack

import pytest

from gossipd.cluster.ports import HOST, reserve_ports
from tests.support import PATIENCE, wait_for

USER, PASSWORD = "pi", "s3same @:/?ö"
PASSWORD_IN_URL = "s3same%20@:%2F%3F%C3%B6"


@pytest.fixture
def mosquitto(tmp_path):
    """Not yet started."""
    pytest.importorskip("paho.mqtt")
    with reserve_ports(2) as ports, ExitStack() as stack:
        yield Mosquitto(tmp_path, *ports, stack)


class Mosquitto:
    """The product uses `port`, which can be secured. The test's own clients use an open one."""

    def __init__(self, folder, port, open_port, stack):
        self.port = port
        self.url = f"mqtt://{HOST}:{port}"
        self.process = None
        self._folder = folder
        self._open_port = open_port
        self._stack = stack
        self._settings = {"allow_anonymous": "true"}
        stack.callback(self.stop)

    def require_password(self):
        path = self._folder / "passwords"
        _run("mosquitto_passwd", "-c", "-b", path, USER, PASSWORD)
        self._settings |= {"allow_anonymous": "false", "password_file": path}

    def require_tls(self, client_certificate=None):
        """Returns the broker's certificate, which is its own authority."""
        certificate, key = self.certificate("broker")
        self._settings |= {"certfile": certificate, "keyfile": key}
        if client_certificate:
            self._settings |= {"cafile": client_certificate, "require_certificate": "true"}
        self.url = f"mqtts://{HOST}:{self.port}"
        return certificate

    def require_tls_as_the_manual_says(self):
        """After mosquitto-tls(7): an authority with no keyUsage, and a name in the subject only."""
        authority, authority_key = self.certificate("authority")
        certificate, key, request = (self._folder / f"own.{end}" for end in ("crt", "key", "csr"))
        _run(
            *("openssl", "req", "-new", "-nodes", "-subj", "/CN=localhost", "-newkey", "rsa:2048"),
            *("-out", request, "-keyout", key),
        )
        _run(
            *("openssl", "x509", "-req", "-in", request, "-out", certificate),
            *("-CA", authority, "-CAkey", authority_key, "-CAcreateserial"),
        )
        self._settings |= {"certfile": certificate, "keyfile": key}
        self.url = f"mqtts://localhost:{self.port}"
        return authority

    def certificate(self, name):
        certificate, key = self._folder / f"{name}.crt", self._folder / f"{name}.key"
        _run(
            *("openssl", "req", "-x509", "-nodes", "-subj", f"/CN={name}", "-newkey", "ec"),
            *("-pkeyopt", "ec_paramgen_curve:P-256", "-addext", f"subjectAltName=IP:{HOST}"),
            *("-out", certificate, "-keyout", key),
        )
        return certificate, key

    def start(self):
        """It keeps nothing from an earlier start."""
        lines = [f"user {getpass.getuser()}", "per_listener_settings true", "log_type all"]
        lines += [f"listener {self.port} {HOST}", *(f"{k} {v}" for k, v in self._settings.items())]
        lines += [f"listener {self._open_port} {HOST}", "allow_anonymous true"]
        (config := self._folder / "mosquitto.conf").write_text("\n".join(lines) + "\n")
        with (self._folder / "mosquitto.log").open("w") as log:
            self.process = subprocess.Popen([_program("mosquitto"), "-c", config], stderr=log)
        wait_for(self._listens)
        return self

    def stop(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def subscriptions(self):
        """How many the product has made since the broker started."""
        return (self._folder / "mosquitto.log").read_text().count("Sending SUBACK to gossipd")

    def publish(self, topic, payload, retain=False):
        from paho.mqtt.publish import single

        payload = json.dumps(payload) if isinstance(payload, dict) else payload
        single(topic, payload, qos=1, retain=retain, hostname=HOST, port=self._open_port)

    def watch(self):
        """A dict that holds each topic's newest message, from the retained ones on."""
        from gossipd.mqtt.versions import new_client

        newest = {}
        client = new_client("")
        client.on_connect = lambda *_: client.subscribe("#")
        client.on_message = lambda _, __, got: newest.update({got.topic: got.payload.decode()})
        client.connect(HOST, self._open_port)
        client.loop_start()
        self._stack.callback(client.loop_stop)
        self._stack.callback(client.disconnect)
        return newest

    def _listens(self):
        assert self.process.poll() is None, (self._folder / "mosquitto.log").read_text()
        with socket.socket() as probe:
            return probe.connect_ex((HOST, self._open_port)) == 0


def _program(name):
    path = shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")
    return path or pytest.skip(f"{name} is not installed")


def _run(name, *words):
    subprocess.run([_program(name), *words], check=True, capture_output=True, timeout=PATIENCE)
