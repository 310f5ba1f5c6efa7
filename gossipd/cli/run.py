"""`gossipd run`: one node."""

import argparse
import asyncio
import faulthandler
import logging
import os
import resource
import signal
import sys
from contextlib import suppress
from functools import partial

from gossipd.daemon.lean import import_aiohttp
from gossipd.daemon.settings.config import load_config, misspelt_variables
from gossipd.daemon.settings.options import OPTIONS, SWITCH
from gossipd.sources.spec import open_source

_OPEN_FILES = 4096  # above all the limits on links and connections together
_PRIORITIES = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4}

EXAMPLES = {
    "Try a node on this machine": "gossipd run --id a --source const:21.5",
    "Join a network with a DS18B20": (
        "gossipd run --listen 0.0.0.0 --key-file network.key --peer pi2 --source w1:"
    ),
    "Find the neighbours on the local network": (
        "gossipd run --listen 0.0.0.0 --key-file network.key --discover --source w1:"
    ),
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Each setting is also a variable, such as GOSSIPD_KEY_FILE, and a key in the TOML file, "
        "such as key_file. A flag overrides a variable, and a variable the file."
    )
    parser.add_argument("--config", metavar="FILE.toml", help="read settings from this file")
    parser.add_argument(
        "--check", action="store_true", help="check the settings and the key, and start nothing"
    )
    for option in OPTIONS:
        if option.kind is SWITCH:
            parser.add_argument(option.flag, action="store_const", const="true", help=option.help)
            continue
        parser.add_argument(
            option.flag,
            action="append" if option.separator else "store",
            metavar=option.kind.metavar,
            help=f"{option.help} (default: {option.default})" if option.default else option.help,
        )


def run(args: argparse.Namespace) -> int:
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # until there is something to reload
    load = partial(load_config, vars(args), os.environ)
    config = load()
    for warning in misspelt_variables(os.environ):
        print("gossipd: warning:", warning, file=sys.stderr)
    if args.check:
        for spec in config.sources.values():
            open_source(str(spec)).check()
        print(f"The settings of node {config.name} are valid.")
        return 0
    _start_logging(config.log_level)
    allow_open_files()

    import_aiohttp()  # only now: it takes seconds on a Pi Zero
    from gossipd.daemon.process import serve
    from gossipd.daemon.reporting.notify import Notifier

    notifier = Notifier(os.environ)
    if notifier.watchdog_seconds:
        faulthandler.enable()  # so that the watchdog's SIGABRT logs where the node hung
    asyncio.run(serve(config, load, notifier))
    return 0


class _JournalFormatter(logging.Formatter):
    """The journal adds the time itself, and reads a syslog priority from the start of each line."""

    def format(self, record: logging.LogRecord) -> str:
        priority = _PRIORITIES.get(record.levelno, 3)
        return "\n".join(f"<{priority}>{line}" for line in super().format(record).split("\n"))


def _start_logging(level: str) -> None:
    handler = logging.StreamHandler()
    if _logs_to_journal():
        handler.setFormatter(_JournalFormatter("%(levelname)s %(message)s"))
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", handlers=[handler])
    logging.getLogger("gossipd").setLevel(level.upper())


def _logs_to_journal() -> bool:
    """The variable alone is no proof: a desktop's terminals inherit it."""
    with suppress(OSError):
        stream = os.fstat(2)
        return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"
    return False


def allow_open_files() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft < _OPEN_FILES:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (_OPEN_FILES, hard))
