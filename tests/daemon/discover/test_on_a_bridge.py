"""Real processes that list no peer, each in a namespace of its own."""

import signal
import time
from importlib.util import find_spec
from pathlib import Path

import networkx as nx
import pytest
from scipy.stats import trim_mean

from gossipd.daemon.discover.candidates import CHOSEN
from tests.lan import local_network
from tests.members import Issuer
from tests.support import wait_for

DEBIAN = Path("/usr/lib/python3/dist-packages")


@pytest.fixture
def lan():
    if not find_spec("zeroconf"):
        pytest.skip("needs zeroconf")
    with local_network() as lan:
        yield lan


def start(host, reading, key_file, *flags, **variables):
    host.reading = reading
    common = "--discover", "--listen=0.0.0.0", "--round=2", "--interval=0.02"
    key = [f"--key-file={key_file}"] if key_file else []
    host.start(*common, f"--source=const:{reading}", *key, *flags, **variables)
    return host


def right_round(hosts, after=-1):
    """The latest round that each host shows, if all have settled on the right answer."""
    rounds = []
    for host in hosts:
        seen = host.get("/v1/estimate")
        if not (seen and is_right(seen, host, hosts) and seen["round"] > after):
            return None
        rounds.append(seen["round"])
    return rounds


def is_right(seen, host, hosts):
    readings = [each.reading for each in hosts]
    rank, mean = sorted(readings).index(host.reading) + 1, trim_mean(readings, 0.2)
    expected = True, len(hosts), rank, pytest.approx(mean, abs=0.05)
    return (seen["settled"], seen["nodes"], seen["rank"], seen["trimmed_mean"]) == expected


def first_right_round(host, hosts, after):
    results = [*host.get("/v1/history")["rounds"], host.get("/v1/estimate")]
    right = [each["round"] for each in results if is_right(each, host, hosts)]
    return min(round for round in right if round > after)


def links(host):
    return {link["address"]: link for link in host.get("/v1/peers")["peers"]}


def findings(host):
    health = host.get("/v1/health") or {"problems": [], "warnings": []}
    return " ".join(each["error"] for each in health["problems"] + health["warnings"])


def current_round(hosts):
    return max(host.get("/v1/estimate")["live"]["round"] for host in hosts)


def test_nodes_meet_follow_a_move_and_leave_another_network_alone(lan, key_file):
    ours, theirs = key_file("aa"), key_file("bb")
    a = start(lan.add_host("a"), 1, ours)
    b = start(lan.add_host("b", has_address=False), 2, ours, "--listen=[::]")
    stranger = start(lan.add_host("stranger"), 50, theirs)
    wait_for(lambda: "no IPv4 network" in findings(b))
    wait_for(lambda: "another key, authority or --network" in findings(stranger))

    for _ in ("the first lease", "a move"):
        b.take_new_address()
        wait_for(lambda: list(links(a)) == [f"{b.address}:7380"])
        since = current_round([a, b])
        wait_for(lambda since=since: right_round([a, b], after=since))
    (link,) = links(a).values()
    assert (link["id"], link["state"], link["discovered"]) == ("b", "up", True)
    assert findings(a) == ""
    assert not any(stranger.get("/v1/peers")[each] for each in ("peers", "callers", "refused"))

    b.process.terminate()
    assert b.process.wait() == 0
    wait_for(lambda: not links(a))
    assert [host.name for host in lan.hosts if "Traceback" in host.log()] == []


@pytest.mark.slow
def test_a_node_with_other_terms_is_told_so_and_joins_once_they_are_mended(lan, key_file):
    a = start(lan.add_host("a"), 1, key_file("aa"))
    b = start(lan.add_host("b"), 2, key_file("aa"), "--alpha=0.1")
    wait_for(lambda: "--alpha is 0.2 on a and 0.1 on b" in findings(b) and not links(b))
    b.process.kill()
    b.process.wait()
    start(b, 2, key_file("aa"))
    wait_for(lambda: right_round([a, b]))


@pytest.mark.slow
def test_credentials_find_each_other_and_a_node_that_still_has_the_key(lan, key_file, tmp_path):
    def member(name, issuer, key=None):
        credential = f"--credential-file={issuer.file(tmp_path, name)}"
        return start(lan.add_host(name), ord(name), key, credential)

    ours = Issuer(seed=0)
    hosts = [member("a", ours), member("b", ours, key_file("aa"))]
    stranger = member("s", Issuer(seed=1))
    wait_for(lambda: "another key, authority or --network" in findings(stranger))
    wait_for(lambda: right_round(hosts))
    hosts.append(member("c", ours))
    wait_for(lambda: right_round(hosts))
    hosts[0].take_new_address()
    wait_for(lambda: f"{hosts[0].address}:7380" in links(hosts[-1]))
    since = current_round(hosts)
    wait_for(lambda: right_round(hosts, after=since))
    assert not any(stranger.get("/v1/peers")[each] for each in ("peers", "callers", "refused"))


