"""The program that `workbook.py` runs: a workbook in, and its visible sheets out.

Each sheet is a NUL, its name, a NUL, and CSV in which a row begins with its number. Status 3 means
that the input is no workbook. Any other failure is one of the two limits in the arguments.
"""

import csv
import io
import resource
import sys
import tempfile
from contextlib import suppress
from datetime import datetime, timedelta

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_LONGEST_CELL = 32_767  # Excel's own limit


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"  # the digits that a spreadsheet keeps
    if isinstance(cell, timedelta):
        return f"{cell.total_seconds()} s"
    if isinstance(cell, datetime):
        return cell.isoformat(" ")
    return str(cell)[:_LONGEST_CELL].replace("\0", "")


def _open(data: bytes) -> CalamineWorkbook:
    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(data))
    except CalamineError:
        # The library tells why it refuses an OpenDocument file only if that has a name.
        with suppress(OSError), tempfile.NamedTemporaryFile(suffix=".ods") as named:
            named.write(data)
            named.flush()
            return CalamineWorkbook.from_path(named.name)
        raise


def _unpack(data: bytes, room: int) -> None:
    workbook = _open(data)
    writer = csv.writer(sys.stdout)
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet or about.visible != SheetVisibleEnum.Visible:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        print(f"\0{_text(about.name)}\0", end="")
        for number, row in enumerate(sheet.iter_rows() if sheet.height else (), start=1):
            if any(cell != "" for cell in row):
                room -= writer.writerow([number, *map(_text, row)])
            if room < 0:
                raise MemoryError


if __name__ == "__main__":
    memory, room = map(int, sys.argv[1:])
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(ValueError, OSError):  # macOS has no such limit
        resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
    sys.stdout = io.TextIOWrapper(sys.stdout.buffer, "utf-8", newline="")
    try:
        _unpack(sys.stdin.buffer.read(), room)
    except CalamineError as error:
        sys.exit(1 if any(word in str(error) for word in ("exceed", "limit")) else 3)
