import pytest

from gossipd.cli.main import main
from gossipd.daemon.settings.config import load_config
from tests.hostile import NAMES, write_stations


@pytest.fixture
def plan(tmp_path):
    def plan(text, *flags):
        if text:
            (tmp_path / "stations.csv").write_text(text)
        return main(["plan", f"{tmp_path}/stations.csv", f"--configs={tmp_path}/etc", *flags])

    return plan


@pytest.fixture
def configs(tmp_path):
    """What a node makes of each file, by the file's name."""

    def configs():
        assert main(["keygen", str(tmp_path / "etc/network.key")]) == 0
        paths = (tmp_path / "etc").glob("*.toml")
        return {path.stem: load_config({"config": str(path)}, {}) for path in paths}

    return configs


def peers(config):
    return sorted(map(str, config.peers))


def test_each_station_gets_its_id_its_peers_and_a_sensor(plan, configs):
    assert plan("name,lat,lon\nMünster,0,0\nMarkt,0,0.005\nSBB,0,0.01\nfar,1,1") == 0
    found = configs()
    assert {name: (each.name, peers(each)) for name, each in found.items()} == {
        "muenster": ("Münster", ["markt.local:7380"]),
        "markt": ("Markt", ["muenster.local:7380", "sbb.local:7380"]),
        "sbb": ("SBB", ["markt.local:7380"]),
    }
    for each in found.values():
        assert (str(each.listen), each.sources) == ("0.0.0.0:7380", {"temperature": "w1:"})
        assert each.settings.terms.round_seconds == 60
        assert str(each.state_dir) == "/var/lib/gossipd"
    assert found["markt"].position == (0, 0.005)


def test_hosts_come_from_their_column_or_the_domain(plan, configs):
    rows = "a,0,0,\na,0,0,Pi-A:7400\nb,0,0,::1\nc,0,0,\nd,0,0,127.0.0.4"
    assert plan("name,lat,lon,Hostname\n" + rows, "--domain=sensors.example") == 0
    found = configs()
    assert peers(found["d"]) == ["[::1]:7380", "c.sensors.example:7380", "pi-a:7400"]
    assert [str(found[name].listen) for name in "ab"] == ["0.0.0.0:7400", "[::]:7380"]


def test_flags_set_the_sources_and_the_round(plan, configs):
    flags = '--source=file:/run/a "b"', "--source=rain=push", "--round=300"
    assert plan("name,lat,lon\na,0,0", *flags) == 0
    (config,) = configs().values()
    assert config.sources == {"temperature": 'file:/run/a "b"', "rain": "push"}
    assert (config.settings.terms.round_seconds, config.peers) == (300, ())


def test_any_name_stays_text_and_gets_its_own_file(plan, configs, tmp_path):
    write_stations(tmp_path / "stations.csv")
    assert plan(None) == 0
    found = configs()
    assert sorted(each.name for each in found.values()) == sorted(NAMES)
    ids = {f"{name}.local:7380": each.name for name, each in found.items()}
    for each in found.values():
        steps = {NAMES.index(ids[peer]) - NAMES.index(each.name) for peer in peers(each)}
        assert {1, 2} <= set(map(abs, steps)) <= {1, 2}
    assert sorted(path.name for path in tmp_path.iterdir()) == ["etc", "stations.csv"]


@pytest.mark.parametrize(
    ("rows", "flags", "message"),
    [
        ("a,0,0,pi 1", [], "the host of 'a' is 'pi 1'"),
        ("a,0,0,pi:0", [], "the host of 'a' is 'pi:0'"),
        ("a,0,0,pi\nb,0,0,PI", [], "'a' and 'b' are both at pi:7380"),
        ("a,0,0,b.local\nb,0,0,", [], "'a' and 'b' are both at b.local:7380"),
        ("a,0,0,one\na,0,0,two", [], "line 3: 'a' has the host 'one' above"),
        ("a,0,0,", ["--domain=a b"], "--domain is 'a b'"),
        ("a,0,0,", ["--host-column=ip"], "no column 'ip'"),
        ("a,0,0,", ["--source=w2:"], "'w2' is no kind of source"),
        ("\n".join(f"s{i},0,0," for i in range(258)), [], "257 peers and the most is 256"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_no_node_could_use_is_refused(plan, tmp_path, capsys, rows, flags, message):
    assert plan("name,lat,lon,host\n" + rows, *flags) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not (tmp_path / "etc").exists()


def test_an_edited_file_is_kept_and_a_former_station_is_pointed_out(plan, tmp_path, capsys):
    assert plan("name,lat,lon\na,0,0\nb,0,0") == 0
    (tmp_path / "etc/a.toml").write_text("# mine")
    assert plan("name,lat,lon\na,0,0") == 2
    assert (tmp_path / "etc/a.toml").read_text() == "# mine"
    assert plan(None, "--force") == 0
    assert 'id = "a"' in (tmp_path / "etc/a.toml").read_text()
    assert "'b.toml'" in capsys.readouterr().err
    assert (tmp_path / "etc/b.toml").exists()
