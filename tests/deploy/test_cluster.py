"""The hundred containers, on a real engine. The tests share one cluster, and the last removes it.

`pytest -s` shows how long each step took.
"""

import csv
import json
import random
import re
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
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

# The monitor reaches only one node, so each node's own word is fetched from beside it.
ASK_ALL = """
import http.client, sys
for name in sys.argv[1:]:
    try:
        connection = http.client.HTTPConnection(name, 7380, timeout=5)
        connection.request("GET", "/v1/estimate")
        print(connection.getresponse().read().decode().strip())
    except (OSError, http.client.HTTPException):
        pass
"""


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


@pytest.fixture(scope="module")
def watched(cluster):
    """The node that the monitor asks."""
    return cluster.containers["monitor"]["Args"][-1].removeprefix("--node=").partition(":")[0]


def until(condition):
    """Slowly, since the containers need the CPU. The monitor may not be listening yet."""
    deadline = time.monotonic() + PATIENCE
    while True:
        with suppress(OSError):
            if value := condition():
                return value
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(1)


def crashes(cluster):
    """The last words of each container that has ended by itself."""
    ended = cluster.listed("container", "--all", "--filter=exited=1")
    return [cluster.run("docker", "logs", "--tail=5", id) for id in ended]


def estimates_of(cluster, part):
    lines = cluster.inside(part[0], "python", "-c", ASK_ALL, *part).splitlines()
    return [json.loads(line) for line in lines]


def missing_in(roster):
    return {each["id"] for each in roster["members"] if each["state"] == "missing"}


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
        assert time.time() < since + PATIENCE, f"{step}: {crashes(cluster) or wrong}"
        time.sleep(2)
        for estimate in (each for part in parts for each in estimates_of(cluster, part)):
            if estimate["round"] is not None:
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


def choose_faults(city, watched):
    """Ten nodes to stop, and a district and four nodes to cut off. The rest stay joined."""
    rng = random.Random(0)
    while True:
        stopped = rng.sample(sorted(city), 10)
        rest, parts = city.subgraph(set(city) - set(stopped)).copy(), []
        for size in DISTRICT, 4:
            parts.append(set(islice(nx.bfs_tree(rest, rng.choice(sorted(rest))), size)))
            rest.remove_nodes_from(parts[-1])
        is_whole = nx.is_connected(rest) and stopped[0] not in nx.articulation_points(city)
        if is_whole and watched in rest and list(map(len, parts)) == [DISTRICT, 4]:
            return stopped, *parts, set(rest)


def test_the_monitor_shows_all_and_no_packet_passes_between_it_and_the_99(cluster, city, watched):
    def shown():
        members = cluster.get("/v1/members")["members"]
        return sum(each["reading"] is not None for each in members) == 100 and members

    for each in until(shown):
        settings = cluster.containers[each["id"]]["Config"]["Env"]
        assert f"GOSSIPD_POSITION={each['latitude']:.5f},{each['longitude']:.5f}" in settings
    created = min(each["Created"] for each in cluster.containers.values())
    print(f"all shown after {time.time() - datetime.fromisoformat(created).timestamp():.0f} s")

    owners = {
        network["IPAddress"]: service
        for service, each in cluster.containers.items()
        for network in each["NetworkSettings"]["Networks"].values()
    }

    def partners(service):
        """The kernel notes each host that it has passed a packet to or from. Others are routers."""
        rows = cluster.inside(service, "cat", "/proc/net/arp").splitlines()[1:]
        return {owners.get(row.split()[0], "router") for row in rows}

    with ThreadPoolExecutor(4) as pool:
        found = dict(zip(city, pool.map(partners, city), strict=True))
    assert "monitor" in found.pop(watched)
    assert {node: it for node, it in found.items() if not it or it - set(city[node])} == {}

    networks = cluster.containers[next(iter(found))]["NetworkSettings"]["Networks"]
    unreachable = networks[f"{cluster.name}_gossip"]["IPAddress"]
    answers = cluster.inside("monitor", "python", "-c", ASK_ALL, watched, unreachable)
    assert [json.loads(line)["node"] for line in answers.splitlines()] == [watched]


