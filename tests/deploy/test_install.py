"""The installer and the unit, in a clean Debian 12 root under a real systemd.

The root is installed into once, unbooted and with this machine's network. Then it boots with no
network, and each test begins with the service running on the settings below.
"""

import os
import re

import pytest

from tests.deploy.machine import check_out, clean_root, copy_of, thermometer
from tests.support import wait_for

pytestmark = pytest.mark.slow

INSTALL = "/src/deploy/install.sh"
CONFIG = "/etc/gossipd/gossipd.toml"
KEY = "/etc/gossipd/network.key"
UNIT = "/usr/lib/systemd/system/gossipd.service"
DROP_IN = "/etc/systemd/system/gossipd.service.d/test.conf"

SETTINGS = 'listen = "0.0.0.0:7380"\nkey_file = "network.key"\nround = 2\ninterval = 0.02\n'
SENSORS = thermometer(23.125) | {
    "bus/iio/devices/iio:device0/in_humidityrelative_input": "45300\n",
    "class/hwmon/hwmon0/temp1_input": "48312\n",
}


@pytest.fixture(scope="module")
def image():
    with copy_of(clean_root(os.environ.get("DEBIAN_SUITE", "bookworm")), "pi1") as machine:
        check_out(machine.path("/src"))
        assert "is a new key" in machine.run(INSTALL)
        # Raspberry Pi OS comes with these.
        machine.run("apt-get", "-qq", "install", "avahi-daemon", "libnss-mdns")
        yield machine


@pytest.fixture(scope="module")
def booted(image):
    image.plug_in(SENSORS)
    with image.booted():
        # What the installer alone leads to, before any test has changed it.
        image.first_boot = image.show("ActiveState"), image.get("/v1/estimate")
        yield image


@pytest.fixture
def pi(booted):
    configure(booted)
    yield booted
    print(booted.journal("--lines=30"))


def configure(pi, *sources, peers=(), drop_in=""):
    pi.path(CONFIG).write_text(f"{SETTINGS}sources = {[*sources]}\npeers = {[*peers]}\n")
    pi.write(DROP_IN, f"[Service]\n{drop_in}\n")
    pi.run("sh", "-c", "systemctl daemon-reload && systemctl restart gossipd")


def state(pi):
    """All that a failed run must leave as it was."""
    files = {path: pi.path(path).read_text() for path in (CONFIG, KEY, UNIT)}
    folders = [sorted(pi.path(path).iterdir()) for path in ("/var/cache", "/etc/gossipd")]
    return files, folders, pi.show("FragmentPath"), pi.run("gossipd", "--version")


def test_after_installing_a_pi_boots_into_a_node_that_reads_its_sensor(booted):
    active, estimate = booted.first_boot
    assert (active, estimate["node"], estimate["live"]["reading"]) == ("active", "pi1", 23.125)
    assert booted.attempt("sh", "-c", "command -v cc gcc").stdout == ""
    assert booted.run("stat", "--format=%a %U:%G", KEY) == "640 root:gossipd"


def test_systemd_has_nothing_to_say_about_the_unit(booted):
    done = booted.attempt("systemd-analyze", "verify", "--man=no", UNIT)  # the root has no `man`
    assert (done.returncode, done.stdout + done.stderr) == (0, "")


def test_the_sandbox_lets_sensors_be_read_and_only_the_state_be_written(pi):
    scripts = {
        "scratch": 'file=$(mktemp) && echo 7 >"$file" && cat "$file"',
        "writable": "find /etc /opt /tmp /var /usr/local -path /var/lib/gossipd -prune "
        "-o -writable ! -type l -print 2>/dev/null | wc -l",
    }
    for name, script in scripts.items():
        pi.write(f"/usr/local/bin/{name}", f"#!/bin/sh\n{script}\n", 0o755)
    expected = {
        "temperature=w1:": 23.125,
        "humidity=sysfs:/sys/bus/iio/devices/iio:device0/in_humidityrelative_input": 45.3,
        "chip=sysfs:/sys/class/hwmon/hwmon0/temp1_input": 48.312,
        "user=exec:id -u": int(pi.run("id", "-u", "gossipd")),
        "scratch=exec:scratch": 7,
        "writable=exec:writable": 0,
    }
    configure(pi, *expected)
    for source, value in expected.items():
        path = f"/v1/estimate?metric={source.partition('=')[0]}"
        wait_for(lambda path=path: pi.get(path).get("reading") is not None)
        assert pi.get(path)["reading"] == pytest.approx(value), source
    assert int(pi.run("runuser", "--user=gossipd", "/usr/local/bin/writable")) > 0  # no sandbox


def test_a_local_name_resolves_and_a_reload_sees_a_rotated_key(pi):
    rotated = "5a" * 32 + "\n"
    pi.write("/root/rotated.key", rotated)
    neighbour = [f"--config={CONFIG}", "--id=pi2", "--listen=0.0.0.0:7381", "--source=const:3"]
    neighbour += ["--key-file=/root/rotated.key"]
    pi.run("systemd-run", "--unit=pi2", "--service-type=notify", "gossipd", "run", *neighbour)
    try:
        configure(pi, "const:1", peers=["pi1.local:7381"])
        pid = pi.show("MainPID")
        wait_for(lambda: pi.get("/v1/peers")["peers"][0]["state"] == "refused")
        pi.run("sed", "--in-place", f"1i {rotated}", KEY)  # a new file, as editors make
        pi.run("systemctl", "reload", "gossipd")
        status = r"1 of 1 peers up; temperature: trimmed mean (\S+), rank 1 of 2, settled"
        shown = wait_for(lambda: re.fullmatch(status, pi.show("StatusText")))
        assert float(shown[1]) == pytest.approx(2, abs=0.01)
        assert pi.show("MainPID") == pid
    finally:
        pi.run("systemctl", "stop", "pi2")


