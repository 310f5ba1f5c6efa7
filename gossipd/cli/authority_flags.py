"""What the commands of an authority share."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gossipd.authority import Authority
from gossipd.authority.delivery import enact
from gossipd.cli.node_flags import parse_address
from gossipd.cli.terminal import print_safely
from gossipd.daemon.settings.config import parse_value
from gossipd.daemon.settings.options import OPTIONS, between
from gossipd.formats.words import counted
from gossipd.protocol.certified.trust import Charter

_OPTIONS = {option.name: option for option in OPTIONS}
_WAIT = between("SECONDS", 0, 3600)


def add_folder(parser: argparse.ArgumentParser, help: str = "the authority's folder") -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help=help)


def add_terms(parser: argparse.ArgumentParser, *, defaults: bool) -> None:
    for option in _OPTIONS["round"], _OPTIONS["alpha"]:
        parser.add_argument(
            option.flag,
            metavar=option.kind.metavar,
            default=option.default if defaults else None,
            help=option.help + (" (default: %(default)g)" if defaults else ""),
        )


def add_delivery(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--node", required=True, metavar="HOST:PORT", help="any one member, which tells the rest"
    )
    parser.add_argument(
        "--wait",
        default=5,
        metavar="SECONDS",
        help="stop counting when no more members have taken it for this long (default: 5)",
    )


def checked(name: str, given: object, where: str | None = None) -> Any:
    """A value as `gossipd run` would take it for its setting of that name. None stays None."""
    option = _OPTIONS[name]
    return None if given is None else parse_value(option.kind, where or option.flag, given)


def deliver(args: argparse.Namespace, change: Callable[[Authority], None], done: str = "") -> None:
    node, patience = parse_address(args.node, "--node"), parse_value(_WAIT, "--wait", args.wait)
    charter, holders, members = enact(args.folder, change, node, patience=patience)
    print_safely(f"{done}Charter {charter.version}: {describe(charter)}.")
    rest = "" if holders >= members else " The rest take it once they reach one that has."
    print(
        f"{holders} of {counted(members, 'member')} {'has' if holders == 1 else 'have'} it.{rest}"
    )


def describe(charter: Charter) -> str:
    revoked = f", {counted(len(charter.revoked), 'credential')} revoked" if charter.revoked else ""
    return f"rounds of {charter.round_seconds:g} s, alpha {charter.alpha:g}{revoked}"
