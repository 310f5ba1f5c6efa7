"""A certified Compose project."""

import stat
from pathlib import Path

import pytest
import yaml

from gossipd.authority import opened
from gossipd.cli.main import main
from gossipd.daemon.settings.config import load_config
from tests.hostile import NAMES, write_stations

PLAN = ["plan", "stations.csv", "--compose=town", "--certified=authority"]


@pytest.fixture(autouse=True)
def planned(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_stations(tmp_path / "stations.csv")
    assert main(["init", "authority", "--round=90"]) == 0
    assert main(PLAN) == 0


def credentials():
    return {path.name: path.read_text() for path in Path("town/credentials").glob("*.credential")}


def test_each_container_mounts_only_its_own_credential():
    text = Path("town/docker-compose.yml").read_text()
    services = yaml.safe_load(text)["services"]
    del services["monitor"]
    ids = []
    for service in services.values():
        (mount,) = (each for each in service["volumes"] if "credential" in each)
        source, target, _ = mount.split(":")
        assert service["command"].endswith(f"--credential-file {target}")
        assert Path("town", source).stat().st_mode & stat.S_IROTH
        id = service["environment"]["GOSSIPD_ID"].replace("$$", "$")
        config = load_config({"credential_file": f"town/{source}"}, {"GOSSIPD_ID": id})
        assert config.settings.terms.round_seconds == 90
        ids.append(config.name)
    with opened(Path("authority")) as authority:
        assert sorted(ids) == sorted(authority.seats())
    assert len(ids) == len(NAMES)
    assert sum("ports" in service for service in services.values()) == 1
    assert stat.S_IMODE(Path("town/credentials").stat().st_mode) == 0o700
    assert "with-key" not in text
    assert "gossipd1." not in text


def test_planning_again_invites_only_a_station_whose_file_is_gone():
    before = credentials()
    with opened(Path("authority")) as authority:
        for id in authority.seats():
            authority.revoke(id)
    Path("town/credentials", gone := min(before)).unlink()
    assert main([*PLAN, "--force"]) == 0
    assert [name for name, line in credentials().items() if line != before[name]] == [gone]


def test_another_authority_replaces_credentials_only_by_force(capsys):
    before = credentials()
    assert main(["init", "other"]) == 0
    assert main([*PLAN, "--certified=other"]) == 2
    assert "--force" in capsys.readouterr().err
    assert credentials() == before
    assert main([*PLAN, "--certified=other", "--force"]) == 0
    assert not set(credentials().values()) & set(before.values())
