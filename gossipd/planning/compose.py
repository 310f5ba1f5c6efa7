"""A network as a Compose project: a container for each station, and one for the monitor.

The file is made from templates, since a YAML library would drop the comments, and would lay it out
differently from one version to the next.
"""

import os
import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path

from gossipd.authority import Authority
from gossipd.errors import InputError
from gossipd.formats.words import counted
from gossipd.net.address import DEFAULT_PORT
from gossipd.planning import credentials
from gossipd.planning.names import quoted, short_names
from gossipd.planning.outputs import Output
from gossipd.planning.stations import Station
from gossipd.planning.topology import Network
from gossipd.planning.weather import FRONT_PERIOD, Fault, break_sensors, temperature

DEFAULT_NEIGHBOUR_ENTRIES = 1024
"""Linux's net.ipv4.neigh.default.gc_thresh3, which counts the entries of all containers."""
LINKS_THAT_FIT = DEFAULT_NEIGHBOUR_ENTRIES * 9 // 20
"""Within that table, less a tenth for the host and its other containers."""
MAX_CONTAINERS = 1000
"""A Linux bridge has 1,023 ports."""

_READINGS = "deploy/readings.csv"
_REPLAY = "replay:/readings.csv?time_column=time_s&column="
_STATE = "/var/lib/gossipd-state"
_READING_SECONDS = 20
_FAULTS_SEED = 0

_HEAD = """\
# {nodes} with {links}, and a monitor at http://127.0.0.1:8080.
# `docker compose up` starts them. They need {entries} entries in Linux's neighbour table.
#
# Written by `gossipd plan`, with the .env beside it. gossipd's docs/guides/cluster.md has more.

x-container: &container
  # Built here and never pulled. The name points at no public registry, whatever the policy.
  image: ${{GOSSIPD_IMAGE:-localhost/gossipd}}
  pull_policy: never
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Docker knows the running containers. A stopped one's name must not be looked for elsewhere.
  dns: 127.0.0.1
  dns_search: .
  logging:
    driver: json-file
    options: {{max-size: 1m}}

x-node: &node
  <<: *container
{trust}
  state:
  history:

networks:
  gossip:
    internal: true
  # The monitor and one node. It has no way to the others, and learns of them from that one.
  watch:
    internal: true
  published:

services:
  # Only this service builds the image. It comes first, since Compose 1 goes through them in order.
  monitor:
    <<: *container
    build:
      context: {context}
      dockerfile: deploy/Dockerfile
      args:
        BASE: ${{GOSSIPD_BASE:-python:3.13-slim}}
        BUILDER: ${{GOSSIPD_BUILDER:-}}
    networks: [watch, published]
    volumes:
      - history:/var/lib/gossipd
    ports:
      - "127.0.0.1:${{GOSSIPD_MONITOR_PORT:-8080}}:8080"
    command:
      - monitor
      - --listen=0.0.0.0:8080
      - --database=/var/lib/gossipd/history.db
      - --node={watched}:{port}
"""

_SHARED_KEY = """\
  # The first node to start makes the key that all of them use.
  entrypoint: [with-key, /var/lib/gossipd/network.key, gossipd]
  command: run --listen 0.0.0.0:{port} --round {round_seconds:g}
  networks: [gossip]
  volumes:
    - key:/var/lib/gossipd{mounts}

volumes:
  key:"""

_CERTIFIED = """\
  # Each node mounts its own credential, and no other. The terms are the charter's.
  command: run --listen 0.0.0.0:{port} --credential-file /var/lib/gossipd/credential
  networks: [gossip]

volumes:"""

_OWN_MOUNTS = """
    volumes:
      - ./{folder}/{name}.credential:/var/lib/gossipd/credential:ro,z{mounts}"""

_DOOR = """
    networks: [gossip, watch, published]
    # For `gossipd revoke` and `gossipd set`, with --node 127.0.0.1.
    ports:
      - "127.0.0.1:${{GOSSIPD_NODE_PORT:-{port}}}:{port}\""""

_NODE = """
  {name}:{remark}
    <<: *node{own}
    environment:
      GOSSIPD_ID: {id}
      GOSSIPD_POSITION: "{latitude:.5f},{longitude:.5f}"
      GOSSIPD_STATE_DIR: {state}/{name}
      GOSSIPD_SOURCE: {source}
      GOSSIPD_PEERS: {peers}
"""

