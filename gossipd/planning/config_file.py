"""A station's configuration file, which both the plan and the operator write in.

To tell whose a value is, a comment records a digest of each value that the plan last gave. A value
with its digest there is the plan's to change. Any other is the operator's, and so is the absence of
one that is recorded. They are digests so that a search and replace does not change them too.
"""

import hashlib
import json
import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Array

from gossipd.daemon.settings.config import read_toml_text
from gossipd.errors import InputError
from gossipd.net.address import Address
from gossipd.planning.names import quoted

Record = dict[str, set[str]]
"""The digests of what the plan gave, by setting."""

_VERSION = "1"
_RECORD = re.compile(r"^# planned v(\d+):(.*)\n?", re.MULTILINE)
_HEADER = re.compile(r"^# \S+ for (\S+), written by `gossipd plan`\.\n", re.MULTILINE)
_PLURALS = {"peer": "peers", "source": "sources"}


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, default=str).encode()).hexdigest()[:6]


def header(host: str) -> str:
    return f"# /etc/gossipd/gossipd.toml for {host}, written by `gossipd plan`.\n"


def as_toml(value: object) -> str:
    if isinstance(value, str):
        return quoted(value)
    if isinstance(value, list):
        items = list(map(as_toml, value))
        return (
            f"[{''.join(items)}]" if len(items) < 2 else "[\n    " + ",\n    ".join(items) + ",\n]"
        )
    return f"{value:g}" if isinstance(value, float) and value % 1 == 0 else json.dumps(value)


class ConfigFile:
    """Settings go by the names that `plan` writes, however the file spells them."""

    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self.changed: list[str] = []
        """The settings that have got another value."""
        self.record = _parse_record(path, text)
        found = _HEADER.search(text)
        self.host = found[1] if found else None
        """Where the station was when the file was last written."""
        try:
            self._document = tomlkit.parse(text if text.endswith("\n") or not text else text + "\n")
        except (TOMLKitError, RecursionError) as error:
            raise InputError(f"{path} is not valid TOML: {error}; mend or remove it") from error
        self._spellings = {_PLURALS.get(k, k.replace("-", "_")): k for k in self._document}

    @classmethod
    def read(cls, path: Path) -> Self:
        return cls(path, read_toml_text(path))

    @property
    def is_blank(self) -> bool:
        return not self._spellings

    @property
    def body(self) -> str:
        return self._document.as_string()

    def get(self, name: str) -> Any:
        if name not in self._spellings:
            return None
        item = self._document.item(self._spellings[name])
        value = item.unwrap()
        return [value] if name in _PLURALS.values() and not isinstance(value, list) else value

    def set(self, name: str, value: object) -> None:
        if self.get(name) != value:
            self._document[self._spellings.setdefault(name, name)] = tomlkit.value(as_toml(value))
            self.changed.append(name)

    @property
    def peers(self) -> list[str]:
        """As the plan would write them."""
        try:
            return [str(Address.parse(str(peer))) for peer in self.get("peers") or []]
        except ValueError as error:
            raise InputError(
                f"{self.path} has the peer {str(error)!r:.80}, which is not HOST:PORT"
            ) from None

    def edit_peers(self, remove: Collection[str], add: Sequence[str]) -> None:
        if not (remove or add):
            return
        peers, key = self.peers, self._spellings.get("peers")
        array = self._document.item(key) if key else None
        if not isinstance(array, Array) or not re.search("[#\n]", array.as_string()):
            self.set("peers", [*(peer for peer in peers if peer not in remove), *add])
            return
        self._document[str(key)] = tomlkit.value(_edited_array(array, remove, add))
        self.changed.append("peers")

    def text(self, host: str, record: Mapping[str, Collection[str]]) -> str:
        fields = " ".join(f"{name}={','.join(sorted(record[name]))}" for name in sorted(record))
        line, text = f"# planned v{_VERSION}: {fields}\n", _HEADER.sub(header(host), self.body, 1)
        if _RECORD.search(text):
            return _RECORD.sub(line, text, count=1)
        place = found.end() if (found := _HEADER.match(text)) else 0
        return text[:place] + line + text[place:]


def _edited_array(array: Array, remove: Collection[str], add: Sequence[str]) -> str:
    """tomlkit would drop a removed peer's comments, and may move the last one's to a new peer."""
    lines: list[str] = []
    # An address holds no quote, # or line break, so these are the only tokens.
    for token in re.findall(r"""#.*|\n|['"]+[^'"]+['"]+""", array.as_string()):
        if token == "\n" or not lines or (lines[-1] and token[0] != "#"):
            lines.append("")
        if token[0] == "#":
            lines[-1] += f"  {token}" if lines[-1] else token
        elif token != "\n" and str(Address.parse(tomlkit.value(token).unwrap())) not in remove:
            lines[-1] += f"{token},"
    lines += (f"{quoted(peer)}," for peer in add)
    return "[\n" + "".join(f"    {line}\n" for line in lines if line) + "]"


def _parse_record(path: Path, text: str) -> Record | None:
    found = _RECORD.search(text)
    if found is None:
        return None
    if found[1] != _VERSION:
        raise InputError(f"{path} was planned by a later gossipd; upgrade this one")
    fields = (field.partition("=") for field in found[2].split())
    return {name: set(filter(None, digests.split(","))) for name, _, digests in fields}
