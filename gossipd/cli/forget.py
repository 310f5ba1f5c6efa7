"""`gossipd forget`: take a retired member off every node's roster."""

import argparse
from urllib.parse import urlencode

from gossipd.cli import node_flags
from gossipd.cli.terminal import print_safely
from gossipd.client.request import ask

EXAMPLES = {"Stop missing a station that was taken down": "gossipd forget pi7"}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Any one node will do. A forgotten member that runs again is simply back."
    parser.add_argument("id", metavar="ID", help="a member that `gossipd members` shows as missing")
    node_flags.add_address(parser)
    node_flags.add_token(parser)


def run(args: argparse.Namespace) -> int:
    query = urlencode({"id": args.id}, errors="replace")
    ask(*node_flags.target(args), "DELETE", f"/v1/members?{query}", expect="forgotten")
    print_safely(f"{args.id} is forgotten, and the other nodes are being told.")
    return 0