def test_reloading_a_bad_file_fails_and_the_node_runs_on(pi):
    pid = pi.show("MainPID")
    pi.path(CONFIG).write_text("peers = [")
    assert pi.attempt("systemctl", "reload", "gossipd").returncode != 0
    assert (pi.show("ActiveState"), pi.show("MainPID")) == ("active", pid)
    wait_for(lambda: "is not valid TOML" in pi.journal())


def test_the_watchdog_replaces_a_frozen_node(pi):
    configure(pi, drop_in="WatchdogSec=2\nRestartSec=0")
    pid = pi.show("MainPID")
    pi.run("sh", "-c", f"kill -STOP {pid}")
    wait_for(lambda: pi.show("MainPID") not in ("0", pid) and pi.get("/v1/estimate"))
    assert "Watchdog timeout" in pi.journal()


def test_systemd_never_gives_up(pi):
    """By default it does after five starts in ten seconds."""
    pi.write(DROP_IN, "[Service]\nRestartSec=0.05\nExecStartPre=/bin/test ! -e /broken\n")
    pi.write("/broken", "")
    pi.run("sh", "-c", f"systemctl daemon-reload && kill -KILL {pi.show('MainPID')}")
    wait_for(lambda: int(pi.show("NRestarts")) > 20)
    pi.path("/broken").unlink()
    wait_for(lambda: pi.get("/v1/estimate"))


def test_an_upgrade_keeps_the_settings_and_runs_the_new_code(pi):
    (check_out(pi.path("/new's $HOME"), "99.0") / "gossipd/__init__.py").chmod(0o600)
    pi.run("sh", "-c", f"chown root:root {KEY} && chmod 600 {KEY}")  # as `sudo cp` leaves it
    files = state(pi)[0]
    assert "gossipd 99.0 is installed and running" in pi.run("/new's $HOME/deploy/install.sh")
    assert state(pi)[0] == files
    assert "gossipd 99.0: node pi1 listens" in pi.journal()
    assert "\0/usr/bin/gossipd\0" in pi.run("cat", f"/proc/{pi.show('MainPID')}/cmdline")

    pi.run("systemctl", "stop", "gossipd")
    assert "not started" in pi.run(INSTALL)
    assert pi.show("ActiveState") == "inactive"
    assert pi.run("gossipd", "--version") != "gossipd 99.0"


@pytest.mark.parametrize(
    ("name", "code", "message"),
    [
        ("import", "import absent", "does not run with this system's libraries"),
        ("start", "def running(config): raise SystemExit(1)", "did not stay up"),
        (
            "crash",
            "import os\nready = Notifier.ready\n"
            "Notifier.ready = lambda *given: (ready(*given), os._exit(1))",
            "did not stay up",
        ),
    ],
    ids=["cannot import", "cannot start", "crashes once ready"],
)
def test_a_failed_upgrade_leaves_the_working_release_running(pi, name, code, message):
    check_out(pi.path(f"/{name}"), "99.1")
    for file, line in ("gossipd/daemon/process.py", code), ("deploy/gossipd.service", "# new"):
        with pi.path(f"/{name}/{file}").open("a") as opened:
            print(line, file=opened)
    pi.write("/root/other.key", "ab" * 32)
    before = state(pi)
    done = pi.attempt(f"/{name}/deploy/install.sh", "--key=other.key")
    assert (done.returncode, message in done.stderr) == (1, True), done.stderr
    assert state(pi) == before
    assert pi.get("/v1/estimate")["node"] == "pi1"


@pytest.mark.parametrize(
    ("flag", "text", "message"),
    [("--key", "not hex", "line 1"), ("--config", "alpha = 0.7", "it must be at least 0")],
)
def test_a_bad_file_is_refused_and_the_node_is_not_disturbed(pi, flag, text, message):
    pi.write("/root/given", text)
    before = state(pi), pi.show("MainPID")
    done = pi.attempt(INSTALL, flag, "/root/given")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr
    assert message in done.stderr
    assert (state(pi), pi.show("MainPID")) == before


def test_uninstalling_keeps_the_settings_and_purging_leaves_nothing(pi):
    key = pi.path(KEY).read_text()
    pi.run(INSTALL, "--uninstall")
    assert (pi.show("LoadState"), pi.get("/healthz")) == ("not-found", {})
    assert {CONFIG, "/var/lib/gossipd", DROP_IN.removesuffix("/test.conf")} <= set(pi.traces())
    assert [path for path in pi.traces() if path.startswith("/usr")] == []
    assert pi.path(KEY).read_text() == key
    for _ in range(2):
        pi.run(INSTALL, "--purge")
    assert (pi.traces(), pi.attempt("id", "gossipd").returncode) == ([], 1)

    # A first install on a running machine.
    pi.write("/root/my key", key, 0o600)
    pi.write("/root/station.toml", f'{SETTINGS}id = "roof"\n', 0o600)
    pi.run(INSTALL, "--key", "my key", "--config", "station.toml")
    assert (pi.show("UnitFileState"), pi.path(KEY).read_text()) == ("enabled", key)
    assert pi.get("/v1/estimate")["node"] == "roof"
