"""The package's life on a booted Debian 12 and 13. It takes minutes, so `make fleet` runs it."""

import shutil

import pytest

from benchmarks.releases import install
from gossipd import __version__
from tests.deploy.machine import build_package, check_out, clean_root, copy_of, thermometer
from tests.support import wait_for

CONFIG = "/etc/gossipd/gossipd.toml"
OLD_UNIT = "/usr/local/lib/systemd/system/gossipd.service"
STATE = "/var/lib/gossipd"
SETTINGS = 'sources = ["w1:"]  # on the roof\nround = 2\nmqtt = "mqtt://127.0.0.1"\n'


@pytest.fixture(scope="module")
def packages(tmp_path_factory):
    """This version's, and a later one's."""
    folder = tmp_path_factory.mktemp("packages")
    return build_package(folder), build_package(folder, check_out(folder / "later", "99.0"))


@pytest.fixture(params=["bookworm", "trixie"])
def pi(request, packages):
    with copy_of(clean_root(request.param), "pi1") as machine:
        machine.plug_in(thermometer(21.5))
        machine.fetch_needs_of(packages[0])
        shutil.copy(packages[1], machine.path("/root"))
        yield machine


def apt(pi, action, what):
    return pi.run("apt-get", "--yes", action, what)


def runs(pi, version):
    """Whether the process that runs now is of that version, and reads its sensor."""
    wait_for(lambda: pi.get("/v1/estimate").get("reading") == 21.5)
    lines = pi.run("journalctl", "--output=cat", f"_PID={pi.show('MainPID')}")
    return f"gossipd {version}: node pi1 listens" in lines


def files(pi, folder):
    return {path.name: path.read_bytes() for path in pi.path(folder).iterdir()}


def test_install_upgrade_remove_and_purge(pi, packages):
    this, later = (f"./{package.name}" for package in packages)
    pi.run("apt-get", "-qq", "install", "mosquitto", "mosquitto-clients")
    with pi.booted():
        apt(pi, "install", this)
        assert (pi.show("UnitFileState"), pi.show("ActiveState")) == ("enabled", "inactive")
        assert pi.attempt("sh", "-c", "command -v cc gcc pip pip3").stdout == ""
        assert "apt install" in pi.attempt("gossipd", "plan", "--city").stderr
        pi.write(CONFIG, SETTINGS)
        pi.run("systemctl", "start", "gossipd")
        assert runs(pi, __version__)
        assert "pi1 at 127.0.0.1:7380 is healthy" in pi.run("gossipd", "status")
        heard = pi.attempt("mosquitto_sub", "-h", "127.0.0.1", "-t", "gossipd/#", "-W", "5").stdout
        assert "21.5" in heard
        wait_for(lambda: "roster" in files(pi, STATE))
        pi.write(f"{STATE}/mark", "kept")

        apt(pi, "install", later)
        assert runs(pi, "99.0")
        apt(pi, "remove", "gossipd")
        assert pi.get("/healthz") == {}
        apt(pi, "install", this)
        assert runs(pi, __version__)
        assert (pi.path(CONFIG).read_text(), files(pi, STATE)["mark"]) == (SETTINGS, b"kept")

        pi.run("systemctl", "disable", "--now", "gossipd")
        apt(pi, "install", later)
        assert (pi.show("UnitFileState"), pi.show("ActiveState")) == ("disabled", "inactive")
        apt(pi, "purge", "gossipd")
        assert pi.traces() == []


def test_taking_over_from_the_installer_of_the_first_release(pi, packages):
    shutil.copytree(install("0.1.0").source, pi.path("/src"))
    pi.write("/root/given.toml", 'key_file = "network.key"\nsources = ["w1:"]\nround = 2\n')
    pi.run("/src/deploy/install.sh", "--config=given.toml")
    pi.write("/etc/systemd/system/gossipd.service.d/own.conf", "[Service]\nNice=3\n")
    before, package = files(pi, "/etc/gossipd"), f"./{packages[0].name}"

    with copy_of(pi.root, "pi1") as edited:
        edited.write(OLD_UNIT, pi.path(OLD_UNIT).read_text().replace("256M", "200M"))
        edited.run("systemctl", "disable", "gossipd")
        assert "has your edits" in apt(edited, "install", package)
        with edited.booted():
            assert edited.show("ActiveState") == "inactive"
            edited.run("systemctl", "start", "gossipd")
            assert runs(edited, __version__)
            assert edited.show("MemoryMax") == str(200 * 2**20)

    with pi.booted():
        assert runs(pi, "0.1.0")
        apt(pi, "install", package)
        assert runs(pi, __version__)
        assert pi.run("/usr/local/bin/gossipd", "--version") == f"gossipd {__version__}"
        assert (files(pi, "/etc/gossipd"), pi.show("Nice")) == (before, "3")
        assert not pi.path(OLD_UNIT).exists()
    with pi.booted():
        assert runs(pi, __version__)
        apt(pi, "purge", "gossipd")
        assert pi.traces() == ["/etc/systemd/system/gossipd.service.d"]
