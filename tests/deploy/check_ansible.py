"""The Ansible role, over SSH to five booted roots. It takes minutes, so `make fleet` runs it."""

import os
import re
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from scipy.stats import trim_mean

from gossipd import __version__
from tests.deploy.bridge import address, bridged
from tests.deploy.machine import (
    DEPLOY,
    build_package,
    check_out,
    clean_root,
    copy_of,
    need,
    thermometer,
)
from tests.support import wait_for

READINGS = {"Münster": 12.5, "Markt": 13.0, "{{ 7 * 7 }}": 14.5, "all": 15.0, "Hafen": 60.0}


class Fleet:
    def __init__(self, folder):
        self.folder, self.machines, self.beside = folder, [], []

    def gossipd(self, *words):
        subprocess.run([sys.executable, "-m", "gossipd", *words], cwd=self.folder, check=True)

    def play(self, book, package, *flags):
        """The exit status, and for each host how many tasks changed something."""
        ssh = "-F none -o StrictHostKeyChecking=no -o UserKnownHostsFile=/dev/null"
        command = ["ansible-playbook", "-i", "inventory.yml", DEPLOY / f"ansible/{book}.yml"]
        command += ["--user=root", "--private-key=ssh", f"--ssh-common-args={ssh}"]
        path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
        done = subprocess.run(
            [*self.beside, *command, "-e", f"gossipd_package={package}", *flags],
            cwd=self.folder,
            env=os.environ | {"LC_ALL": "C.UTF-8", "ANSIBLE_PIPELINING": "1", "PATH": path},
            input="",
            capture_output=True,
            text=True,
        )
        print(done.stdout, done.stderr)
        assert "gossipd1." not in done.stdout + done.stderr  # a credential
        return done.returncode, [int(n) for n in re.findall(r" changed=(\d+)", done.stdout)]

    def versions(self):
        return [each.run("gossipd", "--version").split()[1] for each in self.machines]

    def agrees(self):
        found = (each.get("/v1/estimate") for each in self.machines)
        mean = pytest.approx(trim_mean(list(READINGS.values()), 0.2), abs=0.01)
        seen = [(e.get("node"), e.get("settled"), e.get("trimmed_mean")) for e in found]
        return seen == [(id, True, mean) for id in READINGS]


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    return build_package(tmp_path_factory.mktemp("package"))


@pytest.fixture(scope="module", params=["certified", "keyed"])
def fleet(request, tmp_path_factory, package):
    need("ansible-playbook", "ssh", "ip")
    fleet = Fleet(tmp_path_factory.mktemp("fleet"))
    subprocess.run(
        ["ssh-keygen", "-qN", "", "-t", "ed25519", "-f", fleet.folder / "ssh"], check=True
    )
    rows = (f"{id},0,{n * 0.004},{address(n)}\n" for n, id in enumerate(READINGS, 1))
    (fleet.folder / "stations.csv").write_text("name,lat,lon,host\n" + "".join(rows))
    plan = "plan", "stations.csv", "--configs=etc", "--inventory=inventory.yml"
    if request.param == "certified":
        fleet.gossipd("init", "authority", "--round=8")
        fleet.gossipd(*plan, "--certified=authority")
    else:
        fleet.gossipd(*plan, "--round=8")
        fleet.gossipd("keygen", "etc/network.key")
    with ExitStack() as stack:
        card = stack.enter_context(copy_of(clean_root("bookworm"), "card"))
        card.fetch_needs_of(package)
        card.run("apt-get", "-qq", "install", "--no-install-recommends", "openssh-server")
        card.write("/root/.ssh/authorized_keys", (fleet.folder / "ssh.pub").read_text())
        for number, reading in enumerate(READINGS.values(), 1):
            fleet.machines.append(stack.enter_context(copy_of(card.root, f"pi{number}")))
            fleet.machines[-1].plug_in(thermometer(reading))
        fleet.beside = stack.enter_context(bridged(fleet.machines))
        assert fleet.play("install", package)[0] == 0
        yield fleet


def test_five_stations_agree_and_a_second_run_changes_nothing(fleet, package):
    wait_for(fleet.agrees)
    processes = [each.show("MainPID") for each in fleet.machines]
    assert fleet.play("install", package) == (0, [0] * 5)
    assert [each.show("MainPID") for each in fleet.machines] == processes


def test_settings_that_the_node_refuses_do_not_reach_it(fleet, package):
    file, there = fleet.folder / "etc/markt.toml", fleet.machines[1].path("/etc/gossipd")
    good = file.read_text()
    file.write_text(good + "interval = 0\n")
    status, _ = fleet.play("install", package, "--limit=markt")
    file.write_text(good)
    assert status != 0
    assert [path.read_text() for path in there.glob("*.toml")] == [good]


def test_an_upgrade_stops_at_a_version_that_leaves_the_network(fleet, package):
    source = check_out(fleet.folder / "deaf", "98.0")
    with (source / "deploy/gossipd.service").open("a") as unit:
        unit.write("[Service]\nEnvironment=GOSSIPD_LISTEN=127.0.0.1 GOSSIPD_PEERS=127.0.0.1:1\n")
    deaf = build_package(fleet.folder, source)
    wait_for(fleet.agrees)
    assert fleet.play("upgrade", deaf, "-e", "gossipd_patience=15")[0] != 0
    assert fleet.versions() == ["98.0"] + [__version__] * 4
    assert fleet.machines[0].show("ActiveState") == "active"
    assert fleet.play("upgrade", package, "-e", "gossipd_must_settle=false")[0] == 0
    assert fleet.versions() == [__version__] * 5


def test_a_good_upgrade_reaches_all(fleet):
    later = build_package(fleet.folder, check_out(fleet.folder / "later", "99.0"))
    assert fleet.play("upgrade", later, "-e", "gossipd_batch=2")[0] == 0
    assert fleet.versions() == ["99.0"] * 5
    wait_for(fleet.agrees)
