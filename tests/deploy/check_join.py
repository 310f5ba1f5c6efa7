"""The Raspberry Pi guide, on three booted roots. It takes minutes, so `make fleet` runs it."""

import re
import subprocess
import sys
from contextlib import ExitStack

import pytest

from tests.deploy.bridge import bridged
from tests.deploy.machine import build_package, clean_root, copy_of, thermometer
from tests.support import wait_for

PIS = {"pi1": ("bookworm", 21.5), "pi2": ("trixie", 22.25), "pi3": ("bookworm", 23.75)}


def gossipd(*words):
    return subprocess.check_output([sys.executable, "-m", "gossipd", *words], text=True)


def test_two_commands_on_each_give_one_answer(tmp_path):
    package, authority = build_package(tmp_path), tmp_path / "authority"
    gossipd("init", authority, "--network=garden", "--alpha=0.34", "--round=20")
    with ExitStack() as stack:
        pis = {}
        for name, (suite, reading) in PIS.items():
            pis[name] = pi = stack.enter_context(copy_of(clean_root(suite), name))
            pi.plug_in(thermometer(reading))
            pi.fetch_needs_of(package)
        stack.enter_context(bridged(pis.values()))

        for name, pi in pis.items():
            pi.run("apt", "install", "--yes", f"./{package.name}")
            line = gossipd("invite", authority, name)
            print(said := pi.run("gossipd", "join", typed=line))
            assert ("reached no other node" in said) == (name == "pi1")
            assert re.search(rf"w1: +{PIS[name][1]}", said)
        assert re.search(r"22\.25 .* of 3 .*, settled", said)

        def answers():
            found = [each.get("/v1/estimate") for each in pis.values()]
            return all(e["settled"] and e["nodes"] == 3 for e in found) and found

        found = [(e["node"], e["rank"], e["trimmed_mean"]) for e in wait_for(answers)]
        assert found == [(f"pi{rank}", rank, pytest.approx(22.25)) for rank in (1, 2, 3)]

        process = pi.show("MainPID")
        assert ", settled" in pi.run("gossipd", "join", typed=line)
        assert (pi.show("MainPID"), pi.show("UnitFileState")) == (process, "enabled")

        broken = pi.attempt("gossipd", "join", "--source=file:/run/absent")
        print(broken.stdout)
        assert (broken.returncode, "Problem (source)" in broken.stdout) == (1, True)
