"""The flags that say how to read a table, and the report of how it was read."""

import argparse
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields

from gossipd.formats.date_order import ORDERS
from gossipd.formats.series import Choices

MARKS = {"point": ".", "comma": ","}
TABLE_FLAGS = "--decimal", "--missing", "--encoding", "--sheet"


def add_table_flags(group: argparse._ArgumentGroup) -> None:
    group.add_argument("--decimal", choices=MARKS, help="the decimal mark, for numbers like 1,013")
    group.add_argument(
        "--missing",
        metavar="NUMBER",
        help="what stands for no reading, or `none` (default: -999 and its like)",
    )
    group.add_argument("--encoding", metavar="NAME", help="such as cp1250, if it is not Unicode")
    group.add_argument("--sheet", metavar="NAME", help="of a workbook (default: the first to fit)")


def add_series_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the table")
    group.add_argument("--time-column", metavar="NAME", help="the column of times")
    group.add_argument(
        "--station-column",
        metavar="NAME",
        help="the column that tells stations apart, or `none` if each has a column of its own",
    )
    group.add_argument("--value-column", metavar="NAME", help="the column of readings")
    group.add_argument("--quantity", metavar="NAME", help="which to read, if each has its own rows")
    group.add_argument("--dates", choices=ORDERS, help="the order of dates like 01/02/03")
    group.add_argument("--timezone", metavar="ZONE", help="of local times, such as Europe/Zurich")
    add_table_flags(group)


def series_choices(args: argparse.Namespace) -> Choices:
    given = {field.name: getattr(args, field.name, None) for field in fields(Choices)}
    return Choices(**given | {"decimal_mark": MARKS.get(args.decimal)})


def aligned(taken: Mapping[str, str]) -> Iterator[str]:
    """What the columns mean, and then what the file is."""
    for name in sorted(taken, key=("format", "sheet", "encoding").__contains__):
        yield f"{name[0].upper() + name[1:]:14}{taken[name]}"


def tell(taken: Mapping[str, str], warnings: Iterable[str]) -> None:
    """On standard error, which leaves the output to scripts."""
    for line in *aligned(taken), *(f"gossipd: warning: {warning}" for warning in warnings):
        print(line, file=sys.stderr)
