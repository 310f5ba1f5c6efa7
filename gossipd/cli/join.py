"""`gossipd join`: from the line that `gossipd invite` printed to the network's figure."""

import argparse
import shlex
import sys
from functools import partial
from getpass import getpass
from pathlib import Path

from gossipd.cli import status
from gossipd.cli.layout import printable, terminal
from gossipd.cli.terminal import print_safely
from gossipd.client.inquiry import inquire
from gossipd.daemon.settings.config import Config, load_config
from gossipd.daemon.settings.credential import MAX_BYTES, parse_credential
from gossipd.formats.text import decode
from gossipd.joining import files, service
from gossipd.joining.welcome import await_figure, has_figure, reached
from gossipd.net.address import Address
from gossipd.protocol.certified.trust import Credential

EXAMPLES = {
    "Paste the line when asked": "sudo gossipd join",
    "Name the sensor, and a broker": "sudo gossipd join --source file:/run/temp --mqtt mqtt://hub",
    "Invite a Pi over SSH": "gossipd invite authority pi2 | ssh pi2.local sudo gossipd join",
}

_ANY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "It stores the credential, finds the sensor, starts the service and waits. The exit status "
        "is 1 if the node has a problem, or reaches others and gets no figure."
    )
    parser.add_argument(
        "line",
        nargs="*",
        metavar="LINE",
        help="the invitation; leave it out, so that it is read from standard input and stays out "
        "of the process list and the shell's history",
    )
    parser.add_argument(
        "--source",
        action="append",
        metavar="[METRIC=]SPEC",
        help="a sensor (default: look for one)",
    )
    parser.add_argument("--mqtt", metavar="URL", help="publish results to this broker")
    parser.add_argument(
        "--dir",
        type=Path,
        default=service.FOLDER,
        metavar="DIR",
        help=f"where the files go; the service reads only the default, {service.FOLDER}",
    )
    parser.add_argument(
        "--force", action="store_true", help="even if this machine is already set up otherwise"
    )


def run(args: argparse.Namespace) -> int:
    load_config({"source": args.source, "mqtt": args.mqtt}, {})  # before anything is pasted
    files.check_writable(args.dir)
    credential = _invitation(" ".join(args.line) or None, files.present_credential(args.dir))
    state_dir = str(service.STATE) if args.dir == service.FOLDER else "state"
    wishes = files.Wishes(args.source, args.mqtt, args.force)
    config, changed, notes = files.store(args.dir, credential, wishes, state_dir=state_dir)
    settings = args.dir / files.SETTINGS
    who = f"{credential.certificate.name} of the network {credential.charter.network}"
    for line in f"This is {who}. Its settings are in {settings}.", *notes:
        print_safely(printable(line))
    if not service.serves(args.dir):
        print_safely(f"Start the node with: gossipd run --config {shlex.quote(str(settings))}")
        return 0
    try:
        service.start(afresh=changed)
    except service.NotStarted as log:
        print(f"gossipd: the service did not start. Its log ends:\n{log}", file=sys.stderr)
        return 1
    return _report(config, credential.charter.round_seconds)


def _invitation(line: str | None, present: Credential | None) -> Credential:
    if line is None and sys.stdin.isatty():
        keep = ", or press Enter to keep this one" if present else ""
        try:
            line = getpass(f"Paste the line from `gossipd invite` (it is not shown){keep}: ")
        except EOFError:
            line = ""
    elif line in (None, "-"):
        data = sys.stdin.buffer.read(MAX_BYTES)
        try:
            line = decode(data)
        except UnicodeDecodeError:
            line = data.decode(errors="replace")
    return present if present and not line.strip() else parse_credential(line, "the invitation")


def _report(config: Config, round_seconds: float) -> int:
    print(
        "The node runs. Waiting for the network's figure; Ctrl-C ends only the wait.\n", flush=True
    )
    address = Address(_ANY_ADDRESS.get(config.listen.host, config.listen.host), config.listen.port)
    report = await_figure(partial(inquire, address, config.token), round_seconds)
    status.show(terminal(), printable(report))
    if not reached(report):
        print("\nIt has reached no other node yet, and keeps trying. For the first, that is right.")
    elif not has_figure(report):
        print("\nThe network has no settled figure yet. `gossipd status --watch` goes on looking.")
        return 1
    return 0 if report["healthy"] else 1
