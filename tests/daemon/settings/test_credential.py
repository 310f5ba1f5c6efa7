import email.quoprimime
import re
import shlex
import tempfile
import textwrap
from dataclasses import replace
from pathlib import Path

import pytest

from gossipd.daemon.settings.credential import (
    check_network,
    check_not_revoked,
    credential_line,
    parse_credential,
    read_credential,
)
from gossipd.errors import InputError
from gossipd.protocol import limits
from gossipd.protocol.certified.trust import Certificate, Charter, Credential, public_key

AUTHORITY, STRANGER, SEED = (bytes(range(start, start + 32)) for start in (0, 50, 100))
CHARTER = Charter(3, "basel", 0.2, 60.0, (2,))
CREDENTIAL = Credential(
    public_key(AUTHORITY),
    Certificate("Münster", 4, 7, 2, public_key(SEED)).signed(AUTHORITY),
    CHARTER.signed(AUTHORITY),
    SEED,
    ("pi1:7380", "[::1]:7000"),
    (47.56, 7.59),
)
LINE = credential_line(CREDENTIAL)


def complaint(text):
    with pytest.raises(InputError) as caught:
        parse_credential(text)
    message = str(caught.value)
    assert not any(LINE[start : start + 8] in message for start in range(9, len(LINE) - 8))
    return message


def test_the_line_is_one_short_word_to_a_shell():
    assert shlex.quote(LINE) == LINE
    assert len(LINE) < 450


def test_a_line_of_format_1_keeps_its_meaning():
    assert read_credential(Path(__file__).with_name("format-1.credential")) == CREDENTIAL


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "form",
    [
        "{}",
        "# Münster\r\n\r\n {}\xa0\r\n",
        "“{}”",
        "\u200b{}\u200b\n",
        "Here it is:\n> {}\n\nRegards",
    ],
)
def test_it_is_read_however_it_was_saved(tmp_path, form, encoding):
    (tmp_path / "file").write_bytes(form.format(LINE).encode(encoding))
    assert read_credential(tmp_path / "file") == CREDENTIAL


def test_the_largest_is_read(tmp_path):
    revoked = tuple(range(2**31, 2**31 + limits.MAX_REVOKED))
    largest = replace(
        CREDENTIAL,
        charter=CHARTER._replace(revoked=revoked).signed(AUTHORITY),
        peers=(".".join(["a" * 62] * 4) + ":65535",) * limits.MAX_PEERS,
    )
    (tmp_path / "file").write_text(credential_line(largest), "utf-16")
    assert read_credential(tmp_path / "file") == largest


def test_a_cut_anywhere_is_called_a_cut():
    for end in range(1, len(LINE)):
        assert "cut short" in complaint(LINE[:end] + "\n"), end
    assert "cut short" in complaint(LINE[40:])
    assert "cut short" in complaint(LINE[:76] + LINE[152:])


@pytest.mark.parametrize("joint", ["\n", "\r\n", " ", " \n ", "\n> ", "\\\n", "=\n"])
def test_wrapping_is_called_wrapping(joint):
    assert "has been wrapped" in complaint(joint.join(textwrap.wrap(LINE, 72)))


def test_quoted_printable_is_called_wrapping():
    assert "has been wrapped" in complaint(email.quoprimime.body_encode(LINE))


def test_a_wrong_missing_or_extra_character_is_called_mistyped():
    for at in range(LINE.index(".", 9) + 1, len(LINE) - 9):
        other = "A" if LINE[at] != "A" else "B"
        for typed in other, "", "é", LINE[at] * 2:
            assert "mistyped" in complaint(LINE[:at] + typed + LINE[at + 1 :]), (at, typed)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("\n", "is empty"),
        ("ab" * 32, "shared key"),
        ("hello", "not a line from `gossipd invite`"),
        (f"{LINE}\n{LINE}", "holds 2 credentials"),
        (LINE.replace("gossipd1", "gossipd2"), "has format 2"),
        (credential_line(replace(CREDENTIAL, seed=STRANGER)), "altered"),
        (credential_line(replace(CREDENTIAL, charter=CHARTER.signed(STRANGER))), "altered"),
        (credential_line(replace(CREDENTIAL, peers=("no address",))), "malformed"),
        (credential_line(replace(CREDENTIAL, seed=b"short")), "malformed"),
    ],
    ids=lambda value: value[:20],
)
def test_anything_else_is_named(text, said):
    assert said in complaint(text)


def test_only_its_own_authority_revokes_it():
    revoking = CHARTER._replace(revoked=(7,))
    check_not_revoked(CREDENTIAL, revoking.signed(STRANGER))
    with pytest.raises(InputError, match="is revoked"):
        check_not_revoked(CREDENTIAL, revoking.signed(AUTHORITY))


def test_another_network_is_named():
    check_network(CREDENTIAL, "basel")
    with pytest.raises(InputError, match="another network, 'basel'"):
        check_network(CREDENTIAL, "bern")


def test_the_line_in_place_of_a_path_is_not_repeated():
    with pytest.raises(InputError, match="not the line") as caught:
        read_credential(Path(LINE))
    assert not re.search("gossipd1", str(caught.value))


@pytest.mark.parametrize(
    ("folder_mode", "mode", "warns"),
    [(0o755, 0o644, True), (0o755, 0o640, False), (0o700, 0o644, False)],
)
def test_a_file_that_anyone_can_read_draws_a_warning(caplog, folder_mode, mode, warns):
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:  # pytest's own are private
        path = Path(folder, "file")
        path.write_text(LINE)
        path.chmod(mode)
        path.parent.chmod(folder_mode)
        assert read_credential(path) == CREDENTIAL
    assert ("can read the credential" in caplog.text) == warns
