import json
import re
import signal
import subprocess
import sys
import tomllib
from contextlib import ExitStack
from urllib.request import urlopen

import pytest
from scipy.stats import trim_mean

from benchmarks.releases import Unavailable, install
from gossipd.cli.main import main
from gossipd.cluster.ports import reserve_ports
from tests.support import wait_for

ROW = {"a": 0, "b": 0.005, "c": 0.01}
"""Longitudes at which only neighbours in the row are linked."""


class Fleet:
    def __init__(self, folder, capsys):
        self.etc, self.stations, self._capsys = folder / "etc", folder / "stations.csv", capsys

    def command(self, places, hosts=None):
        rows = (f"{id},0,{east},{(hosts or {}).get(id, '')}\n" for id, east in places.items())
        self.stations.write_text("name,lat,lon,host\n" + "".join(rows))
        return ["plan", str(self.stations), f"--configs={self.etc}"]

    def plan(self, places, *flags, hosts=None):
        """The stations that need their new file, with what each must do then."""
        status = main([*self.command(places, hosts), "--force", "--json", *flags])
        out, self.warnings = self._capsys.readouterr()
        assert status == 0, self.warnings
        return {change["id"]: change["action"] for change in json.loads(out)["changes"]}

    def text(self, name):
        return (self.etc / f"{name}.toml").read_text()

    def __getitem__(self, name):
        return tomllib.loads(self.text(name))

    def edit(self, names, old, new):
        for name in names:
            assert old in self.text(name)
            (self.etc / f"{name}.toml").write_text(self.text(name).replace(old, new))


@pytest.fixture
def fleet(tmp_path, capsys):
    return Fleet(tmp_path, capsys)


@pytest.fixture(params=["this version", "0.1.0"])
def planned(fleet, request):
    if request.param == "this version":
        fleet.plan(ROW)
        return fleet
    try:
        program = install(request.param).program
    except Unavailable as reason:
        pytest.skip(str(reason))
    subprocess.run([*program, *fleet.command(ROW)], check=True, capture_output=True)
    return fleet


def test_a_new_station_takes_the_terms_and_every_edit_stays(planned, capsys):
    fleet = planned
    assert main(fleet.command(ROW)) == 0  # with nothing to change, and so no need of --force
    capsys.readouterr()
    terms = (
        'round = 300  # slow radios\nalpha = 0.1\nnetwork = "town"\n[metrics.wind]\nperiod = 360'
    )
    fleet.edit("abc", "round = 60", terms)
    fleet.edit("c", '["w1:"]', '["w1:?offset=-0.4"]\n# Ask Facilities\nmqtt = "mqtt://hub"')
    fleet.edit("c", '"b.local:7380"', '"b.local:7380", "a.local", "hub.example"')
    before = fleet.text("c").splitlines()

    assert {"c", "d"} <= fleet.plan(ROW | {"d": 0.015}).keys()
    gone = [line for line in before if line not in fleet.text("c").splitlines()]
    assert all(line.startswith(("peers", "# planned")) for line in gone)
    hosts = [peer.partition(":")[0] for peer in fleet["c"]["peers"]]
    assert hosts == ["b.local", "a.local", "hub.example", "d.local"]
    new = fleet["d"]
    assert (new["round"], new["alpha"], new["network"]) == (300, 0.1, "town")
    assert (new["metrics"], new["sources"]) == ({"wind": {"period": 360}}, ["w1:"])
    assert ("mqtt" in new, fleet.plan(ROW | {"d": 0.015}), fleet.warnings) == (False, {}, "")


def test_a_retired_or_moved_station_leaves_the_peers_of_the_others(planned):
    planned.plan({"b": 0.005, "c": 0.01}, hosts={"c": "pi-c:7400"})
    assert planned["b"]["peers"] == ["pi-c:7400"]
    assert planned["c"]["listen"] == "0.0.0.0:7400"
    assert "'a.toml'" in planned.warnings


