"""A Compose file of a checkout, run under a name, an image and a port of its own."""

import json
import os
import secrets
import shutil
import subprocess
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]

# Waits for its input to close. So it also runs if the tests are killed, though not before the
# commands that inherited the pipe have ended.
_JANITOR = """
read -r _
mine="--filter label=com.docker.compose.project=$1"
for id in $(docker ps --all --quiet $mine); do docker rm --force "$id"; done
for id in $(docker network ls --quiet $mine); do docker network rm "$id"; done
for id in $(docker volume ls --quiet $mine); do docker volume rm "$id"; done
docker image rm "$2"
docker image prune --all --force --filter "label=gossipd.build=$1"
"""


def answers(*command):
    try:
        return subprocess.run(command, capture_output=True, timeout=60).returncode == 0
    except (OSError, subprocess.TimeoutExpired):
        return False


def compose_command():
    for command in ["docker", "compose"], ["docker-compose"]:
        if answers(*command, "version"):
            return command
    pytest.skip("Docker Compose is not installed")


class Project:
    def __init__(self, name, image, lifeline, checkout):
        self.name, self.image, self.checkout = name, image, checkout
        self._lifeline = lifeline
        self._environment = os.environ | {
            "BASE": os.environ.get("BASE") or "local",
            "COMPOSE_PROJECT_NAME": name,
            "GOSSIPD_IMAGE": image,
            "GOSSIPD_MONITOR_PORT": "0",
            "GOSSIPD_NODE_PORT": "0",
        }

    def run(self, *command):
        """All that it printed."""
        done = subprocess.run(
            command,
            cwd=self.checkout,
            env=self._environment,
            pass_fds=[self._lifeline],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=900,
        )
        assert done.returncode == 0, f"{command[:3]} failed:\n{done.stdout[-4000:]}"
        return done.stdout

    def up(self, file="docker-compose.yml"):
        self._environment["COMPOSE_FILE"] = str(file)
        self.output = self.run("deploy/cluster.sh", "up")
        self._monitor = self.output.split()[-1]
        found = json.loads(self.run("docker", "inspect", *self.listed("container", "--all")))
        self.containers = {c["Config"]["Labels"]["com.docker.compose.service"]: c for c in found}

    def listed(self, kind, *flags):
        label = f"--filter=label=com.docker.compose.project={self.name}"
        return self.run("docker", kind, "ls", "--quiet", label, *flags).split()

    def ids(self, services):
        return [self.containers[service]["Id"] for service in services]

    def get(self, path):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(self._monitor + path.lstrip("/"), timeout=30) as reply:
            return json.load(reply)

    def inside(self, service, *command):
        return self.run("docker", "exec", *self.ids([service]), *command)

    def restart_monitor(self):
        """As after a power cut. It comes back on another port."""
        (id,) = self.ids(["monitor"])
        self.run("docker", "kill", id)
        self.run("docker", "start", id)
        self._monitor = f"http://{self.run('docker', 'port', id, '8080').split()[0]}/"

    def add_network(self, name):
        label = f"--label=com.docker.compose.project={self.name}"
        self.run("docker", "network", "create", "--internal", label, f"{self.name}_{name}")

    def move(self, services, old, new):
        """Their connections fall silent, and their names resolve only on the new network."""

        def move_one(service):
            (id,) = self.ids([service])
            self.run("docker", "network", "disconnect", f"{self.name}_{old}", id)
            self.run("docker", "network", "connect", f"--alias={service}", f"{self.name}_{new}", id)

        with ThreadPoolExecutor(4) as pool:
            list(pool.map(move_one, services))


@contextmanager
def project(checkout=ROOT):
    if not answers("docker", "info"):
        pytest.skip("no Docker engine answers")
    compose_command()
    if not os.environ.get("BASE") and not shutil.which("mmdebstrap"):
        pytest.skip("the image needs a base: install mmdebstrap, or set BASE=python:3.13-slim")
    name = f"gossipd-test-{secrets.token_hex(4)}"
    image = f"localhost/gossipd:{name}"
    with subprocess.Popen(
        ["sh", "-c", _JANITOR, "janitor", name, image],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    ) as janitor:
        yield Project(name, image, janitor.stdin.fileno(), checkout)
