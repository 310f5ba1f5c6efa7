"""`gossipd invite`: a credential for one member."""

import argparse
import os
import stat
import sys
from contextlib import suppress

from gossipd.authority import opened
from gossipd.cli.authority_flags import add_folder, checked
from gossipd.daemon.settings.config import parse_value, unique_peers
from gossipd.daemon.settings.credential import credential_line
from gossipd.daemon.settings.options import between
from gossipd.protocol import limits

EXAMPLES = {
    "Make the file for --credential-file": "gossipd invite basel pi7 > pi7.credential",
    "Say where it stands, and whom it calls": (
        "gossipd invite basel pi8 --peer pi7.local --position 47.56,7.59"
    ),
}

_SENSORS = between("N", 0, limits.MAX_SENSORS, int)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "It prints one line, which holds the member's private key and is kept nowhere."
    add_folder(parser)
    parser.add_argument("id", metavar="ID", help="the member's name")
    parser.add_argument(
        "--peer", action="append", default=[], metavar="HOST:PORT", help="a neighbour; repeatable"
    )
    parser.add_argument("--position", metavar="LAT,LON", help="where it stands, for the map")
    parser.add_argument(
        "--sensors",
        default=1,
        metavar="N",
        help="how many readings of any one metric it may give, and so a thief too (default: 1)",
    )


def run(args: argparse.Namespace) -> int:
    name = checked("id", args.id, "ID")
    peers = unique_peers(tuple(checked("peer", peer) for peer in args.peer))
    position = checked("position", args.position)
    sensors = parse_value(_SENSORS, "--sensors", args.sensors)
    with opened(args.folder) as authority:
        is_member = name in authority.seats()
        credential = authority.invite(name, peers=peers, position=position, sensors=sensors)
    _keep_output_private()
    print(credential_line(credential), flush=True)
    if is_member:
        print(
            f"{name} was invited before. This credential supersedes the earlier once it runs. If "
            "that one was stolen, `gossipd revoke` the id, and then invite it again.",
            file=sys.stderr,
        )
    return 0


def _keep_output_private() -> None:
    """The file that a shell makes for `>` is one that anyone can read."""
    with suppress(OSError):
        mode = os.fstat(sys.stdout.fileno()).st_mode
        if stat.S_ISREG(mode):
            os.fchmod(sys.stdout.fileno(), mode & stat.S_IRWXU)
