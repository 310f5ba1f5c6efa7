"""The files that an earlier plan left in a folder, and what they say about the network."""

import json
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from gossipd.errors import InputError
from gossipd.formats.table import excerpt
from gossipd.net.address import DEFAULT_PORT, Address
from gossipd.planning.config_file import ConfigFile, Record, digest
from gossipd.planning.names import could_name, short_names
from gossipd.protocol.settings import Terms

DEFAULT_DOMAIN = "local"
DEFAULT_SOURCE = "w1:"

_TERMS = Terms()
# Nodes that differ in one of these refuse each other.
_DEFAULT_TERMS = {
    "network": _TERMS.network,
    "alpha": _TERMS.alpha,
    "profile": _TERMS.profile,
    "round": _TERMS.round_seconds,
}
_SHARED = ("key_file", "token_file", "state_dir", "insecure", "interval", "metrics")


class Deployed:
    def __init__(self, folder: Path, ids: Sequence[str]) -> None:
        self.names = short_names(ids)
        """Each station's short name. One that has a file keeps the name that it had."""
        self._all = _read_folder(folder, set(self.names.values()))
        self.files = self._match(folder)
        """By station, for those that have one."""
        for id, file in self.files.items():
            if could_name(file.path.stem, id):
                self.names[id] = file.path.stem
        self._set_up = [file for file in self.files.values() if not file.is_blank]
        self.sources = self._common_sources()
        self.is_certified = any(file.get("credential_file") for file in self._set_up)
        self.has_positions = not self._set_up or any(f.get("position") for f in self._set_up)
        """Files without any may be for nodes of 0.1.0, which refuse that setting."""

    def _match(self, folder: Path) -> dict[str, ConfigFile]:
        """By the id in it, so that a file may be renamed, or else by its name."""
        claims = defaultdict(list)
        for file in self._all.values():
            claims[str(file.get("id"))].append(file)
        files = {}
        for id, name in self.names.items():
            named = self._all.get(folder / f"{name}.toml")
            if named and named not in claims[id] and str(named.get("id")) in self.names:
                if not claims[id]:
                    raise InputError(
                        f"{named.path} is the file of {excerpt(named.get('id'))}, and "
                        f"{excerpt(id)} would have the same name; give it another id"
                    )
                named = None
            if not named and len(claims[id]) > 1:
                one, other = (file.path for file in claims[id][:2])
                raise InputError(f"{one} and {other} have the same id; move one away")
            if found := named or next(iter(claims[id]), None):
                files[id] = found
        return files

    def terms(self, *, but: Collection[str] = ()) -> dict[str, Any]:
        """Those that the files state, and the round. Nothing if there is no file."""
        terms = {}
        for name, default in _DEFAULT_TERMS.items():
            if name in but or not self._set_up:
                continue
            owners = {_term(file, name, default): file for file in self._set_up}
            if len(owners) > 1:
                (one, here), (other, there) = list(owners.items())[:2]
                flag = ", or give --round" if name == "round" else ""
                raise InputError(
                    f"{name} is {one!r} in {here.path} and {other!r} in {there.path}, so those "
                    f"nodes refuse each other; make them agree{flag}"
                )
            if (value := next(iter(owners))) != default or name == "round":
                terms[name] = value
        return terms

    def shared(self) -> dict[str, Any]:
        """The settings that a new station needs too, where all files agree. None is unset."""
        found = {name: [file.get(name) for file in self._set_up] for name in _SHARED}
        return {
            name: all_[0]
            for name, all_ in found.items()
            if all_ and all_.count(all_[0]) == len(all_)
        }

    def domain(self, ids: Iterable[str]) -> str:
        """The one in which most of these stations were last planned."""
        hosts = ((id, file.host or "") for id in ids if (file := self.files.get(id)))
        parts = ((self.names[id], *host.partition(".")[::2]) for id, host in hosts)
        uses = Counter(domain for name, label, domain in parts if label == name)
        return max(uses, key=uses.__getitem__, default=DEFAULT_DOMAIN)

    def _common_sources(self) -> list[str]:
        """What most stations have. One station's calibration must not pass for that."""
        uses = Counter(json.dumps(file.get("sources"), default=str) for file in self._set_up)
        planned = {each for file in self._set_up for each in (file.record or {}).get("sources", ())}
        for text, count in uses.most_common():
            sources: list[str] | None = json.loads(text)
            if sources and (digest(sources) in planned or count > max(1, len(self._set_up) / 2)):
                return sources
        return [DEFAULT_SOURCE]

    def guess_records(self, addresses: Mapping[str, Address]) -> dict[str, Record]:
        """For files that have none. A plan lists each link at both ends, and a person at one."""
        unrecorded = {id: file for id, file in self.files.items() if file.record is None}
        known = {file: {str(addresses[id])} for id, file in self.files.items()}
        callers: dict[str, set[str]] = defaultdict(set)
        for file in self._all.values() if unrecorded else ():
            with suppress(ValueError):
                port = Address.parse(str(file.get("listen"))).port
                known.setdefault(file, set()).add(str(Address(file.host or "", port)))
                for peer in file.peers:
                    callers[peer] |= known[file]
        plain = {digest(f"{host}:{DEFAULT_PORT}") for host in ("0.0.0.0", "[::]")}
        return {
            id: {
                "listen": plain,
                "sources": {digest(self.sources)},
                "peers": {
                    digest(peer)
                    for peer in file.peers
                    if any(peer in callers[address] for address in known[file])
                },
            }
            for id, file in unrecorded.items()
        }


def _read_folder(folder: Path, names: Collection[str]) -> dict[Path, ConfigFile]:
    files = {}
    for path in sorted(filter(Path.is_file, folder.glob("*.toml"))):
        try:
            files[path] = ConfigFile.read(path)
        except InputError:
            if path.stem in names:
                raise
    return files


def _term(file: ConfigFile, name: str, default: Any) -> object:
    value = file.get(name)
    try:
        if isinstance(default, str):
            text = str(default if value is None else value)
            return text.lower() if name == "profile" else text
        return float(default if value is None else value)
    except (TypeError, ValueError):
        raise InputError(f"{name} in {file.path} is {value!r:.80}; it must be a number") from None
