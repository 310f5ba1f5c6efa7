"""One configuration file for each station, to be its /etc/gossipd/gossipd.toml."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from gossipd.errors import InputError
from gossipd.formats.table import excerpt
from gossipd.net.address import DEFAULT_PORT, Address
from gossipd.planning.names import quoted, short_names
from gossipd.planning.outputs import Output
from gossipd.planning.stations import Station
from gossipd.planning.topology import Network

DEFAULT_DOMAIN = "local"
DEFAULT_SOURCE = "w1:"

_TEMPLATE = """\
# /etc/gossipd/gossipd.toml for {host}, written by `gossipd plan`.
id = {id}
listen = {listen}
peers = {peers}
sources = {sources}

# The same at every station. The key file is looked for beside this file.
key_file = "network.key"
round = {round_seconds:g}
"""


def config_files(
    network: Network, folder: Path, *, round_seconds: float, domain: str, sources: Sequence[str]
) -> Iterator[Output]:
    names = short_names([station.id for station in network.stations])
    addresses = _addresses(network.stations, names, domain)
    for id, address in addresses.items():
        everywhere = "::" if ":" in address.host else "0.0.0.0"
        text = _TEMPLATE.format(
            host=address.host,
            id=quoted(id),
            listen=quoted(str(Address(everywhere, address.port))),
            peers=_array(sorted(str(addresses[peer]) for peer in network.graph[id])),
            sources=_array(sources),
            round_seconds=round_seconds,
        )
        yield Output(folder / f"{names[id]}.toml", text)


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


def _array(items: Sequence[str]) -> str:
    if len(items) < 2:
        return f"[{''.join(map(quoted, items))}]"
    return "[\n" + "".join(f"    {quoted(item)},\n" for item in items) + "]"
