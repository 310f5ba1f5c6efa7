"""Writes the man pages and the shell completions below a folder such as /usr/share.

They come from the commands' own parsers, and so say what `--help` says.
"""

import argparse
import importlib
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import shtab

from gossipd import __version__
from gossipd.cli.main import COMMANDS, EXAMPLES

_FILES = {
    "/etc/gossipd/gossipd.toml": "The service's settings: the options of gossipd run, as TOML.",
    "/var/lib/gossipd": "What the node remembers across restarts.",
    "/usr/share/doc/gossipd/docs": "The manual.",
}
_COMPLETIONS = {
    "bash": "bash-completion/completions/gossipd",
    "zsh": "zsh/vendor-completions/_gossipd",
}


def _text(text: str) -> str:
    escaped = text.replace("\\", r"\e").replace("-", r"\-").replace("'", r"\(aq")
    return r"\&" + re.sub(r"[^\x00-\x7f]", lambda found: rf"\[u{ord(found[0]):04X}]", escaped)


def _section(title: str, entries: Iterable[tuple[str, str]]) -> Iterator[str]:
    yield f".SH {title}"
    for term, meaning in entries:
        yield from (".TP", rf"\fB{_text(term)}\fR", _text(meaning))


def _page(parser: argparse.ArgumentParser, examples: Mapping[str, str]) -> Iterator[str]:
    name, formatter = parser.prog.replace(" ", "-"), parser._get_formatter()
    yield f'.TH {name.upper()} 1 "" "gossipd {__version__}"'
    yield from (".ad l", ".nh", ".SH NAME", rf"{name} \- {parser.description}")
    yield from (".SH SYNOPSIS", _text(" ".join(parser.format_usage().split()[1:])))
    if parser.epilog:
        yield from (".SH DESCRIPTION", _text(parser.epilog))
    actions = (each for each in parser._actions if each.help not in (None, argparse.SUPPRESS))
    options = ((formatter._format_action_invocation(a), formatter._expand_help(a)) for a in actions)
    yield from _section("OPTIONS", options)
    yield from _section("EXAMPLES", ((line, purpose) for purpose, line in examples.items()))
    if name == "gossipd":
        yield from _section("COMMANDS", ((f"gossipd-{n}(1)", s) for n, s in COMMANDS.items()))
        yield from _section("FILES", _FILES.items())
    else:
        yield from (".SH SEE ALSO", ".BR gossipd (1)")


def _files() -> Iterator[tuple[str, str]]:
    top = argparse.ArgumentParser("gossipd", description="ranks and trimmed means for sensors")
    top.add_argument("--version", action="version", version=__version__)
    commands = top.add_subparsers(metavar="COMMAND")
    yield "man/man1/gossipd.1", "\n".join(_page(top, EXAMPLES))
    for name, summary in COMMANDS.items():
        parser = commands.add_parser(name, help=summary, description=summary)
        module = importlib.import_module(f"gossipd.cli.{name}")
        module.configure(parser)
        yield f"man/man1/gossipd-{name}.1", "\n".join(_page(parser, module.EXAMPLES))
        for action in parser._actions:
            action.choices = action.choices and list(action.choices)  # Debian 12's shtab indexes it
            if re.search("FILE|PATH|DIR|RECORDING", str(action.metavar)):
                action.complete = shtab.FILE
    for shell, path in _COMPLETIONS.items():
        yield path, shtab.complete(top, shell)


if __name__ == "__main__":
    for path, text in _files():
        target = Path(sys.argv[1], path)
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_text(text + "\n")
