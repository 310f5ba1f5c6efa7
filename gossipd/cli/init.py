"""`gossipd init`: the authority of a new certified network."""

import argparse
import shlex

from gossipd.authority import create
from gossipd.cli.authority_flags import add_folder, add_terms, checked
from gossipd.cli.terminal import print_safely
from gossipd.protocol.settings import Terms

EXAMPLES = {"Found a network, on your own machine": "gossipd init basel --network basel"}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Whoever has the folder rules the network. Never put it on a node."
    add_folder(parser, "a new folder, which only you will be able to read")
    parser.add_argument(
        "--network", default=Terms().network, metavar="NAME", help="its name (default: %(default)s)"
    )
    add_terms(parser, defaults=True)


def run(args: argparse.Namespace) -> int:
    terms = Terms(
        checked("network", args.network),
        checked("alpha", args.alpha),
        round_seconds=checked("round", args.round),
    )
    create(args.folder, terms)
    print_safely(
        f"{args.folder} is the authority of the network {terms.network}. Keep it off the nodes, "
        "and back it up after each change.\n"
        f"Next, for each node: gossipd invite {shlex.quote(str(args.folder))} ID"
    )
    return 0
