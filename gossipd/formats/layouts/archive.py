"""Opens a zip file, such as a workbook, only if it unpacks to no more than the limit."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from gossipd.errors import InputError
from gossipd.formats.layouts.grid import MAX_EXPANDED
from gossipd.formats.saved import SavedFile

_DAMAGE = zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError


def too_large(file: SavedFile) -> InputError:
    return InputError(
        f"{file.name} expands past the limit of {MAX_EXPANDED:,} bytes; save the table as CSV"
    )


@contextmanager
def open_archive(file: SavedFile) -> Iterator[zipfile.ZipFile]:
    try:
        with file.open() as packed, zipfile.ZipFile(packed) as archive:
            parts = archive.infolist()
            if sum(part.file_size for part in parts) > MAX_EXPANDED:
                raise too_large(file)
            for part in parts:
                if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise zipfile.BadZipFile  # the other methods cannot be unpacked bit by bit
                # A part that understates its size is cut off there, and so fails its checksum.
                with archive.open(part) as unpacked:
                    while unpacked.read(1 << 20):
                        pass
            yield archive
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{file.name} is damaged or has a password; save it as CSV") from error