@pytest.mark.slow
def test_a_reload_keeps_discovered_links_and_announces_the_new_key(lan, key_file):
    file = Path(key_file("aa"))
    hosts = [start(lan.add_host(name), ord(name), file) for name in "ab"]
    wait_for(lambda: right_round(hosts))
    for step, keys in enumerate([("aa", "bb"), ("bb", "aa"), ("bb",)], start=1):
        file.write_text(Path(key_file(*keys)).read_text())
        for host in hosts:
            host.process.send_signal(signal.SIGHUP)
            wait_for(lambda host=host, step=step: host.log().count("reloaded") == step)
            assert links(host)
    hosts.append(start(lan.add_host("c"), 100, key_file("bb")))
    wait_for(lambda: right_round(hosts) and len(links(hosts[-1])) == 2)


@pytest.mark.slow
def test_two_parts_join_when_their_switch_is_mended(lan, key_file):
    hosts = [start(lan.add_host(name), ord(name), key_file("aa")) for name in "abcd"]
    wait_for(lambda: right_round(hosts))
    lan.add_bridge("apart")
    for host in hosts[:2]:
        host.plug("apart")
    wait_for(lambda: all(len(links(host)) == 1 for host in hosts))
    wait_for(lambda: right_round(hosts[:2]) and right_round(hosts[2:]))
    for host in hosts[:2]:
        host.plug("switch")
    wait_for(lambda: right_round(hosts))


@pytest.mark.slow
def test_debians_zeroconf_works_beside_the_newest(lan, key_file, tmp_path):
    if not (DEBIAN / "zeroconf").is_dir():
        pytest.skip("needs Debian's python3-zeroconf")
    for library in (
        *DEBIAN.glob("zeroconf"),
        *DEBIAN.glob("ifaddr"),
        *DEBIAN.glob("async_timeout"),
    ):
        (tmp_path / library.name).symlink_to(library)
    old = start(lan.add_host("old"), 1, key_file("aa"), PYTHONPATH=str(tmp_path))
    new = start(lan.add_host("new"), 2, key_file("aa"))
    wait_for(lambda: right_round([old, new]))
    for mover, other in ((old, new), (new, old)):
        mover.take_new_address()
        wait_for(lambda m=mover, o=other: list(links(o)) == [f"{m.address}:7380"])
    since = current_round([old, new])
    wait_for(lambda: right_round([old, new], after=since))
    old.process.terminate()
    assert old.process.wait() == 0
    assert "Traceback" not in old.log()


@pytest.mark.slow
def test_thirty_nodes_settle_within_three_rounds_and_again_after_five_move(lan, key_file):
    pace = "--round=30", "--interval=0.2"
    ours = [lan.add_host(f"n{k:02}", has_address=False) for k in range(30)]
    other_key = [lan.add_host(f"k{k}", has_address=False) for k in range(3)]
    other_name = [lan.add_host(f"w{k}", has_address=False) for k in range(3)]
    for k, host in enumerate(ours):
        start(host, 10 + k * k / 300, key_file("aa"), *pace)
    for k in range(3):
        start(other_key[k], 50 + k, key_file("bb"), *pace)
        start(other_name[k], 70 + k, key_file("aa"), *pace, "--network=west")
    # No node has an address until all run, so that the rounds counted are not Python's start.
    wait_for(lambda: all(host.get("/healthz") for host in lan.hosts), timeout=300)

    for movers in (lan.hosts, ours[::6]):
        for host in movers:
            host.take_new_address()
        since, began = current_round(ours), time.monotonic()
        wait_for(lambda since=since: right_round(ours, after=since), timeout=300)
        rounds = [first_right_round(host, ours, after=since) for host in ours]
        print(f"{len(movers)} addresses in round {since}: right in round {max(rounds)},", end=" ")
        print(f"after {time.monotonic() - began:.0f} s")
        assert max(rounds) <= since + 3

    names = {f"{host.address}:7380": host.name for host in ours}
    wait_for(lambda: all(len(links(host)) == CHOSEN for host in ours))
    graph = nx.Graph((host.name, names[address]) for host in ours for address in links(host))
    assert nx.node_connectivity(graph) >= 2
    for network in (other_key, other_name):
        wait_for(lambda network=network: right_round(network))
    assert [host.name for host in lan.hosts if host.get("/v1/peers")["refused"]] == []
