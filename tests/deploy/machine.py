"""A Debian root that stands in for a Pi: first entered like a card's image, then booted."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.support import PATIENCE, wait_for

REPOSITORY = Path(__file__).resolve().parents[2]
DEPLOY = REPOSITORY / "deploy"
ENTER = DEPLOY / "enter-root.sh"

_GET = "import sys, urllib.request as r; print(r.urlopen(sys.argv[1], timeout=9).read().decode())"
_FAKE_SYS = """
[Unit]
Before=network.target
Wants=network.target
[Service]
Type=oneshot
ExecStart=mount --bind /srv/sys/bus /sys/bus
ExecStart=mount --bind /srv/sys/class /sys/class
[Install]
WantedBy=multi-user.target
"""


def need(*tools):
    for tool in tools:
        if not shutil.which(tool):
            pytest.skip(f"{tool} is not installed")


def build_package(folder, source=REPOSITORY):
    need("dpkg-deb")
    command = [source / "deploy/build-deb.sh", folder]
    environ = os.environ | {"PYTHON": sys.executable}
    return Path(subprocess.check_output(command, env=environ, text=True).strip())


def check_out(folder, version=None):
    """A copy of what the package is built from."""
    for name in "deploy", "docs", "gossipd":
        skip = shutil.ignore_patterns("__pycache__")
        shutil.copytree(REPOSITORY / name, folder / name, ignore=skip)
    for name in "CHANGELOG.md", "LICENSE", "README.md":
        shutil.copy(REPOSITORY / name, folder)
    if version:
        (folder / "gossipd/__init__.py").write_text(f'__version__ = "{version}"\n')
    return folder


def thermometer(degrees):
    """A DS18B20, as `Machine.plug_in` takes it."""
    scratchpad = "72 01 4b 46 7f ff 0e 10 57"
    report = f"{scratchpad} : crc=57 YES\n{scratchpad} t={degrees * 1000:.0f}\n"
    return {"bus/w1/devices/28-0000075a1b2c/w1_slave": report}


def clean_root(suite):
    if os.geteuid() != 0:
        pytest.skip("a Debian root needs root")
    need("mmdebstrap", "systemd-nspawn")
    native = subprocess.check_output(["dpkg", "--print-architecture"], text=True).strip()
    return subprocess.check_output([DEPLOY / "debian-root.sh", suite, native], text=True).strip()


@contextmanager
def copy_of(root, name):
    """A machine with that host name, in memory."""
    with tempfile.TemporaryDirectory() as memory:
        subprocess.run(["mount", "--types=tmpfs", "tmpfs", memory], check=True)
        try:
            machine = Machine(Path(memory, name))
            subprocess.run(["cp", "--archive", root, machine.root], check=True)
            machine.write("/etc/hostname", f"{name}\n")
            yield machine
        finally:
            subprocess.run(["umount", "--lazy", memory], check=True)


class Machine:
    def __init__(self, root):
        self.root = root
        self._init = None

    def path(self, inside):
        return self.root / inside.lstrip("/")

    def write(self, inside, text, mode=0o644):
        path = self.path(inside)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        path.chmod(mode)

    def plug_in(self, sensors):
        """These files are below /sys from the next boot on."""
        for folder in "bus", "class":
            self.path(f"/srv/sys/{folder}").mkdir(parents=True, exist_ok=True)
        for name, text in sensors.items():
            self.write(f"/srv/sys/{name}", text)
        self.write("/etc/systemd/system/sensors.service", _FAKE_SYS)
        self.run("systemctl", "enable", "sensors")

    def fetch_needs_of(self, package):
        """Put it in root's home, and what apt would fetch for it in apt's cache."""
        shutil.copy(package, self.path("/root"))
        self.run("apt-get", "-qq", "update")
        self.run("apt-get", "-qq", "install", "--download-only", f"./{package.name}")

    def traces(self):
        found = self.run("find", "/etc", "/opt", "/usr", "/var", "-iname", "*gossipd*")
        return sorted(found.split())

    def attempt(self, *command, typed=""):
        """Run a command as root, in root's home."""
        enter = [ENTER, self.root, "--as-pid2", "--chdir=/root"]
        if self._init:
            enter = ["nsenter", f"--target={self._init}", "--all", "env", "--ignore-environment"]
            enter += ["--chdir=/root", "PATH=/usr/local/bin:/usr/sbin:/usr/bin"]
        return subprocess.run(
            [*enter, *command],
            input=typed,
            capture_output=True,
            text=True,
            timeout=900,
        )

    def run(self, *command, typed=""):
        done = self.attempt(*command, typed=typed)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout.strip()

    def show(self, name):
        """One of systemd's properties of the service."""
        return self.run("systemctl", "show", "--value", f"--property={name}", "gossipd")

    def get(self, path):
        """The node's JSON, or {} if it does not answer."""
        done = self.attempt("python3", "-c", _GET, f"http://127.0.0.1:7380{path}")
        return json.loads(done.stdout or "{}")

    def journal(self, *options):
        return self.run("journalctl", "--unit=gossipd", "--output=cat", *options)

    @contextmanager
    def booted(self, namespace=None):
        """systemd runs, in that network namespace or else in one that has only loopback."""
        network = f"--network-namespace-path=/run/netns/{namespace}"
        self.write("/etc/resolv.conf", "nameserver 127.0.0.1\n")
        command = [ENTER, self.root, "--boot", "--resolv-conf=off"]
        command.append(network if namespace else "--private-network")
        with subprocess.Popen(command, stdin=subprocess.DEVNULL) as nspawn:
            try:
                self._init = wait_for(lambda: _systemd_under(nspawn))
                state = "systemctl", "is-system-running", "--wait"
                wait_for(lambda: self.attempt(*state).stdout.strip() in ("running", "degraded"))
                yield self
            finally:
                self._init = None
                nspawn.send_signal(signal.SIGTERM)  # an orderly shutdown
                nspawn.wait(PATIENCE)


def _systemd_under(nspawn):
    assert nspawn.poll() is None, "the root did not boot"
    for child in Path(f"/proc/{nspawn.pid}/task/{nspawn.pid}/children").read_text().split():
        try:
            if Path(f"/proc/{child}/comm").read_text() == "systemd\n":
                return child
        except (FileNotFoundError, ProcessLookupError):  # one of nspawn's short-lived helpers
            continue
    return None
