"""`gossipd read`: one reading, or the reason why there is none."""

import argparse
import asyncio
import json
import signal
import sys

from gossipd.cli.table_flags import tell
from gossipd.daemon.settings.options import split_source
from gossipd.sources.base import NoReading, Source
from gossipd.sources.spec import KINDS, open_source

_DETAIL_LENGTH = 300

EXAMPLES = {
    "Try a DS18B20": "gossipd read w1:",
    "Try a file that another program writes": "gossipd read file:/run/temperature --json",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The status is 0 with a reading, 1 without, and 2 for a wrong SPEC."
    parser.add_argument(
        "spec", metavar="SPEC", help=f"KIND:ARGUMENT?OPTIONS, where KIND is {', '.join(KINDS)}"
    )
    parser.add_argument("--json", action="store_true", help="print source, value and error as JSON")


def run(args: argparse.Namespace) -> int:
    source = open_source(split_source(args.spec)[1])
    value = error = None
    try:
        value = asyncio.run(_read_once(source))
    except NoReading as failure:
        detail = failure.detail.strip()[-_DETAIL_LENGTH:]
        error = f"{failure}: {detail!r}" if detail else str(failure)
        print(f"gossipd: {source.label} gives no reading: {error}", file=sys.stderr)
    except asyncio.CancelledError:
        return 128 + signal.SIGTERM
    result: dict[str, object] = {"source": source.label, "value": value, "error": error}
    if notes := source.notes:
        tell({} if args.json else notes.taken, notes.warnings)
        result |= {"taken": notes.taken, "warnings": notes.warnings}
    if args.json:
        print(json.dumps(result))
    elif value is not None:
        print(value)
    return 0 if error is None else 1


async def _read_once(source: Source) -> float:
    await source.start()
    reading = asyncio.create_task(source.read())
    # A command has a process group of its own, so it would outlive a plain SIGTERM.
    asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, reading.cancel)
    try:
        return await reading
    finally:
        await source.close()
