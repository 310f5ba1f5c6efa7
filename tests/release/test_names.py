"""What a release offers on the command line, in Python and in `deploy` is still there."""

import json
import os
import re
import subprocess
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from benchmarks.releases import CHECKOUT

PROBE = Path(__file__).with_name("probe.py")
CORRECTED = {"gossipd run --min-spread defaults to 0.1"}
"""What changed on purpose. CHANGELOG.md tells users of each."""


@cache
def names(installation):
    environment = {key: value for key, value in os.environ.items() if "GOSSIPD_" not in key}
    with TemporaryDirectory() as folder:
        output = subprocess.check_output(
            [*installation.python, PROBE], cwd=folder, env=environment | {"NUMBA_DISABLE_JIT": "1"}
        )
    return {kind: set(found) for kind, found in json.loads(output).items()}


@pytest.mark.parametrize(
    "kind", ["arguments", "settings", "source_options", "outcomes", "python_names"]
)
def test_no_name_is_lost(release, kind):
    assert names(release)[kind]
    lost = names(release)[kind] - names(CHECKOUT)[kind] - CORRECTED
    assert not lost, "\n".join(sorted(lost))


def matches(pattern, lines):
    return {found[1] for line in lines if (found := re.match(pattern, line))}


def test_the_probe_reaches_every_setting_and_every_json_output(release):
    found = names(release)
    flags = matches(r"gossipd run --([\w-]+) takes", found["arguments"]) - {"help", "check"}
    variables = matches(r"variable GOSSIPD_(\w+) takes '.+'", found["settings"])
    assert {flag.upper().replace("-", "_") for flag in flags} - variables <= {"CONFIG"}
    assert "variable GOSSIPD_CONFIG is checked" in found["settings"]
    assert flags - matches(r"setting ([\w-]+) takes", found["settings"]) == {"config"}
    with_json = matches(r"gossipd (\w+) --json takes", found["arguments"])
    printed = matches(r"gossipd (\w+) .*--json.* prints", found["outcomes"])
    assert with_json - printed == {"status"}  # which needs a node, as in test_served.py


@pytest.mark.parametrize(
    ("file", "pattern"),
    [
        ("Makefile", r"(?m)^([a-z][\w-]*):"),
        ("docker-compose.yml", r"\$\{(\w+)"),
        ("deploy/alerts.yml", r"alert: (\w+)"),
        ("deploy/install.sh", r"(--[\w-]+)(?=(?: \| -[\w-]+)*\) )"),
    ],
)
def test_no_target_variable_alert_or_installer_flag_is_lost(release, file, pattern):
    theirs, ours = (
        set(re.findall(pattern, (each.source / file).read_text())) for each in (release, CHECKOUT)
    )
    assert theirs
    assert theirs - ours == set()
