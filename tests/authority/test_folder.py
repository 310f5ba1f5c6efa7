import errno
import json
import re
import shutil
import stat
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from gossipd.authority import create, opened
from gossipd.errors import InputError
from gossipd.protocol.settings import Terms


@pytest.fixture
def folder(tmp_path):
    create(tmp_path / "city", Terms("basel"))
    return tmp_path / "city"


def invite(folder, name):
    with opened(folder) as authority:
        return authority.invite(name)


def seats(folder):
    with opened(folder) as authority:
        return authority.seats()


def test_it_is_private_and_keeps_no_key_of_a_member(folder):
    credential = invite(folder, "a")
    modes = {path.name: stat.S_IMODE(path.stat().st_mode) for path in [folder, *folder.iterdir()]}
    assert modes == {"city": 0o700, "authority.json": 0o600}
    assert credential.seed.hex() not in (folder / "authority.json").read_text()


def test_commands_at_once_lose_nothing(folder):
    with ThreadPoolExecutor(8) as pool:
        credentials = list(pool.map(lambda number: invite(folder, f"n{number}"), range(24)))
    assert sorted(seats(folder).values()) == list(range(24))
    assert len({each.certificate.issue for each in credentials}) == 24


def test_a_full_disk_leaves_it_as_it_was(folder, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    invite(folder, "a")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space"):
        invite(folder, "b")
    assert seats(folder) == {"a": 0}


def test_nothing_is_overwritten(folder):
    with pytest.raises(InputError, match="already holds an authority"):
        create(folder, Terms())
    with pytest.raises(InputError, match="not empty"):
        create(folder.parent, Terms())
    with pytest.raises(InputError, match="cannot keep"):
        create(folder / "authority.json", Terms())


def test_a_folder_of_format_1_keeps_its_meaning(tmp_path, caplog):
    shutil.copy(Path(__file__).with_name("format-1.json"), tmp_path / "authority.json")
    (tmp_path / "authority.json").chmod(0o644)
    with opened(tmp_path) as authority:
        assert authority.seats() == {"Münster": 0, "c": 2}
        assert authority.charter[:4] == (2, "test", 0.2, 60.0)
    assert "others may read it" in caplog.text


@pytest.mark.parametrize(
    ("damage", "said"),
    [
        (lambda text: text[:200], "damaged"),
        (lambda text: "[]", "damaged"),
        (lambda text: text.replace("60.0", "30.0"), "edited"),
        (lambda text: text.replace('"a"', '"b"'), "edited"),
        (lambda text: re.sub(r'(?<="private_key": ")\w{16}', "0" * 16, text), "damaged"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "has format 2"),
    ],
)
def test_damage_is_named_and_left_alone(folder, damage, said):
    invite(folder, "a")
    file = folder / "authority.json"
    key = json.loads(file.read_text())["private_key"]
    file.write_text(damaged := damage(file.read_text()))
    with pytest.raises(InputError, match=said) as caught:
        invite(folder, "b")
    assert key[16:] not in str(caught.value)
    assert file.read_text() == damaged
