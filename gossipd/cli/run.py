"""`gossipd run`: one node."""

import argparse
import asyncio
import logging
import os
import resource
import signal
from contextlib import suppress
from functools import partial

from gossipd.daemon.config import load_config
from gossipd.daemon.options import OPTIONS, SWITCH

_OPEN_FILES = 4096  # above all the limits on links and connections together


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Each setting is also a variable, such as GOSSIPD_KEY_FILE, and a key in the TOML file, "
        "such as key_file. A flag overrides a variable, and a variable the file."
    )
    parser.add_argument("--config", metavar="FILE.toml", help="read settings from this file")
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
    # The journal adds the time itself.
    stamp = "" if "JOURNAL_STREAM" in os.environ else "%(asctime)s "
    logging.basicConfig(format=f"{stamp}%(levelname)s %(message)s")
    logging.getLogger("gossipd").setLevel(config.log_level.upper())
    _allow_open_files()

    from gossipd.daemon.process import serve  # aiohttp takes seconds to import on a Pi Zero

    asyncio.run(serve(config, load))
    return 0


def _allow_open_files() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft < _OPEN_FILES:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (_OPEN_FILES, hard))
