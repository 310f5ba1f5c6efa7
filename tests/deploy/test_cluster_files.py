"""The cluster's scripts and generated files, with no engine."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from gossipd.cli.main import main
from tests.deploy.compose_project import ROOT, compose_command
from tests.hostile import NAMES, write_stations


def test_nodes_that_start_at_once_get_one_private_key_and_keep_it(tmp_path):
    key = tmp_path / "network.key"
    command = [ROOT / "deploy/with-key.sh", key, "sh", "-c", 'cat "$GOSSIPD_KEY_FILE"']
    environment = {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    racers = [subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) for _ in range(8)]
    keys = {racer.communicate()[0] for racer in racers}
    assert keys == {subprocess.check_output(command, env=environment)} == {key.read_bytes()}
    assert len(bytes.fromhex(key.read_text())) == 32
    assert key.stat().st_mode & 0o777 == 0o600
    assert list(tmp_path.iterdir()) == [key]


@pytest.mark.slow
def test_compose_itself_takes_any_name_as_text(tmp_path):
    command = [*compose_command(), "config"]
    assert main(["plan", write_stations(tmp_path / "stations.csv"), f"--compose={tmp_path}"]) == 0
    services = yaml.safe_load(subprocess.check_output(command, cwd=tmp_path))["services"]
    del services["monitor"]
    # What it prints is a Compose file again, with each $ of the text doubled.
    ids = [each["environment"]["GOSSIPD_ID"].replace("$$", "$") for each in services.values()]
    assert sorted(ids) == sorted(NAMES)


def test_without_an_engine_the_script_says_so(tmp_path):
    environment = os.environ | {"DOCKER_HOST": f"unix://{tmp_path}/none", "DOCKER_CONTEXT": ""}
    done = subprocess.run(
        [ROOT / "deploy/cluster.sh", "up"], env=environment, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr.partition(";")[0]) == (2, "no Docker engine answers")
