"""`gossipd revoke`: put a member out of a certified network."""

import argparse

from gossipd.cli.authority_flags import add_delivery, add_folder, checked, deliver

EXAMPLES = {"Put a stolen station out": "gossipd revoke basel pi7 --node pi8.local"}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "This revokes every credential that the id has had until now. To bring the station back, "
        "invite it again."
    )
    add_folder(parser)
    parser.add_argument("id", metavar="ID", help="the member")
    add_delivery(parser)


def run(args: argparse.Namespace) -> int:
    name = checked("id", args.id, "ID")
    deliver(args, lambda authority: authority.revoke(name), f"{name} is revoked. ")
    return 0
