"""The flags and checks that the commands which read a station file share."""

import argparse
import math
from collections.abc import Callable

from gossipd.cli.table_flags import MARKS, TABLE_FLAGS, add_table_flags
from gossipd.planning.stations import FileOptions
from gossipd.planning.topology import DEFAULT_RADIUS

_COLUMNS = {
    "--id-column": "tells stations apart (default: an id, or else a name)",
    "--reading-column": "holds the readings (default: a temperature)",
    "--lat-column": "holds the latitude, or the northing",
    "--lon-column": "holds the longitude, or the easting",
    "--coordinates-column": "holds both, as `latitude, longitude`",
}
_POSITIONS = "--crs", "--pair-order", "--letter-o"


def add_station_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the station file")
    group.add_argument(
        "--radius",
        type=above_zero("metres"),
        metavar="METRES",
        help=f"link stations that are closer than this (default: {DEFAULT_RADIUS:g})",
    )
    for flag, purpose in _COLUMNS.items():
        group.add_argument(flag, metavar="NAME", help=f"the column that {purpose}")
    group.add_argument(
        "--crs", metavar="NAME", help="the grid of the positions: lv95, bng, utm32n or an EPSG code"
    )
    group.add_argument(
        "--pair-order",
        choices=("lat,lon", "lon,lat"),
        metavar="ORDER",
        help="lat,lon or lon,lat, for two in one cell",
    )
    group.add_argument("--letter-o", choices=("east", "west"), help="what O means in a longitude")
    add_table_flags(group)


def station_flags_given(args: argparse.Namespace) -> list[str]:
    flags = ("--radius", *_COLUMNS, *_POSITIONS, *TABLE_FLAGS)
    return [flag for flag in flags if getattr(args, flag[2:].replace("-", "_")) is not None]


def file_options(args: argparse.Namespace) -> FileOptions:
    return FileOptions(
        id_column=args.id_column,
        reading_column=args.reading_column,
        lat_column=args.lat_column,
        lon_column=args.lon_column,
        coordinates_column=args.coordinates_column,
        crs=args.crs,
        pair_order=args.pair_order,
        letter_o=args.letter_o,
        decimal_mark=MARKS.get(args.decimal),
        missing=args.missing,
        encoding=args.encoding,
        sheet=args.sheet,
    )


def above_zero(unit: str) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not 0 < value < math.inf:
            raise argparse.ArgumentTypeError(f"{text!r} is not a number of {unit} above 0")
        return value

    return parse
