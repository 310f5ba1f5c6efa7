"""Key files and token files. An error gives the line's number, never what is on it."""

from pathlib import Path

from gossipd.errors import InputError
from gossipd.formats.text import read_text
from gossipd.protocol.auth import Keyring

KEY_BYTES = 32
_MIN_KEY_BYTES = 16
_MAX_KEYS = 8


def read_keyring(path: Path) -> Keyring:
    keys = []
    for number, line in read_lines(path, "key file"):
        try:
            key = bytes.fromhex(line)
        except ValueError:
            key = b""
        if len(key) < _MIN_KEY_BYTES:
            raise InputError(
                f"key file {path}, line {number}: a key is an even number of hex digits, at least "
                f"{2 * _MIN_KEY_BYTES}; `gossipd keygen` makes one"
            )
        keys.append(key)
    if not 1 <= len(keys) <= _MAX_KEYS:
        raise InputError(f"key file {path} has {len(keys)} keys; it must have 1 to {_MAX_KEYS}")
    return Keyring(tuple(keys))


def read_token(path: Path) -> str:
    lines = [line for _, line in read_lines(path, "token file")]
    if len(lines) != 1 or not (lines[0].isascii() and lines[0].isprintable()):
        raise InputError(f"token file {path} must hold one line of ASCII text")
    return lines[0]


def read_lines(path: Path, what: str) -> list[tuple[int, str]]:
    lines = (line.strip() for line in read_text(path, what, max_bytes=16 * 1024).split("\n"))
    return [(n, line) for n, line in enumerate(lines, 1) if line and not line.startswith("#")]
