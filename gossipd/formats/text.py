"""Reads text whatever editor or spreadsheet saved it."""

import codecs
from pathlib import Path

from gossipd.errors import InputError

# UTF-32's marks come first, since UTF-16's are their prefixes.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def decode(data: bytes) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or Windows-1252, and end every line with a line feed.

    Raises UnicodeDecodeError when the bytes are none of these.
    """
    encoding = evident_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding is not None:
            raise
        text = "".join(map(_decode_line, data.splitlines(keepends=True)))
    return text.replace("\r\n", "\n").replace("\r", "\n")


def evident_encoding(data: bytes) -> str | None:
    """The one that a byte-order mark shows, or the zeros of UTF-16."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:200]
    if encoding is None and head.count(0) * 4 > len(head):
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return encoding


def _decode_line(line: bytes) -> str:
    """Line by line, so that a row added by another program does not garble the rest."""
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252")


def read_bytes(path: Path, what: str, *, max_bytes: int) -> bytes:
    """`what` names the file in errors, as in "key file"."""
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > max_bytes
            data = b"" if too_large else file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {what} {path}: {error.strerror}") from error
    if too_large or len(data) > max_bytes:
        raise InputError(f"{what} {path} is larger than the limit of {max_bytes:,} bytes")
    return data


def read_text(path: Path, what: str, *, max_bytes: int) -> str:
    try:
        return decode(read_bytes(path, what, max_bytes=max_bytes))
    except UnicodeDecodeError as error:
        raise InputError(f"{what} {path} is not text; save it as UTF-8") from error
