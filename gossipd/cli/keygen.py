"""`gossipd keygen`: a new key for a network."""

import argparse
import os
import secrets
from pathlib import Path

from gossipd.daemon.settings.secrets import KEY_BYTES
from gossipd.errors import InputError

EXAMPLES = {
    "Make a key, to copy to every node": "gossipd keygen network.key",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        nargs="?",
        type=Path,
        metavar="FILE",
        help="a new file that only its owner can read (default: print the key)",
    )


def run(args: argparse.Namespace) -> int:
    key = secrets.token_hex(KEY_BYTES)
    if args.file is None:
        print(key)
        return 0
    try:
        descriptor = os.open(args.file, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
        with os.fdopen(descriptor, "w") as file:
            print(key, file=file)
    except FileExistsError:
        raise InputError(f"{args.file} exists, and may hold a key in use; choose another") from None
    except OSError as error:
        raise InputError(f"cannot write {args.file}: {error.strerror}") from error
    return 0
