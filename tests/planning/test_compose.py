import csv
import re
import shlex
from pathlib import Path
from string import Template

import networkx as nx
import pytest
import yaml

from gossipd.cli.main import main
from gossipd.planning import compose
from tests.hostile import NAMES, write_stations

ROOT = Path(__file__).resolve().parents[2]
REGENERATE = "gossipd plan --city --max-links 340 --compose . --force"


def project(folder):
    return yaml.safe_load((folder / "docker-compose.yml").read_text(encoding="utf-8"))


def readings(folder):
    with (folder / "deploy/readings.csv").open() as file:
        return {name: list(map(float, rest)) for name, *rest in zip(*csv.reader(file), strict=True)}


def expanded(text):
    """As Compose reads it. A variable that was left in raises KeyError."""
    return Template(text).substitute({})


@pytest.fixture(scope="module")
def services():
    return project(ROOT)["services"]


@pytest.fixture(scope="module")
def nodes(services):
    return {name: service for name, service in services.items() if name != "monitor"}


def test_the_committed_files_are_current(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(compose, "_checkout", tmp_path.resolve)
    assert main(shlex.split(REGENERATE)[1:]) == 0
    advice = f"run `{REGENERATE}`"
    for name in "docker-compose.yml", ".env":
        assert (tmp_path / name).read_text() == (ROOT / name).read_text(), advice
    # Another platform's sine may round the last digit the other way.
    close = {name: pytest.approx(values, abs=0.011) for name, values in readings(tmp_path).items()}
    assert readings(ROOT) == close, advice
    assert REGENERATE in (ROOT / "docs/guides/cluster.md").read_text(encoding="utf-8")


def test_a_hundred_connected_nodes_fit_the_neighbour_table(nodes):
    peers = {name: node["environment"]["GOSSIPD_PEERS"].split() for name, node in nodes.items()}
    graph = nx.Graph(peers)
    assert len(graph) == len(nodes) == 100
    assert nx.is_connected(graph)
    assert 2 * graph.number_of_edges() + 2 <= 900


def test_readings_change_and_ten_sensors_are_broken(nodes):
    columns = readings(ROOT)
    marked = re.findall(
        r"(\w+):  # broken sensor: (\w+)", (ROOT / "docker-compose.yml").read_text()
    )
    broken = dict(marked)
    assert (len(broken), set(broken.values())) == (10, {"stuck", "shifted", "wild"})
    for name, node in nodes.items():
        assert node["environment"]["GOSSIPD_SOURCE"].endswith(f"&column={name}")
        assert (len(set(columns[name])) == 1) == (broken.get(name) == "stuck")
        assert all((abs(value - 13) > 30) == (name in broken) for value in columns[name])


def test_one_service_builds_and_it_comes_before_those_that_use_its_image(services):
    assert [name for name, each in services.items() if "build" in each] == list(services)[:1]
    (image,) = {(each["image"], each["pull_policy"]) for each in services.values()}
    assert image == ("${GOSSIPD_IMAGE:-localhost/gossipd}", "never")


def test_the_base_is_the_same_with_compose_and_without(services):
    (base,) = re.findall(
        "^ARG BASE=(python:.*-slim)$", (ROOT / "deploy/Dockerfile").read_text(), re.M
    )
    assert services["monitor"]["build"]["args"]["BASE"] == f"${{GOSSIPD_BASE:-{base}}}"


def test_only_the_monitor_has_a_port_and_only_the_nodes_have_the_key(services, nodes):
    assert services["monitor"]["ports"] == ["127.0.0.1:${GOSSIPD_MONITOR_PORT:-8080}:8080"]
    assert services["monitor"]["volumes"] == ["history:/var/lib/gossipd"]
    for node in nodes.values():
        assert not {"ports", "healthcheck", "depends_on"} & set(node)
        assert "insecure" not in str(node).lower()


def test_the_monitor_shares_a_network_with_the_one_node_that_it_asks(services, nodes):
    monitor = services["monitor"]
    near = [name for name, it in nodes.items() if {*it["networks"]} & {*monitor["networks"]}]
    asked = [flag for flag in monitor["command"] if flag.startswith("--node")]
    assert (len(near), asked) == (1, [f"--node={near[0]}:7380"])


def test_compose_1_knows_every_section_and_has_the_slots_and_the_time(services):
    assert {key for key in project(ROOT) if key[:2] != "x-"} == {"services", "networks", "volumes"}
    settings = dict(re.findall(r"^(\w+)=(\d+)$", (ROOT / ".env").read_text(), re.M))
    assert int(settings["COMPOSE_PARALLEL_LIMIT"]) > len(services)
    assert int(settings["COMPOSE_HTTP_TIMEOUT"]) >= 300


def test_any_name_stays_text_and_gets_its_own_service(tmp_path):
    folder = tmp_path / "my $project"
    assert main(["plan", write_stations(tmp_path / "stations.csv"), f"--compose={folder}"]) == 0
    nodes = project(folder)["services"]
    monitor = nodes.pop("monitor")
    settings = [node["environment"] for node in nodes.values()]
    assert [expanded(each["GOSSIPD_ID"]) for each in settings] == NAMES
    assert [each["GOSSIPD_SOURCE"] for each in settings[:2]] == ["const:10.0", "const:11.0"]
    assert {peer for each in settings for peer in each["GOSSIPD_PEERS"].split()} == set(nodes)
    assert len({each["GOSSIPD_STATE_DIR"] for each in settings}) == len(NAMES)
    assert (folder / expanded(monitor["build"]["context"])).resolve() == ROOT


def test_stations_without_readings_get_weather(tmp_path):
    (tmp_path / "stations.csv").write_text("name,lat,lon\ntime,0,0\nseconds,0,0")
    assert main(["plan", str(tmp_path / "stations.csv"), f"--compose={tmp_path}"]) == 0
    for name in "time", "seconds":
        source = project(tmp_path)["services"][name]["environment"]["GOSSIPD_SOURCE"]
        assert main(["read", source.replace("/readings", f"{tmp_path}/deploy/readings")]) == 0
