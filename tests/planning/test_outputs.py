import os

import pytest

from gossipd.errors import InputError
from gossipd.planning.outputs import Output, write_all


def contents(folder):
    return {path.name: path.read_text() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def mine(tmp_path):
    (tmp_path / "mine").write_text("edited")
    return tmp_path / "mine"


def test_one_file_that_differs_stops_them_all(tmp_path, mine):
    with pytest.raises(InputError, match=r"mine exists and differs.*--force"):
        write_all([Output(tmp_path / "new", "a"), Output(mine, "b")], force=False)
    assert contents(tmp_path) == {"mine": "edited"}


def test_the_same_contents_need_no_force(tmp_path, mine):
    write_all([Output(mine, "edited"), Output(tmp_path / "a/b/new", "a")], force=False)
    assert contents(tmp_path) == {"mine": "edited", "new": "a"}


def test_force_keeps_a_link_and_a_private_mode(tmp_path, mine):
    mine.chmod(0o600)
    (tmp_path / "link").symlink_to(mine)
    write_all([Output(tmp_path / "link", "new")], force=True)
    assert (mine.read_text(), mine.stat().st_mode & 0o777) == ("new", 0o600)


def test_not_even_force_replaces_an_input_or_a_special_file(tmp_path, mine):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "link").symlink_to(mine)
    for name in "mine", "link", "pipe", ".":
        with pytest.raises(InputError, match="choose another path"):
            write_all([Output(tmp_path / name, "new")], force=True, inputs=[mine])
    assert mine.read_text() == "edited"


def test_two_outputs_cannot_share_a_path(tmp_path):
    with pytest.raises(InputError, match="another output"):
        write_all([Output(tmp_path / "a", "1"), Output(tmp_path / "a", "2")], force=True)


def test_a_file_that_cannot_be_written_leaves_the_others_as_they_were(tmp_path, mine):
    with pytest.raises(InputError, match=r"cannot write .*mine/below"):
        write_all([Output(mine, "new"), Output(mine / "below", "new")], force=True)
    assert contents(tmp_path) == {"mine": "edited"}
