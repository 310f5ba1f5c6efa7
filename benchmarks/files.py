"""What reading a file costs as it grows tenfold, in each format, and how soon a bomb is refused.

Each reading runs in a process of its own, whose children count too. The cost of a file of ten
rows, which is that of starting Python and its libraries, is taken off before sizes are compared.
"""

import io
import random
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

from benchmarks.report import goals, table
from benchmarks.stations import ALLOWED_RATIO, METER, Cost
from benchmarks.writers import WRITERS

STATIONS = 10_000
STEPS = 5_256
"""A tenth of a year, at ten minutes each."""

_PROGRAM = """
import pathlib, sys
from gossipd.errors import InputError
from gossipd.formats.series import read_series
from gossipd.planning.stations import FileOptions, read_stations
path, how = pathlib.Path(sys.argv[1]), sys.argv[2]
try:
    read_series(path) if how == "series" else read_stations(path, FileOptions(crs=how or None))
except InputError as error:
    sys.exit(2 if "past" in str(error) else 1)
"""


def measure(path: Path, data: bytes, how: str = "", runs: int = 2, status: int = 0) -> Cost:
    path.write_bytes(data)
    command = [sys.executable, "-c", METER, sys.executable, "-c", _PROGRAM, str(path), how]
    each = [subprocess.check_output(command, text=True).split() for _ in range(runs)]
    if any(int(run[0]) != status for run in each):
        raise SystemExit(f"reading {data[:40]!r} did not exit with status {status}")
    return Cost(min(float(run[1]) for run in each), min(float(run[2]) for run in each))


def _stations(kind: str, count: int, north: float = 47, east: float = 7, side: float = 1) -> bytes:
    rng = random.Random(1)

    def near(start: float, spread: float) -> float:
        return round(start + spread * rng.random(), 5)

    rows = [(f"Stop {i}", near(north, side), near(east, side), near(9, 9)) for i in range(count)]
    return WRITERS[kind](rows)


def _recording(steps: int, *, wide: bool) -> bytes:
    rng, names = random.Random(1), [f"s{i}" for i in range(100)]
    text = io.StringIO()
    print("time", *(names if wide else ("station", "value")), sep=",", file=text)
    for step in range(steps):
        time = datetime(2025, 1, 1) + timedelta(minutes=10 * step)
        values = [f"{rng.gauss(10, 8):.2f}" for _ in names]
        if wide:
            print(time, *values, sep=",", file=text)
        else:
            text.writelines(map(f"{time},{{}},{{}}\n".format, names, values))
    return text.getvalue().encode()


def _kinds() -> Iterator[tuple[str, Callable[[int], bytes], int, str]]:
    for kind in WRITERS:
        yield f"Stations, {kind}", partial(_stations, kind), STATIONS, ""
    swiss = partial(_stations, "CSV", north=1.2e6, east=2.6e6, side=5e4)
    yield "Stations, LV95", swiss, STATIONS, "lv95"
    yield "100 sensors, long", partial(_recording, wide=False), STEPS, "series"
    yield "100 sensors, wide", partial(_recording, wide=True), STEPS, "series"


def _changed(kind: str, end: bytes, addition: bytes, times: int = 1) -> bytes:
    """A small workbook with something added to its sheet."""
    packed = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(_stations(kind, 10))) as old,
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            before, found, after = old.read(name).partition(end)
            with new.open(name, "w") as part:
                part.writelines([before, *[addition] * (times if found else 0), found, after])
    return packed.getvalue()


def _bombs() -> Iterator[tuple[str, bytes]]:
    yield "xlsx that unpacks to 1 GB", _changed("xlsx", b"</sheetData>", b" " * 10**6, 1000)
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'
    yield "xlsx with a cell in the last corner", _changed("xlsx", b"</sheetData>", far)
    repeated = (
        b'<table:table-row table:number-rows-repeated="90000"><table:table-cell office:value="1" '
        b'table:number-columns-repeated="1000" office:value-type="float"/></table:table-row>'
    )
    yield "ods that repeats a cell 90 million times", _changed("ods", b"</table:table>", repeated)
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as kmz:
        kmz.writestr("doc.kml", b"<kml>" + b"<Placemark/>" * 5_000_000 + b"</kml>")
    yield "KMZ with 5 million placemarks", packed.getvalue()
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    yield (
        "KML with nested entities",
        f'<!DOCTYPE kml [<!ENTITY e0 "a">{entities}]><kml>&e9;</kml>'.encode(),
    )


def main() -> int:
    ratios: list[float] = []
    refusals: list[Cost] = []

    def growth(path: Path) -> Iterator[list[str]]:
        for label, write, size, how in _kinds():
            idle, base = (measure(path, write(count), how, runs=3) for count in (10, size))
            large = measure(path, write(10 * size), how)
            both = [(c - i) / (b - i) for c, b, i in zip(large, base, idle, strict=True)]
            ratios.extend(both)
            cost = f"{path.stat().st_size / 1e6:.0f} MB", f"{large[0]:.1f} s", f"{large[1]:.0f} MB"
            yield [label, *cost, *(f"{ratio:.1f}" for ratio in both)]

    def refused(path: Path) -> Iterator[list[str]]:
        for label, data in _bombs():
            refusals.append(cost := measure(path, data, status=2))
            yield [label, f"{cost.seconds:.2f} s", f"{cost.megabytes:.0f} MB"]

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "file"
        costs = "CPU time", "Peak memory"
        table(("Ten times the file", "Size", *costs, "Time ratio", "Memory ratio"), growth(path))
        table(("Refused", *costs), refused(path))
        honest = measure(path, _stations("xlsx", 10 * STATIONS))
    return goals(
        ("the cost of ten times the file", max(ratios), ALLOWED_RATIO),
        ("a refusal's time over a large workbook's", max(refusals)[0] / honest.seconds, 1),
        ("a refusal's memory over that", max(c[1] for c in refusals) / honest.megabytes, 3),
    )
