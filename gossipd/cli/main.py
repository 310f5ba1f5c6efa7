"""Finds the command and turns its errors into exit statuses.

A command is a module here with `configure(parser)` and `run(args) -> int`. Only the one that was
asked for is imported, so that `gossipd run` never pays for numpy.
"""

import argparse
import importlib
import re
import sys
from collections.abc import Sequence
from typing import NoReturn

from gossipd import __version__
from gossipd.errors import InputError

COMMANDS = {
    "run": "run one node",
    "demo": "run a network of real nodes on this machine, and check their answers",
    "status": "show a node's estimate and links, and what is wrong",
    "monitor": "watch many nodes on one page",
    "read": "try a sensor once",
    "plan": "turn a file of stations into a network",
    "keygen": "make a key for a network",
    "simulate": "simulate an algorithm on a graph",
    "reproduce": "draw the paper's figures",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    parser = _Parser(prog="gossipd", description="Ranks and trimmed means for sensor networks.")
    parser.add_argument("--version", action="version", version=f"gossipd {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    try:
        for name, summary in COMMANDS.items():
            command = commands.add_parser(
                name, help=summary, description=summary, allow_abbrev=False
            )
            if words[:1] == [name]:
                module = importlib.import_module(f"gossipd.cli.{name}")
                module.configure(command)
                args, unknown = command.parse_known_args(words[1:])
                if unknown:
                    command.error(_unknown(unknown[0], command))
                return int(module.run(args))
        parser.parse_args(words or ["--help"])
        parser.error("the command must come first")
    except InputError as error:
        print("gossipd:", " ".join(str(error).splitlines()), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        return 141


def _unknown(word: str, command: argparse.ArgumentParser) -> str:
    from difflib import get_close_matches

    flags = [flag for action in command._actions for flag in action.option_strings]
    name = re.sub("//.*@", "//…@", word, flags=re.DOTALL).partition("=")[0]  # hides any password
    nearest = get_close_matches(name, flags, n=1)
    return f"unknown argument {name}" + (f"; did you mean {nearest[0]}?" if nearest else "")
