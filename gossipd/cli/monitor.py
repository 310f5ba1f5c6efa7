"""`gossipd monitor`: the whole network on one page, its history, and alerts."""

import argparse
import logging
import math
from contextlib import suppress
from pathlib import Path

from gossipd.cli.run import allow_open_files
from gossipd.daemon.settings.secrets import read_lines, read_token
from gossipd.errors import InputError
from gossipd.formats.words import counted
from gossipd.monitor.alerts.forms import FORMS
from gossipd.monitor.alerts.teller import HOLD_ROUNDS, Teller
from gossipd.monitor.alerts.webhook import parse_webhooks
from gossipd.monitor.history.archive import DEFAULT_DAYS, Archive
from gossipd.monitor.monitor import Monitor
from gossipd.monitor.server import DEFAULT_LISTEN, run_until_stopped, serve
from gossipd.monitor.targets import parse_targets
from gossipd.net.address import DEFAULT_PORT, Address

log = logging.getLogger(__name__)

_LOCAL_NODE = f"127.0.0.1:{DEFAULT_PORT}"

EXAMPLES = {
    "Watch a whole network through one node, at http://127.0.0.1:8080": (
        "gossipd monitor --node pi1.local"
    ),
    "Keep its history, and post its changes to a phone": (
        "gossipd monitor --node pi1 --database city.db --webhook https://ntfy.sh/TOPIC"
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
        help=f"a node to ask; one is enough, and more stand in for it (default: {_LOCAL_NODE})",
    )
    parser.add_argument(
        "--token-file",
        type=Path,
        metavar="PATH",
        help="the nodes' token, which viewers must then bring too",
    )
    parser.add_argument(
        "--database",
        type=Path,
        metavar="FILE",
        help="keep the history in this SQLite file (default: the last rounds, in memory)",
    )
    parser.add_argument(
        "--keep-days",
        type=_positive,
        default=DEFAULT_DAYS,
        metavar="DAYS",
        help=f"drop history that is older (default: {DEFAULT_DAYS:g})",
    )
    parser.add_argument(
        "--webhook",
        action="append",
        default=[],
        metavar="[FORM=]URL",
        help=f"post changes there, in the form {', '.join(FORMS)}; repeat it",
    )
    parser.add_argument(
        "--webhook-file",
        type=Path,
        metavar="PATH",
        help="the same, one to a line, where other users cannot read them",
    )
    parser.add_argument(
        "--webhook-after",
        type=_positive,
        metavar="SECONDS",
        help=f"how long a change must last to be posted (default: {HOLD_ROUNDS} rounds)",
    )


def run(args: argparse.Namespace) -> int:
    targets = parse_targets(args.node or [_LOCAL_NODE])
    token = read_token(args.token_file) if args.token_file else None
    webhooks = parse_webhooks(_webhook_texts(args))
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("gossipd").setLevel(logging.INFO)
    allow_open_files()
    archive = Archive(args.database, args.keep_days)
    teller = Teller(webhooks, archive, args.webhook_after) if webhooks else None

    def announce(address: Address) -> None:
        log.info("watching %s; the page is at http://%s/", counted(len(targets), "node"), address)

    run_until_stopped(serve(Monitor(targets, token, archive, teller), args.listen, announce))
    return 0


def _webhook_texts(args: argparse.Namespace) -> list[tuple[str, str]]:
    texts = [("--webhook", text) for text in args.webhook]
    if path := args.webhook_file:
        lines = read_lines(path, "webhook file")
        if not lines:
            raise InputError(f"webhook file {path} holds no address")
        texts += [(f"webhook file {path}, line {number}", line) for number, line in lines]
    return texts


def _positive(text: str) -> float:
    with suppress(ValueError):
        if 0 < (number := float(text)) < math.inf:
            return number
    raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0")


def _listener(text: str) -> Address:
    try:
        address = Address.parse(text)
    except ValueError:
        problem = f"{text!r} is not HOST:PORT or [IPv6]:PORT, with a port up to 65535"
        raise argparse.ArgumentTypeError(problem) from None
    # With no port given, the nodes' default would take the place of a node on this machine.
    has_port = text.rstrip("/").rpartition(":")[2].isdigit()
    return address if has_port else address._replace(port=DEFAULT_LISTEN.port)
