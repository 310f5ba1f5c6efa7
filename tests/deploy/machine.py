"""A Debian root that stands in for a Pi: first entered like a card's image, then booted."""

import json
import shutil
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

from tests.support import PATIENCE, wait_for

REPOSITORY = Path(__file__).resolve().parents[2]
DEPLOY = REPOSITORY / "deploy"
ENTER = DEPLOY / "enter-root.sh"

_GET = "import sys, urllib.request as r; print(r.urlopen(sys.argv[1], timeout=9).read().decode())"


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

    def check_out(self, inside):
        """A copy of what the installer needs."""
        for folder in ("deploy", "gossipd"):
            skip = shutil.ignore_patterns("__pycache__")
            shutil.copytree(REPOSITORY / folder, self.path(inside) / folder, ignore=skip)

    def attempt(self, *command):
        """Run a command as root, in root's home."""
        enter = [ENTER, self.root, "--as-pid2", "--chdir=/root"]
        if self._init:
            enter = ["nsenter", f"--target={self._init}", "--all", "env", "--ignore-environment"]
            enter += ["--chdir=/root", "PATH=/usr/local/bin:/usr/sbin:/usr/bin"]
        return subprocess.run(
            [*enter, *command],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=900,
        )

    def run(self, *command):
        done = self.attempt(*command)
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
    def booted(self):
        """systemd runs, in a network namespace that has only loopback."""
        self.write("/etc/resolv.conf", "nameserver 127.0.0.1\n")
        command = [ENTER, self.root, "--boot", "--private-network", "--resolv-conf=off"]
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