def test_all_are_right_at_first_after_a_kill_when_split_and_after_all_return(
    cluster, city, watched
):
    first = until_right(cluster, "started", [city], time.time())
    (killed, *stopped), district, four, rest = choose_faults(city, watched)

    *_, far = nx.single_source_shortest_path_length(city, killed)
    cluster.run("docker", "kill", *cluster.ids([killed]))
    since, (before,) = time.time(), estimates_of(cluster, [far])

    def named():
        roster = json.loads(cluster.inside(far, "gossipd", "members", "--json"))
        return missing_in(roster) and roster

    roster = until(named)
    hops = nx.shortest_path_length(city, killed, far)
    print(f"killed in round {before['live']['round']}, and named {hops} links away in ", end="")
    print(f"round {roster['round']}, after {time.time() - since:.0f} s")
    assert missing_in(roster) == {killed}
    assert roster["round"] <= before["live"]["round"] + 1
    assert re.search(rf"{killed}\W+missing", cluster.inside(far, "gossipd", "members"))
    until_right(cluster, "one killed", [set(city) - {killed}], since)

    cluster.run("docker", "stop", *cluster.ids(stopped))
    for name, part in ("district", district), ("four", four):
        cluster.add_network(name)
        cluster.move(part, "gossip", name)
    split = until_right(cluster, "split", [four, district, rest], time.time())
    for part in four, district, rest:
        said = {(split[node]["majority"], split[node]["missing"]) for node in part}
        assert said == {(part is rest, 100 - len(part))}
    until(lambda: missing_in(cluster.get("/v1/members")) == set(city) - rest)

    cluster.move(district, "district", "gossip")
    cluster.move(four, "four", "gossip")
    cluster.run("docker", "start", *cluster.ids([killed, *stopped]))
    last = until_right(cluster, "all back", [city], time.time())

    with (ROOT / "deploy/readings.csv").open() as file:
        rows = list(csv.DictReader(file))
    for node in city:
        recorded = {float(row[node]) for row in rows}
        assert {first[node]["reading"], last[node]["reading"]} <= recorded
    assert sum(first[node]["reading"] != last[node]["reading"] for node in city) > 80
    assert sum(each["outlier"] for each in last.values()) == 10
    assert cluster.get("/v1/nodes/n017/estimate")["node"] == "n017"


def test_the_history_outlasts_the_monitor_and_each_node_keeps_its_roster(cluster, city):
    def kept():
        rounds = cluster.get("/v1/history?station=n017")["rounds"]
        return [(each["time"], each["parts"][0]["round"]) for each in rounds]

    before = until(kept)
    cluster.restart_monitor()
    assert until(kept)[: len(before)] == before
    assert cluster.get("/v1/network")["problems"] == []
    files = cluster.inside("n001", "find", "/var/lib/gossipd-state", "-type", "f").split()
    assert {file.split("/")[4] for file in files} == set(city)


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


@pytest.mark.parametrize("service", ["n001", "monitor"])
def test_a_container_has_no_root_no_writable_disk_and_no_more_than_it_needs(cluster, service):
    def inside(*command):
        return cluster.inside(service, *command).split()

    assert inside("id", "-u") != ["0"]
    assert "ro" in inside("grep", " / ", "/proc/mounts")[3].split(",")
    assert ("network.key" in inside("ls", "/var/lib/gossipd")) == (service != "monitor")
    assert inside("find", "/etc", "-maxdepth", "1", "-name", "pip.*") == []


def test_down_removes_everything(cluster):
    cluster.run("deploy/cluster.sh", "down")
    assert cluster.listed("container", "--all") == cluster.listed("volume") == []
    left = cluster.listed("network", "--format={{.Name}}", f"--filter=name={cluster.name}_gossip")
    assert left == []
