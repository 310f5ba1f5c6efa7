"""`join` up to the service, which tests/deploy/check_join.py runs."""

import io
import tomllib

import pytest

from gossipd.cli.main import main
from gossipd.daemon.settings.config import load_config
from gossipd.joining import files


@pytest.fixture
def invite(tmp_path, capsys):
    assert main(["init", str(tmp_path / "authority"), "--network=town"]) == 0

    def invite(*words):
        capsys.readouterr()
        assert main(["invite", str(tmp_path / "authority"), *words]) == 0
        return capsys.readouterr().out

    return invite


@pytest.fixture
def etc(tmp_path):
    return tmp_path / "etc"


@pytest.fixture
def sensors(monkeypatch):
    found = {"temperature": ["w1:"]}
    monkeypatch.setattr(files, "survey", lambda: found)
    return found


@pytest.fixture
def join(etc, sensors, monkeypatch):
    def join(typed, *flags):
        data = typed if isinstance(typed, bytes) else typed.encode()
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data)))
        return main(["join", f"--dir={etc}", *flags])

    return join


def contents(folder):
    return {path.name: (path.read_text(), path.stat().st_ino) for path in folder.iterdir()}


def settings(folder):
    return tomllib.loads((folder / "gossipd.toml").read_text())


def test_the_files_start_that_member_and_are_private(invite, join, etc, capsys):
    line = invite("roof", "--peer=127.0.0.1:7381")
    assert join("", line.strip(), "--mqtt=mqtt://127.0.0.1") == 0
    config = load_config({"config": str(etc / "gossipd.toml")}, {})
    assert (config.name, config.settings.terms.network) == ("roof", "town")
    assert list(map(str, config.peers)) == ["127.0.0.1:7381"]
    assert (config.sources, config.state_dir) == ({"temperature": "w1:"}, etc / "state")
    assert (settings(etc)["mqtt"], settings(etc).get("discover")) == ("mqtt://127.0.0.1", None)
    assert (etc / "credential").stat().st_mode & 0o777 == 0o600
    assert (etc / "gossipd.toml").stat().st_mode & 0o007 == 0
    assert line[20:60] not in "".join(capsys.readouterr())


def test_with_no_peer_it_discovers(invite, join, etc):
    assert join(invite("roof").encode("utf-16")) == 0
    assert settings(etc)["discover"] is True


def test_a_second_run_changes_only_what_is_asked(invite, join, etc):
    line, path = invite("roof"), etc / "gossipd.toml"
    join(line)
    path.write_text(path.read_text().replace('"w1:"]', '"w1:?offset=1"]  # calibrated'))
    before = contents(etc)
    assert (join(line), join(""), contents(etc)) == (0, 0, before)
    assert join("", "--mqtt=mqtt://127.0.0.1") == 0
    assert path.read_text().startswith(before[path.name][0])
    assert contents(etc)["gossipd.toml.before"] == before[path.name]


def test_another_credential_needs_force(invite, join, etc, capsys):
    join(invite("roof"))
    line, before = invite("cellar"), contents(etc)
    assert (join(line), contents(etc)) == (2, before)
    assert "already 'roof'" in capsys.readouterr().err
    assert join(line, "--force") == 0
    assert contents(etc)["credential.before"] == before["credential"]
    assert (etc / "credential").read_text() == line


def test_a_node_with_a_shared_key_needs_force_and_keeps_its_settings(invite, join, etc):
    etc.mkdir()
    main(["keygen", str(etc / "network.key")])
    text = 'key-file = "network.key"\nnetwork = "town"\npeer = "127.0.0.1:7381"  # shed\n'
    (etc / "gossipd.toml").write_text(f"{text}\n[metrics.wind]\nperiod = 360\n")
    line, before, was = invite("roof"), contents(etc), settings(etc)
    assert (join(line), contents(etc)) == (2, before)
    assert join(line, "--force") == 0
    assert settings(etc) == was | {"credential_file": "credential"}
    assert text in (etc / "gossipd.toml").read_text()


def test_a_sensor_that_comes_later_is_found_by_the_next_run(invite, join, etc, sensors, capsys):
    sensors.clear()
    assert join(invite("roof")) == 0
    assert "No sensor was found" in capsys.readouterr().out
    sensors["humidity"] = ["const:60"]
    assert join("") == 0
    assert settings(etc)["sources"] == ["humidity=const:60"]


@pytest.mark.parametrize(
    ("kept", "flags", "message"),
    [
        (0, [], "is empty"),
        (100, [], "cut short"),
        (None, ["--source=w2:"], "no kind of source"),
        (None, ["--source=temperature@a=w1:", "--source=temperature@b=push"], "--sensors"),
    ],
)
def test_bad_input_leaves_no_file(invite, join, etc, capsys, kept, flags, message):
    assert join(invite("roof")[:kept], *flags) == 2
    assert message in capsys.readouterr().err
    assert list(etc.glob("*")) == []