def test_only_the_stations_whose_settings_change_are_listed(fleet, capsys):
    assert fleet.plan(ROW) == dict.fromkeys("abc", "start")
    assert main([*fleet.command(ROW | {"d": 0.015}), "--force"]) == 0
    listed = capsys.readouterr().out.partition("need their new file (2)\n")[2]
    assert re.match(r"  c: \S+c.toml \(peers\), then reload\n  d: .*\(new\), then start", listed)
    assert fleet.plan(ROW | {"d": 0.015}, "--round=90") == dict.fromkeys("abcd", "restart")
    assert {fleet[name]["round"] for name in "abcd"} == {90}


def test_a_peer_that_was_taken_out_stays_out_and_comments_stay_with_their_peers(fleet):
    fleet.plan(ROW | {"e": 0.006})
    fleet.edit("b", '"a.local:7380",', '# "a.local:7380", has a bad radio')
    fleet.edit("b", '"c.local:7380",', "'c.local:7380',  # on the roof")
    fleet.edit("b", '"e.local:7380",', '"e.local:7380"  # by the "gate"')
    fleet.plan({"a": 0, "b": 0.005, "e": 0.006, "f": 0.007})
    assert (
        'peers = [\n    # "a.local:7380", has a bad radio\n    # on the roof\n'
        '    "e.local:7380",  # by the "gate"\n    "f.local:7380",\n]\n'
    ) in fleet.text("b")


def test_a_new_sensor_for_all_spares_a_calibrated_one_and_says_so(planned):
    planned.edit("a", '"w1:"', '"w1:?offset=1"')
    planned.plan(ROW, "--source=const:5")
    assert "'a' keeps the sources" in planned.warnings
    planned.plan(ROW | {"d": 0.015})
    assert [planned[name]["sources"] for name in "abd"] == [
        ["w1:?offset=1"],
        ["const:5"],
        ["const:5"],
    ]


def test_any_spelling_encoding_or_file_name_that_a_node_takes(fleet):
    fleet.plan(ROW)
    text = fleet.text("c").replace('peers = ["b.local:7380"]', 'peer\xa0= "B.local"  # Süd')
    (fleet.etc / "c.toml").unlink()
    (fleet.etc / "roof.toml").write_text(text.rstrip(), "utf-16", newline="\r\n")
    assert fleet.plan(ROW | {"d": 0.015}) == {"c": "reload", "d": "start"}
    assert fleet["roof"]["peer"] == ["b.local:7380", "d.local:7380"]
    assert "# Süd" in fleet.text("roof")


@pytest.mark.parametrize("domain", ["sensors.example", ""])
def test_the_domain_is_remembered(planned, domain):
    planned.plan(ROW, f"--domain={domain}")
    assert planned.plan(ROW | {"d": 0.015}) == {"c": "reload", "d": "start"}
    assert planned["d"]["peers"] == [f"c.{domain}".rstrip(".") + ":7380"]


def test_a_station_keeps_its_name_when_a_namesake_comes(fleet):
    fleet.plan({"Münster": 0, "b": 0.005})
    assert fleet.plan({"Münster": 0, "b": 0.005, "Muenster": 0.01}) == {
        "b": "reload",
        "Muenster": "start",
    }
    assert fleet["b"]["peers"][0] == "muenster.local:7380"


def test_a_position_follows_the_station_file_unless_it_was_edited(fleet):
    fleet.plan(ROW)
    fleet.edit("c", '"0.000000,0.010000"', "[0.0001, 0.0102]  # surveyed")
    assert fleet.plan(ROW | {"a": -0.001, "c": 0.011}) == {"a": "restart"}
    assert [fleet[id]["position"] for id in "ac"] == ["0.000000,-0.001000", [0.0001, 0.0102]]
    assert "keeps the position" in fleet.warnings


