"""The hundred containers, on a real engine. The tests share one cluster, and the last removes it.

`pytest -s` shows how long each step took.
"""

import csv
import random
import re
import time
from collections import defaultdict
from datetime import datetime
from itertools import islice

import networkx as nx
import pytest
import yaml
from scipy.stats import rankdata, trim_mean

from tests.deploy.compose_project import ROOT, project

pytestmark = pytest.mark.slow

PATIENCE = 300
ALPHA = 0.2
TOLERANCE = 0.01
DISTRICT = 25


@pytest.fixture(scope="module")
def cluster():
    with project() as cluster:
        began = time.monotonic()
        cluster.up()
        print(f"\nbuilt and started in {time.monotonic() - began:.0f} s")
        yield cluster


@pytest.fixture(scope="module")
def city():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    del services["monitor"]
    return nx.Graph({n: s["environment"]["GOSSIPD_PEERS"].split() for n, s in services.items()})


def mistakes(part, estimates):
    """What is wrong with the estimates of one round, on the readings that the part held in it."""
    if absent := [node for node in part if estimates.get(node, {}).get("reading") is None]:
        return [f"{len(absent)} have no result or no reading, such as {absent[0]}"]
    readings = [estimates[node]["reading"] for node in part]
    mean = pytest.approx(trim_mean(readings, ALPHA), abs=TOLERANCE)
    return [
        f"{node} has {found}, not {(len(part), rank, mean)}"
        for node, rank in zip(part, rankdata(readings), strict=True)
        if (found := tuple(map(estimates[node].get, ("nodes", "rank", "trimmed_mean"))))
        != (len(part), rank, mean)
    ]


def until_right(cluster, step, parts, since):
    """Each node's estimate from a round in which all of its part were right."""
    rounds, right, wrong = defaultdict(dict), {}, {}
    parts = [sorted(part) for part in parts]
    while len(right) < sum(map(len, parts)):
        assert time.time() < since + PATIENCE, f"{step}: {wrong}"
        time.sleep(2)
        try:
            estimates = cluster.get("/v1/nodes")
        except OSError as error:
            wrong["monitor"] = error
            continue
        for estimate in estimates:
            if estimate["reachable"] and estimate["round"] is not None:
                rounds[estimate["round"]][estimate["node"]] = estimate
        for number, by_node in rounds.items():
            for part in parts:
                wrong[number, part[0]] = mistakes(part, by_node)[:2]
                if not wrong[number, part[0]]:
                    right |= {node: by_node[node] for node in part}
    error = max(
        abs(right[node]["trimmed_mean"] - trim_mean([right[n]["reading"] for n in part], ALPHA))
        for part in parts
        for node in part
    )
    sizes, numbers = [len(part) for part in parts], [right[part[0]]["round"] for part in parts]
    print(f"{step}: {sizes} right in rounds {numbers}, {time.time() - since:.0f} s, ±{error:.4f}")
    return right


def choose_faults(city):
    """Ten nodes to stop and a district to cut off, which leave the city in just two parts."""
    rng = random.Random(0)
    while True:
        stopped = rng.sample(sorted(city), 10)
        running = city.subgraph(set(city) - set(stopped)).copy()
        district = set(islice(nx.bfs_tree(running, rng.choice(sorted(running))), DISTRICT))
        rest = set(running) - district
        if nx.is_connected(running) and nx.is_connected(running.subgraph(rest)):
            return stopped, district, rest


def test_all_are_right_at_first_after_stops_when_split_and_after_all_return(cluster, city):
    created = min(each["Created"] for each in cluster.containers.values())
    first = until_right(cluster, "started", [city], datetime.fromisoformat(created).timestamp())
    stopped, district, rest = choose_faults(city)

    cluster.run("docker", "stop", *cluster.ids(stopped))
    until_right(cluster, "ten stopped", [district | rest], time.time())
    dark = [each["node"] for each in cluster.get("/v1/nodes") if not each["reachable"]]
    assert sorted(dark) == sorted(stopped)

    cluster.add_network("district")
    cluster.move(district, "gossip", "district")
    until_right(cluster, "district cut off", [district, rest], time.time())

    cluster.move(district, "district", "gossip")
    cluster.run("docker", "start", *cluster.ids(stopped))
    last = until_right(cluster, "all back", [city], time.time())

    with (ROOT / "deploy/readings.csv").open() as file:
        rows = list(csv.DictReader(file))
    for node in city:
        recorded = {float(row[node]) for row in rows}
        assert {first[node]["reading"], last[node]["reading"]} <= recorded
    assert sum(first[node]["reading"] != last[node]["reading"] for node in city) > 80
    assert sum(each["outlier"] for each in last.values()) == 10
    assert cluster.get("/v1/nodes/n017/estimate")["node"] == "n017"


def test_one_image_was_built_once_and_not_pulled(cluster):
    assert len({each["Image"] for each in cluster.containers.values()}) == 1
    tagged = re.findall(rf"(?:Successfully tagged|naming to) {cluster.image}", cluster.output)
    assert 1 <= len(tagged) <= 2  # BuildKit may report a step as it begins and as it ends
    assert "Pulling" not in re.sub(
        r".*Pulling from library/python.*|.*fs layer", "", cluster.output
    )


def test_only_the_monitor_is_published_and_only_on_loopback(cluster):
    published = [
        (service, binding["HostIp"])
        for service, each in cluster.containers.items()
        for bindings in each["NetworkSettings"]["Ports"].values()
        for binding in bindings or ()
    ]
    assert published == [("monitor", "127.0.0.1")]


@pytest.mark.parametrize(("service", "keys"), [("n001", ["network.key"]), ("monitor", [])])
def test_a_container_has_no_root_no_writable_disk_and_no_more_than_it_needs(cluster, service, keys):
    def inside(*command):
        return cluster.run("docker", "exec", *cluster.ids([service]), *command).split()

    assert inside("id", "-u") != ["0"]
    assert "ro" in inside("grep", " / ", "/proc/mounts")[3].split(",")
    assert inside("ls", "/var/lib/gossipd") == keys
    assert inside("find", "/etc", "-maxdepth", "1", "-name", "pip.*") == []


def test_down_removes_everything(cluster):
    cluster.run("deploy/cluster.sh", "down")
    assert cluster.listed("container", "--all") == cluster.listed("volume") == []
    left = cluster.listed("network", "--format={{.Name}}", f"--filter=name={cluster.name}_gossip")
    assert left == []
