"""One configuration file for each station, to be its /etc/gossipd/gossipd.toml.

A station that has a file keeps it, and only the plan's own values in it change.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import tomlkit

from gossipd.errors import InputError
from gossipd.formats.table import excerpt
from gossipd.net.address import DEFAULT_PORT, Address
from gossipd.planning.config_file import ConfigFile, Record, as_toml, digest, header
from gossipd.planning.deployed import Deployed
from gossipd.planning.outputs import Output
from gossipd.planning.stations import Station
from gossipd.planning.topology import Network
from gossipd.protocol.settings import Terms

_CREDENTIAL = "credential"
_STATE_DIR = "/var/lib/gossipd"
_RELOADED = {"peers", "sources"}
_SHARED_COMMENT = "# The same at every station. A file's name is looked for beside this one.\n"


class Change(NamedTuple):
    """A station that needs its new file."""

    id: str
    file: str
    settings: list[str]
    action: str
    """What its node needs then: "start", "reload" or "restart"."""


class Placed(NamedTuple):
    name: str
    address: Address
    file: Path


@dataclass
class Configs:
    round_seconds: float
    stations: dict[str, Placed] = field(default_factory=dict)
    outputs: list[Output] = field(default_factory=list)
    """Only of the files that are new or differ."""
    changes: list[Change] = field(default_factory=list)
    overruled: list[tuple[str, str]] = field(default_factory=list)
    """The station and the setting, wherever an edit stands against a new value of the plan's."""


@dataclass(frozen=True)
class Wishes:
    """What the command line asks for. None leaves it to the files that are there."""

    domain: str | None = None
    sources: Sequence[str] | None = None
    round_seconds: float | None = None
    positions: bool | None = None
    charter: Terms | None = None
    """For a certified network, whose files leave the terms to it."""


def plan_configs(network: Network, folder: Path, wishes: Wishes, first_round: float) -> Configs:
    """`first_round` is for a network that has no file yet, and no wish for one."""
    deployed = Deployed(folder, [station.id for station in network.stations])
    domain = wishes.domain
    if domain is None:
        domain = deployed.domain(station.id for station in network.stations if not station.host)
    addresses = _addresses(network.stations, deployed.names, domain)
    guessed = deployed.guess_records(addresses)
    shared = _shared_values(deployed, wishes, first_round)
    positions = deployed.has_positions if wishes.positions is None else wishes.positions

    configs = Configs(wishes.charter.round_seconds if wishes.charter else shared["round"])
    for station in network.stations:
        id, host, file = station.id, addresses[station.id].host, deployed.files.get(station.id)
        own = _own_values(station, addresses, network)
        if positions:
            own["position"] = f"{station.latitude:z.6f},{station.longitude:z.6f}"
        path = file.path if file else folder / f"{deployed.names[id]}.toml"
        configs.stations[id] = Placed(deployed.names[id], addresses[id], path)
        if wishes.sources or not file or file.is_blank:
            own["sources"] = list(wishes.sources or deployed.sources)
        if not file or file.is_blank:
            text = header(host) + (file.body if file else "") + _body(own, shared)
            configs.outputs.append(Output(path, ConfigFile(path, text).text(host, _record_of(own))))
            configs.changes.append(Change(id, str(path), [], "start"))
            continue
        before = guessed[id] if file.record is None else file.record
        configs.overruled += ((id, name) for name in _merge(file, before, own))
        if wishes.charter and not file.get("credential_file"):
            file.set("credential_file", _CREDENTIAL)
        if wishes.round_seconds:
            file.set("round", wishes.round_seconds)
        record = before | _record_of(own)
        if file.changed or file.record not in (None, record):
            configs.outputs.append(Output(path, file.text(host, record)))
        if file.changed:
            action = "reload" if set(file.changed) <= _RELOADED else "restart"
            configs.changes.append(Change(id, str(path), file.changed, action))
    return configs


def _shared_values(deployed: Deployed, wishes: Wishes, first_round: float) -> dict[str, Any]:
    """What a new station's file gets, like all others. None is unset."""
    if deployed.is_certified and not wishes.charter:
        raise InputError("these stations have credentials; give --certified and their authority")
    shared = {"key_file": None if wishes.charter else "network.key", "state_dir": _STATE_DIR}
    shared |= deployed.shared()
    if wishes.charter:
        shared = {"credential_file": _CREDENTIAL} | shared
        if not shared["key_file"]:
            return shared
    wished = {"round": wishes.round_seconds} if wishes.round_seconds else {}
    return shared | {"round": first_round} | deployed.terms(but=wished) | wished


def _own_values(
    station: Station, addresses: Mapping[str, Address], network: Network
) -> dict[str, Any]:
    address = addresses[station.id]
    return {
        "id": station.id,
        "listen": str(Address("::" if ":" in address.host else "0.0.0.0", address.port)),
        "peers": sorted(str(addresses[peer]) for peer in network.graph[station.id]),
    }


def _record_of(own: Mapping[str, Any]) -> Record:
    return {
        name: set(map(digest, value)) if name == "peers" else {digest(value)}
        for name, value in own.items()
    }


def _body(own: Mapping[str, Any], shared: Mapping[str, Any]) -> str:
    def lines(values: Mapping[str, Any]) -> str:
        plain = (name for name in values if not isinstance(values[name], dict | None))
        return "".join(f"{name} = {as_toml(values[name])}\n" for name in plain)

    tables = {name: value for name, value in shared.items() if isinstance(value, dict)}
    text = f"{lines(own)}\n{_SHARED_COMMENT}{lines(shared)}"
    return f"{text}\n{tomlkit.dumps(tables)}" if tables else text


def _merge(file: ConfigFile, before: Record, own: Mapping[str, Any]) -> list[str]:
    """Applies what the plan has changed since `before`. Returns the settings where an edit won."""
    overruled = []
    for name, value in own.items():
        planned, present = before.get(name, set()), file.get(name)
        if name == "peers":
            listed = file.peers
            file.edit_peers(
                remove={peer for peer in listed if digest(peer) in planned and peer not in value},
                add=[peer for peer in value if digest(peer) not in planned and peer not in listed],
            )
        elif present != value and digest(value) not in planned:
            if digest(present) in planned or (present is None and not planned):
                file.set(name, value)
            else:
                overruled.append(name)
    return overruled


def _addresses(
    stations: Sequence[Station], names: dict[str, str], domain: str
) -> dict[str, Address]:
    owners: dict[Address, str] = {}
    for station in stations:
        address = _given(station) if station.host else _derived(names[station.id], domain)
        if owners.setdefault(address, station.id) != station.id:
            raise InputError(
                f"the stations {excerpt(owners[address])} and {excerpt(station.id)} are both at "
                f"{address}; give one another host or port"
            )
    return {id: address for address, id in owners.items()}


def _given(station: Station) -> Address:
    is_bare_ipv6 = station.host.count(":") > 1 and not set("[/") & set(station.host)
    try:
        address = Address.parse(f"[{station.host}]" if is_bare_ipv6 else station.host)
    except ValueError:
        address = None
    if address is None or address.port == 0:
        raise InputError(
            f"the host of {excerpt(station.id)} is {excerpt(station.host)}; "
            "it must be a name or an IP address, and may end in :PORT"
        )
    return address


def _derived(name: str, domain: str) -> Address:
    try:
        return Address.parse(f"{name}.{domain.removeprefix('.')}".rstrip(".") + f":{DEFAULT_PORT}")
    except ValueError:
        problem = f"--domain is {excerpt(domain)}; it must be a name such as sensors.example.org"
        raise InputError(problem) from None
