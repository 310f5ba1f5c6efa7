"""Three containers, built from a checkout that Git made as it does on Windows."""

import os
import subprocess
from contextlib import suppress

import pytest

from benchmarks.releases import CHECKOUT, RELEASES
from gossipd.cli.main import main
from gossipd.client.request import ask
from gossipd.errors import InputError
from gossipd.net.address import Address
from tests.deploy.compose_project import ROOT, answers, project
from tests.release.conftest import install_or_skip
from tests.support import wait_for

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    if not answers("git", "-C", ROOT, "ls-files", "--error-unmatch", "Makefile"):
        pytest.skip("this copy is no Git checkout")
    folder = tmp_path_factory.mktemp("windows")
    command = ["git", "-c", "core.autocrlf=true", "checkout-index", "--all", f"--prefix={folder}/"]
    subprocess.run(command, cwd=ROOT, check=True)
    with project(folder) as cluster:
        yield cluster


@pytest.mark.parametrize(("shift", "version"), list(enumerate([*RELEASES, "this"])))
def test_a_project_starts_and_is_right_whichever_version_planned_it(cluster, shift, version):
    planner = CHECKOUT if version == "this" else install_or_skip(version)
    readings = {"a": 10.0 + shift, "b": 12.0 + shift, "c": 17.0 + shift}
    stations, folder = cluster.checkout / "stations.csv", cluster.checkout / f"town-{shift}"
    rows = (f"{id},47.55{n},7.59,{value}\n" for n, (id, value) in enumerate(readings.items()))
    stations.write_text("id,latitude,longitude,temperature\n" + "".join(rows))
    command = [*planner.program, "plan", stations, f"--compose={folder}", "--round=10"]
    subprocess.run(command, check=True)
    # A project builds from the checkout that planned it, which a user upgrades in place.
    file, context = folder / "docker-compose.yml", f'"{os.path.relpath(planner.source, folder)}"'
    assert context in file.read_text()
    file.write_text(file.read_text().replace(context, '".."'))

    cluster.up(file)

    def settled():
        try:
            nodes = cluster.get("/v1/nodes")
        except OSError:
            return None
        return [(it["settled"], it["nodes"]) for it in nodes] == [(True, 3)] * 3 and nodes

    nodes = sorted(wait_for(settled), key=lambda node: node["id"])
    assert {node["id"]: node["reading"] for node in nodes} == readings
    assert [node["rank"] for node in nodes] == [1, 2, 3]
    assert [node["trimmed_mean"] for node in nodes] == pytest.approx([13 + shift] * 3, abs=0.07)
    version = cluster.inside("a", "gossipd", "--version")
    assert version.split() == ["gossipd", CHECKOUT.version]


def test_a_certified_project_runs_and_takes_a_revocation(cluster):
    stations, folder = cluster.checkout / "stations.csv", cluster.checkout / "certified"
    stations.write_text(
        "id,lat,lon,temperature\na,47.550,7.59,1\nb,47.551,7.59,2\nc,47.552,7.59,9\n"
    )
    authority = str(cluster.checkout / "authority")
    assert main(["init", authority, "--round=5"]) == 0
    assert main(["plan", str(stations), f"--compose={folder}", f"--certified={authority}"]) == 0
    file, context = folder / "docker-compose.yml", f'"{os.path.relpath(ROOT, folder)}"'
    file.write_text(file.read_text().replace(context, '".."'))
    cluster.up(file)
    door = cluster.run("docker", "port", *cluster.ids(["a"]), "7380").split()[0]

    def says(nodes, mean):
        with suppress(InputError):
            estimate = ask(Address.parse(door), None, "GET", "/v1/estimate", expect="nodes")
            return (estimate["nodes"], estimate["trimmed_mean"]) == (nodes, mean)

    wait_for(lambda: says(3, 4))
    assert main(["revoke", authority, "c", f"--node={door}"]) == 0
    wait_for(lambda: says(2, 1.5))
    assert "can read the credential" not in cluster.run("docker", "logs", *cluster.ids(["b"]))
