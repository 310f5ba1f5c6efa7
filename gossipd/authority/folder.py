"""The authority on disk: one JSON file, in a folder that only its owner can enter.

A command holds a lock on the folder from reading to writing, and the file is replaced in one step.
"""

import fcntl
import json
import logging
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from gossipd.authority.register import Authority
from gossipd.errors import InputError
from gossipd.formats.text import read_text
from gossipd.protocol.certified.trust import KEY_BYTES, Certificate, Charter
from gossipd.protocol.messages import Refusal
from gossipd.protocol.settings import Terms
from gossipd.protocol.wire.fields import blob
from gossipd.protocol.wire.trust import certificate_from, charter_from

log = logging.getLogger(__name__)

FORMAT = 1
FILE = "authority.json"
_DRAFT = "authority.draft"
_MAX_BYTES = 64 * 1024 * 1024
_IN_HEX = "key", "signature"


def create(folder: Path, terms: Terms) -> None:
    """In a new or empty folder."""
    with _blaming(folder):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    with _locked(folder) as descriptor, _blaming(folder):
        if (folder / FILE).exists():
            raise InputError(f"{folder} already holds an authority; choose another folder")
        if any(path.name != _DRAFT for path in folder.iterdir()):
            raise InputError(f"{folder} is not empty; an authority needs a folder of its own")
        folder.chmod(0o700)
        _save(folder, descriptor, _to_text(Authority.new(terms)))


@contextmanager
def opened(folder: Path) -> Iterator[Authority]:
    """What the block changes is on disk once it ends, unless it raises. Other commands wait."""
    path = folder / FILE
    with _blaming(folder):
        if not path.exists():
            raise InputError(f"{folder} is not an authority's folder; `gossipd init` makes one")
    with _locked(folder) as descriptor:
        authority = _from_text(read_text(path, "the authority", max_bytes=_MAX_BYTES), path)
        if path.stat().st_mode & (stat.S_IRGRP | stat.S_IROTH):
            log.warning("%s holds the authority's key, and others may read it; chmod 600 it", path)
        before = _to_text(authority)
        yield authority
        if (after := _to_text(authority)) != before:
            with _blaming(folder):
                _save(folder, descriptor, after)


@contextmanager
def _locked(folder: Path) -> Iterator[int]:
    with _blaming(folder):
        descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        with _blaming(folder):
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield descriptor
    finally:
        os.close(descriptor)


@contextmanager
def _blaming(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot keep an authority in {folder}: {error.strerror}") from error


def _save(folder: Path, descriptor: int, text: str) -> None:
    draft = folder / _DRAFT
    draft.unlink(missing_ok=True)
    try:
        with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb") as file:
            if os.geteuid() == 0:  # one command under sudo must not lock the owner out
                os.fchown(file.fileno(), os.fstat(descriptor).st_uid, -1)
            file.write(text.encode())
            file.flush()
            os.fsync(file.fileno())
        draft.replace(folder / FILE)
    finally:
        draft.unlink(missing_ok=True)
    os.fsync(descriptor)


def _to_text(authority: Authority) -> str:
    stored = {
        "format": FORMAT,
        "private_key": authority.seed,
        "charter": authority.charter._asdict(),
        "certificates": [each._asdict() for each in authority.certificates],
    }
    return json.dumps(stored, indent=1, ensure_ascii=False, default=bytes.hex) + "\n"


def _from_text(text: str, path: Path) -> Authority:
    """Everything in the file is signed by the key in it, so damage to either shows."""
    damaged = InputError(f"{path} is damaged or has been edited; restore it from a backup")
    try:
        stored = json.loads(text)
        if (version := stored["format"]) == FORMAT:
            authority = Authority(
                blob(bytes.fromhex(stored["private_key"]), KEY_BYTES, "key"),
                charter_from(_row(stored["charter"], Charter)),
                [certificate_from(_row(each, Certificate)) for each in stored["certificates"]],
            )
    except (ValueError, LookupError, TypeError, RecursionError, Refusal):
        raise damaged from None
    if version != FORMAT:
        raise InputError(
            f"{path} has format {version!r:.9}, and this release reads {FORMAT}; upgrade gossipd"
        )
    signed: list[Charter | Certificate] = [authority.charter, *authority.certificates]
    if not all(each.is_from(authority.key) for each in signed):
        raise damaged
    return authority


def _row(record: Any, kind: type[Charter | Certificate]) -> list[object]:
    return [bytes.fromhex(record[f]) if f in _IN_HEX else record[f] for f in kind._fields]
