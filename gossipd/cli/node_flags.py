"""The arguments of the commands that talk to one node."""

import argparse
from pathlib import Path

from gossipd.daemon.settings.secrets import read_token
from gossipd.errors import InputError
from gossipd.net.address import DEFAULT_PORT, Address


def add_address(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "address",
        nargs="?",
        default=f"127.0.0.1:{DEFAULT_PORT}",
        metavar="ADDRESS",
        help="the node's HOST[:PORT] (default: %(default)s)",
    )


def add_token(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--token-file", type=Path, metavar="PATH", help="the node's token, if it has one"
    )


def target(args: argparse.Namespace) -> tuple[Address, str | None]:
    """The node's address and its token."""
    return parse_address(args.address), read_token(args.token_file) if args.token_file else None


def parse_address(text: str, what: str = "ADDRESS") -> Address:
    try:
        return Address.parse(text)
    except ValueError:
        shown = text.rpartition("@")[2]  # what comes before is a password
        raise InputError(
            f"{what} is {shown!r}; it must be HOST[:PORT] or [IPv6]:PORT, with no user or path"
        ) from None
