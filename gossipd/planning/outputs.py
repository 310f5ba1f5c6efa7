"""Writes a plan's files, and loses none of the user's."""

import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from gossipd.errors import InputError


class Output(NamedTuple):
    path: Path
    text: str
    is_secret: bool = False
    """Only the owner can enter its folder. The file itself is open, for a container's user."""


def write_all(outputs: Sequence[Output], *, force: bool, inputs: Collection[Path] = ()) -> None:
    """Check every path, write every file beside its place, and only then move them in.

    A file that exists with other contents is replaced only by `force`, and an input never is.
    """
    taken = {os.path.realpath(path) for path in inputs}
    changes: dict[Path, bytes] = {}
    for path, text, _ in outputs:
        target, data = os.path.realpath(path), text.encode()
        if target in taken:
            raise InputError(f"{path} is the station file or another output; choose another path")
        taken.add(target)
        with _blaming(path):
            if _needs_writing(path, data, force=force):
                changes[Path(target)] = data
    for folder in {output.path.parent for output in outputs if output.is_secret}:
        with _blaming(folder):
            folder.mkdir(parents=True, exist_ok=True)
            folder.chmod(0o700)
    secrets = {Path(os.path.realpath(output.path)) for output in outputs if output.is_secret}
    drafts = {path: path.with_name(f".gossipd-{os.getpid()}-{i}") for i, path in enumerate(changes)}
    try:
        for path, draft in drafts.items():
            with _blaming(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                with draft.open("xb") as file:
                    if path.exists():
                        draft.chmod(path.stat().st_mode)
                    elif path in secrets:
                        draft.chmod(0o644)
                    file.write(changes[path])
        for path, draft in drafts.items():
            with _blaming(path):
                draft.replace(path)
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def _needs_writing(path: Path, data: bytes, *, force: bool) -> bool:
    if not path.exists():
        return True
    if not path.is_file():
        raise InputError(f"{path} is not a plain file; choose another path")
    if path.stat().st_size == len(data) and path.read_bytes() == data:
        return False
    if not force:
        raise InputError(f"{path} exists and differs, so nothing was written; --force replaces it")
    return True


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except FileExistsError as error:
        raise InputError(f"cannot write {path}: a file is in the way at {error.filename}") from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
