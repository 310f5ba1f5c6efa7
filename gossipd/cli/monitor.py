"""`gossipd monitor`: many nodes on one page."""

import argparse
import logging
from pathlib import Path

from gossipd.cli.run import allow_open_files
from gossipd.daemon.settings.secrets import read_token
from gossipd.formats.words import counted
from gossipd.monitor.monitor import Monitor
from gossipd.monitor.server import DEFAULT_LISTEN, run_until_stopped, serve
from gossipd.monitor.targets import parse_targets
from gossipd.net.address import DEFAULT_PORT, Address

log = logging.getLogger(__name__)

_LOCAL_NODE = f"127.0.0.1:{DEFAULT_PORT}"

EXAMPLES = {
    "Watch two nodes, at http://127.0.0.1:8080": (
        "gossipd monitor --node pi1.local:7380 --node pi2.local:7380"
    ),
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--listen",
        type=_listener,
        default=DEFAULT_LISTEN,
        metavar="HOST:PORT",
        help=f"where to serve the page and its JSON (default: {DEFAULT_LISTEN})",
    )
    parser.add_argument(
        "--node",
        action="append",
        metavar="[ID=]HOST:PORT[@LAT,LON]",
        help=f"a node to watch, and its place on the map; repeat it (default: {_LOCAL_NODE})",
    )
    parser.add_argument(
        "--token-file",
        type=Path,
        metavar="PATH",
        help="the nodes' token, which viewers must then bring too",
    )


def run(args: argparse.Namespace) -> int:
    targets = parse_targets(args.node or [_LOCAL_NODE])
    token = read_token(args.token_file) if args.token_file else None
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("gossipd").setLevel(logging.INFO)
    allow_open_files()

    def announce(address: Address) -> None:
        log.info("watching %s; the page is at http://%s/", counted(len(targets), "node"), address)

    run_until_stopped(serve(Monitor(targets, token), args.listen, announce))
    return 0


def _listener(text: str) -> Address:
    try:
        address = Address.parse(text)
    except ValueError:
        problem = f"{text!r} is not HOST:PORT or [IPv6]:PORT, with a port up to 65535"
        raise argparse.ArgumentTypeError(problem) from None
    # With no port given, the nodes' default would take the place of a node on this machine.
    has_port = text.rstrip("/").rpartition(":")[2].isdigit()
    return address if has_port else address._replace(port=DEFAULT_LISTEN.port)