def test_a_network_moves_from_its_key_to_credentials_in_two_passes(fleet, tmp_path, capsys):
    fleet.plan(ROW, "--round=90")
    assert main(["init", str(tmp_path / "authority"), "--round=120"]) == 0
    capsys.readouterr()
    flag, four = f"--certified={tmp_path}/authority", ROW | {"d": 0.015}
    assert fleet.plan(four, flag) == dict.fromkeys("abc", "restart") | {"d": "start"}
    both = {"credential_file": "credential", "key_file": "network.key", "round": 90}
    assert all(both.items() <= fleet[id].items() for id in four)

    fleet.edit("abcd", 'key_file = "network.key"', "")
    assert fleet.plan(four | {"e": 0.02}, flag) == {"d": "reload", "e": "start"}
    assert fleet["e"].keys() & both.keys() == {"credential_file"}
    assert main([*fleet.command(four), "--force"]) == 2
    assert "give --certified" in capsys.readouterr().err


def test_files_for_nodes_of_the_first_release_get_no_setting_that_it_refuses(fleet):
    fleet.plan(ROW, "--no-positions")
    fleet.edit("abc", 'state_dir = "/var/lib/gossipd"', "")
    assert fleet.plan(ROW | {"d": 0.015}) == {"c": "reload", "d": "start"}
    assert fleet["d"].keys() == {"id", "listen", "peers", "sources", "key_file", "round"}
    assert fleet.plan(ROW | {"d": 0.015}, "--positions") == dict.fromkeys("abcd", "restart")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("round = 60", "round = 90", "round is 90.0 in"),
        ("round = 60", "round = 60\nalpha = 0.1", "alpha is 0.1 in"),
        ("round = 60", 'round = "soon"', "must be a number"),
        ("round = 60", "round =", "a.toml is not valid TOML"),
        ('"b.local:7380"', '"b local"', "the peer 'b local'"),
        ("planned v1", "planned v2", "a later gossipd"),
    ],
)
def test_files_that_cannot_be_built_on_stop_the_plan(fleet, capsys, old, new, message):
    fleet.plan(ROW)
    fleet.edit("a", old, new)
    before = {path: path.read_text() for path in fleet.etc.iterdir()}
    assert main([*fleet.command(ROW | {"d": 0.015}), "--force"]) == 2
    assert message in capsys.readouterr().err
    assert {path: path.read_text() for path in fleet.etc.iterdir()} == before


@pytest.mark.slow
def test_a_station_is_added_to_a_running_network(fleet):
    with ExitStack() as stack:
        ports = stack.enter_context(reserve_ports(4))
        hosts = {id: f"127.0.0.1:{port}" for id, port in zip("abcd", ports, strict=True)}
        nodes = {}

        def start(id):
            command = [sys.executable, "-m", "gossipd", "run", f"--config={fleet.etc}/{id}.toml"]
            command.append(f"--state-dir={fleet.etc}/{id}")
            nodes[id] = stack.enter_context(subprocess.Popen([*command, f"--listen={hosts[id]}"]))
            stack.callback(nodes[id].kill)

        def agree_on(readings):
            try:
                found = [json.load(urlopen(f"http://{hosts[id]}/v1/estimate")) for id in nodes]
            except OSError:
                return False
            expected = True, len(readings), pytest.approx(trim_mean(readings, 0.1), abs=0.05)
            return all((e["settled"], e["nodes"], e["trimmed_mean"]) == expected for e in found)

        fleet.plan(ROW, "--source=const:10", hosts=hosts)
        assert main(["keygen", str(fleet.etc / "network.key")]) == 0
        fleet.edit("abc", "round = 60", 'round = 2\ninterval = 0.02\nalpha = 0.1\nnetwork = "town"')
        fleet.edit("c", '"const:10"]', '"const:10?offset=6"]  # calibrated in May')
        for id in ROW:
            start(id)
        wait_for(lambda: agree_on([10, 10, 16]))

        assert fleet.plan(ROW | {"d": 0.015}, hosts=hosts) == {"c": "reload", "d": "start"}
        nodes["c"].send_signal(signal.SIGHUP)
        start("d")
        wait_for(lambda: agree_on([10, 10, 16, 10]))
        assert "# calibrated in May" in fleet.text("c")