_ENV = """\
# Written by `gossipd plan`. Compose reads this file by itself. Keep secrets out of it.

# Compose 1 takes two of these slots to start a service, and hangs when its default 64 run out.
COMPOSE_PARALLEL_LIMIT={slots}
# It also gives up on the engine after 60 s, and many containers can take longer to start.
COMPOSE_HTTP_TIMEOUT=600
"""


def neighbour_entries(network: Network) -> int:
    """Both ends of a link remember each other, and so do the monitor and its node."""
    links: int = network.graph.number_of_edges()
    return 2 * links + 2


def compose_files(
    network: Network,
    folder: Path,
    *,
    round_seconds: float,
    invented: bool,
    authority: Authority | None = None,
) -> Iterator[Output]:
    """Stations keep their own readings, unless they have none or are `invented`.

    Those follow invented weather, and a tenth of the `invented` ones have broken sensors.
    With an `authority`, each station is invited, and the round is the charter's.
    """
    stations = network.stations
    if len(stations) > MAX_CONTAINERS:
        raise InputError(
            f"--compose would need {len(stations):,} containers; the most is {MAX_CONTAINERS:,}"
        )
    names = short_names([station.id for station in stations])
    replayed = invented or stations[0].reading is None
    faults = break_sensors(list(names), len(names) // 10 if invented else 0, _FAULTS_SEED)
    # The node with most links is the last to be cut off.
    watched = max(names, key=lambda id: len(network.graph[id]))
    mounts = f"\n    - state:{_STATE}"
    mounts += f"\n    - ./{_READINGS}:/readings.csv:ro,z" if replayed else ""
    trust = _CERTIFIED if authority else _SHARED_KEY
    text = _HEAD.format(
        nodes=counted(len(stations), "gossipd node"),
        links=counted(network.graph.size(), "link"),
        entries=neighbour_entries(network),
        port=DEFAULT_PORT,
        watched=names[watched],
        trust=trust.format(port=DEFAULT_PORT, round_seconds=round_seconds, mounts=mounts),
        context=_literal(os.path.relpath(_checkout(), os.path.realpath(folder))),
    )
    for each in stations:
        name, fault = names[each.id], faults.get(each.id)
        own = ""
        if each.id == watched:
            own = (
                _DOOR.format(port=DEFAULT_PORT) if authority else "\n    networks: [gossip, watch]"
            )
        if authority:
            indented = mounts.replace("\n", "\n  ")
            own += _OWN_MOUNTS.format(folder=credentials.FOLDER, name=name, mounts=indented)
        text += _NODE.format(
            name=name,
            remark=f"  # broken sensor: {fault.value}" if fault else "",
            own=own,
            id=_literal(each.id),
            latitude=each.latitude,
            longitude=each.longitude,
            state=_STATE,
            source=_REPLAY + name if replayed else f"const:{each.reading}",
            peers=_folded(sorted(names[peer] for peer in network.graph[each.id])),
        )
    yield Output(folder / "docker-compose.yml", text)
    yield Output(folder / ".env", _ENV.format(slots=max(64, 2 * (len(stations) + 1))))
    if replayed:
        yield Output(folder / _READINGS, _readings(stations, names, faults))
    if authority:
        yield from credentials.credential_files(authority, folder, names)


def _readings(
    stations: tuple[Station, ...], names: Mapping[str, str], faults: Mapping[str, Fault]
) -> str:
    def reading(station: Station, seconds: int) -> str:
        value, fault = temperature(station, seconds), faults.get(station.id)
        return f"{fault.distort(value, station.id, seconds) if fault else value:.2f}"

    # No short name has an underscore, so no station can have the first column's heading.
    rows = [["time_s", *names.values()]]
    for seconds in range(0, FRONT_PERIOD, _READING_SECONDS):
        rows.append([str(seconds), *(reading(station, seconds) for station in stations)])
    return "".join(",".join(row) + "\n" for row in rows)


def _checkout() -> Path:
    for folder in Path(__file__).resolve().parents[2], Path.cwd():
        if (folder / "deploy/Dockerfile").is_file() and (folder / "gossipd").is_dir():
            return folder
    raise InputError("--compose builds its image from gossipd's source; run it in a checkout")


def _literal(text: str) -> str:
    """Compose expands variables even in quotes, unless the $ is doubled."""
    return quoted(text.replace("$", "$$"))


def _folded(names: list[str]) -> str:
    """YAML joins the lines of a plain value with spaces."""
    lines = textwrap.wrap(" ".join(names), 78, break_on_hyphens=False)
    return "\n        ".join(lines) or '""'
