"""The files that a release wrote or shipped still load and run.

tests/deploy/test_small_cluster.py starts a release's Compose project in containers.
"""

import shlex
import shutil
import subprocess

import networkx as nx
import pytest
import yaml

from benchmarks.releases import CHECKOUT
from gossipd.cli.main import main
from gossipd.cluster.processes import Cluster
from gossipd.daemon.settings.config import load_config
from tests.support import wait_for

IDS = ["Münster $1", 'the "roof"', "c"]


@pytest.fixture(scope="module")
def key(release, tmp_path_factory):
    path = tmp_path_factory.mktemp("key") / "network.key"
    subprocess.run([*release.program, "keygen", path], check=True)
    return path


def plan(release, folder, hosts, *flags):
    rows = [
        '"{}",47.55{},7.59,{},{}'.format(id.replace('"', '""'), n, 10 + n, host)
        for n, (id, host) in enumerate(zip(IDS, hosts, strict=True))
    ]
    stations = folder / "stations.csv"
    stations.write_text("\n".join(["id,latitude,longitude,temperature,host", *rows]), "utf-8")
    subprocess.run([*release.program, "plan", stations, *flags], check=True)


def test_its_settings_and_key_run_a_network_that_one_of_its_nodes_is_in(release, key, tmp_path):
    with Cluster(nx.empty_graph(IDS), {}) as cluster:
        flags = f"--configs={tmp_path}", "--source=wind=const:4", "--round=2"
        plan(release, tmp_path, [node.address for node in cluster], *flags)
        shutil.copy(key, tmp_path)
        for file in tmp_path.glob("*.toml"):
            # Only the address is overridden, to stay on loopback.
            node = cluster[load_config({"config": str(file)}, {}).name]
            program = (release if node.id == "c" else CHECKOUT).program
            flags = f"--config={file}", f"--listen={node.address}", "--interval=0.02"
            node.process = subprocess.Popen([*program, "run", *flags])

        def all_count_three():
            cluster.check()
            found = [node.estimate() for node in cluster]
            return all(each and each["settled"] and each["nodes"] == 3 for each in found) and found

        for id, estimate in zip(IDS, wait_for(all_count_three), strict=True):
            assert (estimate["node"], estimate["metric"]) == (id, "wind")
            assert estimate["trimmed_mean"] == pytest.approx(4)
            assert estimate["live"]["round_seconds"] == 2


def test_the_settings_that_its_installer_left_on_a_pi_load(release, key, tmp_path):
    shutil.copy(key, tmp_path)
    settings = shutil.copy(release.source / "deploy/gossipd.toml", tmp_path)
    assert main(["run", "--check", f"--config={settings}"]) == 0


@pytest.mark.parametrize("is_shipped", [True, False])
def test_every_service_of_its_compose_projects_takes_its_settings(
    release, key, tmp_path, monkeypatch, capsys, is_shipped
):
    folder = release.source if is_shipped else tmp_path
    if not is_shipped:
        plan(release, tmp_path, "abc", f"--compose={tmp_path}")
    text = (folder / "docker-compose.yml").read_text("utf-8").replace("$$", "$")
    text = text.replace("replay:/", f"replay:{folder}/deploy/")  # where the volume comes from
    services = yaml.safe_load(text)["services"]

    monitor = services.pop("monitor")
    assert (CHECKOUT.source / monitor["build"]["dockerfile"]).is_file()
    monkeypatch.setattr("gossipd.cli.monitor.run_until_stopped", lambda serving: serving.close())
    assert main(monitor["command"]) == 0

    assert len(services) == (100 if is_shipped else len(IDS))
    monkeypatch.setenv("GOSSIPD_KEY_FILE", str(key))
    for service in services.values():
        for name, value in service["environment"].items():
            monkeypatch.setenv(name, value)
        capsys.readouterr()
        assert main([*shlex.split(service["command"]), "--check"]) == 0
        out, warnings = capsys.readouterr()
        assert service["environment"]["GOSSIPD_ID"] in out
        assert warnings == ""
