"""`gossipd set`: change the terms of a whole certified network."""

import argparse

from gossipd.cli.authority_flags import add_delivery, add_folder, add_terms, checked, deliver

EXAMPLES = {
    "Give every node rounds of five minutes": "gossipd set basel --round 300 --node pi8.local",
    "See how many members have the charter": "gossipd set basel --node pi8.local",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "With nothing to change, it delivers the charter as it stands."
    add_folder(parser)
    add_terms(parser, defaults=False)
    add_delivery(parser)


def run(args: argparse.Namespace) -> int:
    alpha, seconds = checked("alpha", args.alpha), checked("round", args.round)
    deliver(args, lambda authority: authority.amend(alpha=alpha, round_seconds=seconds))
    return 0
