"""A user's file, which can be read line by line any number of times, in whatever encoding."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import BinaryIO

from gossipd.errors import InputError
from gossipd.formats.notes import Notes, library
from gossipd.formats.text import evident_encoding, read_bytes
from gossipd.formats.words import excerpt, tidy

_WESTERN = "cp1252"
_CODE_PAGES = (
    *(f"cp{number}" for number in (*range(1250, 1258), 850, 852, 866, 874, 932, 949)),
    *("mac-roman", "gb18030", "big5"),
)
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)")
_STRAY = re.compile(r"[\udc80-\udcff]")
_FOREIGN_WORD = re.compile(r"[A-Za-z]{0,30}[^\x00-\x7f](?:[A-Za-z]|[^\x00-\x7f]){0,30}")
_SIGNS = re.compile(r"[°ºµ][A-Za-z]{0,2}|[A-Za-z]{0,2}[²³]|[\W¹]")
# No western language has a sign inside a word, or four accented letters in a row.
_GARBLED = re.compile(r"\ufffd|[¡-¬®¯±³¶¸¹¼-¾×÷‚ƒ†‡ˆ‰‹›˜™][^\W\d_]|[À-ÿ]{4}")


class SavedFile:
    def __init__(
        self, path: Path, what: str, max_bytes: int, encoding: str | None, notes: Notes
    ) -> None:
        self.path, self.name, self.notes = path, f"{what} {path}", notes
        self._chosen = encoding
        with self._blamed():
            streams = path.is_file() and path.stat().st_size <= max_bytes
        # A pipe can be read only once.
        self._held = None if streams else read_bytes(path, what, max_bytes=max_bytes)
        with self.open() as file:
            self.head = file.read(1024)
            self.size = file.seek(0, io.SEEK_END)

    @contextmanager
    def open(self) -> Iterator[BinaryIO]:
        with (
            self._blamed(),
            self.path.open("rb") if self._held is None else io.BytesIO(self._held) as file,
        ):
            yield file

    def lines(self) -> Iterator[str]:
        encoding, by_line = self._encoding
        with (
            self.open() as file,
            io.TextIOWrapper(file, "latin-1" if by_line else encoding) as text,
        ):
            if not by_line:
                yield from text
                return
            for line in text:
                yield line if line.isascii() else _decoded(line.encode("latin-1"), encoding)

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"cannot read {self.name}: {error.strerror}") from error
        except UnicodeError as error:
            raise InputError(
                f"{self.name} is not text in the encoding that was tried; "
                f"save it as UTF-8, or name its own with {self.notes.option('encoding')}"
            ) from error

    @cached_property
    def _encoding(self) -> tuple[str, bool]:
        """Its name, and whether it is only for the lines that are not UTF-8."""
        evident = evident_encoding(self.head)
        declared = _DECLARED.match(self.head)
        # An editor that saves in a code page leaves a declaration of UTF-8 standing.
        trusted = declared and not declared[1].lower().startswith(b"utf")
        named = self._chosen or (declared[1].decode() if declared and trusted else "")
        if evident or named:
            encoding = evident or self._codec(named)
            self.notes.taken["encoding"] = encoding.removesuffix("-sig")
            return encoding, False
        if not (sample := b"".join(islice(self._lines_not_utf8(), 200))[:50_000]):
            self.notes.taken["encoding"] = "utf-8"
            return "utf-8", False
        encoding = _WESTERN if _mostly_utf8(sample) else _guess(sample)
        self.notes.taken["encoding"] = f"{encoding}, a guess"
        words = _FOREIGN_WORD.findall(_decoded(sample, encoding, "replace"))
        if word := next((word for word in words if not _SIGNS.fullmatch(word)), None):
            self.notes.warn(
                f"the file is not UTF-8, and its encoding is a guess: {encoding} gives "
                f"{excerpt(tidy(word))}; if that is wrong, name another, as in "
                + self.notes.option("encoding", "cp1250" if encoding == _WESTERN else _WESTERN)
            )
        return encoding, True

    def _codec(self, name: str) -> str:
        try:
            "a".encode(name)  # refuses the codecs that are not for text
        except (LookupError, ValueError):
            example = self.notes.option("encoding", "cp1250")
            raise InputError(f"{excerpt(name)} is no encoding; name one as in {example}") from None
        return codecs.lookup(name).name

    def _lines_not_utf8(self) -> Iterator[bytes]:
        with self.open() as file:
            while block := file.read(1 << 16) + file.readline():
                if not _is_utf8(block):
                    yield from (line for line in block.splitlines(True) if not _is_utf8(line))


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _mostly_utf8(data: bytes) -> bool:
    """Text in a code page is seldom UTF-8 by chance, so this is UTF-8 with a stray byte."""
    text = data.decode(errors="surrogateescape")
    return len(_STRAY.findall(text)) * 2 <= sum(not character.isascii() for character in text)


def _decoded(line: bytes, code_page: str, errors: str = "strict") -> str:
    if code_page != _WESTERN or not _mostly_utf8(line):
        return line.decode() if _is_utf8(line) else line.decode(code_page, errors)
    text = line.decode(errors="surrogateescape")
    return _STRAY.sub(lambda byte: bytes([ord(byte[0]) % 256]).decode(code_page, "replace"), text)


def _guess(sample: bytes) -> str:
    """A few names are too little for a detector, so it is asked only when the usual one fails."""
    if not _GARBLED.search(sample.decode(_WESTERN, "replace")):
        return _WESTERN
    try:
        chardet = library("chardet", "guessing an encoding")
        found = chardet.detect(sample, include_encodings=_CODE_PAGES)["encoding"]
    except (InputError, TypeError):  # a system's own copy may be too old to take a list
        return _WESTERN
    return codecs.lookup(found or _WESTERN).name
