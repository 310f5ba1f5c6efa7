"""Finds the command and turns its errors into exit statuses.

A command is a module here with `configure(parser)`, `run(args) -> int` and `EXAMPLES`, which maps
a purpose to a command line. Only the one that was asked for is imported, so that `gossipd run`
never pays for numpy.
"""

import argparse
import importlib
import io
import re
import sys
from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

from gossipd import __version__
from gossipd.errors import InputError

COMMANDS = {
    "run": "run one node",
    "demo": "run a network of real nodes on this machine, and check their answers",
    "status": "show a node's estimate and links, and what is wrong",
    "members": "show every member of the network, with those that need a visit first",
    "forget": "take a retired member off every node's roster",
    "monitor": "watch a network, keep its history and post its changes",
    "read": "try a sensor once",
    "judge": "find the broken sensors in a table of past readings",
    "plan": "turn a file of stations into a network",
    "keygen": "make a key for a network",
    "init": "make the authority of a certified network, where each node has its own key",
    "invite": "print the credential of a new member",
    "join": "make this machine that member, and start its service",
    "revoke": "put a member out of a certified network",
    "set": "change the round or alpha of a whole certified network",
    "simulate": "simulate an algorithm on a graph",
    "reproduce": "draw the paper's figures",
}

EXAMPLES = {"See a network run": "gossipd demo", "Read about a command": "gossipd run --help"}

_CREDENTIAL = re.compile(r"gossipd\d+\.\d+\.[\w.-]{40,}")  # pasted where it does not belong
_NOT_ON_A_NODE = "networkx", "numpy", "tomlkit"
"""The Debian package only suggests the first two, and the image has none."""


class _Parser(argparse.ArgumentParser):
    examples: Mapping[str, str] = EXAMPLES

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        # Or a southern position, such as -33.9,18.4, would be taken for a flag.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def format_help(self) -> str:
        """An epilog would not do: argparse wraps it, and a broken line cannot be pasted."""
        shown = (f"  # {purpose}\n  {line}\n" for purpose, line in self.examples.items())
        return f"{super().format_help()}\nexamples:\n{''.join(shown)}"

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for names that a terminal cannot show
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
                command.examples = getattr(module, "EXAMPLES", {})
                args, unknown = command.parse_known_args(words[1:])
                if unknown:
                    command.error(_unknown(unknown[0], command))
                return int(module.run(args))
        parser.parse_args(words or ["--help"])
        parser.error("the command must come first")
    except InputError as error:
        message = _CREDENTIAL.sub("(a credential)", " ".join(str(error).splitlines()))
        print("gossipd:", message, file=sys.stderr)
        return 2
    except ModuleNotFoundError as error:
        if error.name not in _NOT_ON_A_NODE:
            raise
        packages = " ".join(f"python3-{name}" for name in _NOT_ON_A_NODE)
        cure = f"on Debian, run `sudo apt install --no-install-recommends {packages}`"
        print(f"gossipd: {words[0]} needs {error.name}; {cure}", file=sys.stderr)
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
