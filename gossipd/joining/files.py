"""A node's credential and settings. Both are checked before either replaces anything."""

import os
import pwd
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from gossipd.daemon.settings.config import Config, load_config
from gossipd.daemon.settings.credential import credential_line, read_credential
from gossipd.errors import InputError
from gossipd.joining.survey import USUAL, choose, survey
from gossipd.net.address import DEFAULT_PORT
from gossipd.planning.config_file import ConfigFile
from gossipd.protocol.certified.trust import Credential

SETTINGS = "gossipd.toml"
CREDENTIAL = "credential"
_HEAD = """\
# This node's settings, begun by `gossipd join`. `gossipd run --help` lists them all.
# After a change, run `sudo systemctl restart gossipd`.
"""


class Wishes(NamedTuple):
    sources: Sequence[str] | None = None
    mqtt: str | None = None
    force: bool = False


class Stored(NamedTuple):
    config: Config
    changed: bool
    notes: list[str]


def present_credential(folder: Path) -> Credential | None:
    """None also for one that is damaged, and so is no working setup."""
    with suppress(InputError):
        return read_credential(folder / CREDENTIAL)
    return None


def check_writable(folder: Path) -> None:
    with _blaming(folder):
        folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"cannot write to {folder}; run this with sudo")


def store(folder: Path, credential: Credential, wishes: Wishes, *, state_dir: str) -> Stored:
    path = folder / SETTINGS
    file = ConfigFile.read(path) if path.exists() else ConfigFile(path, _HEAD)
    present = present_credential(folder)
    if not wishes.force:
        _refuse_to_overwrite(file, present, credential)
    notes = _complete(file, credential, wishes, state_dir)
    texts = {}
    if present != credential:
        texts[folder / CREDENTIAL] = f"{credential_line(credential)}\n"
    if file.changed:
        texts[path] = file.body
    with _blaming(folder), _drafted(texts) as drafts:
        try:
            config = load_config(
                {"config": str(drafts.get(path, path))}
                | {"credential_file": str(drafts.get(folder / CREDENTIAL, folder / CREDENTIAL))},
                {},
            )
        except InputError as error:
            raise InputError(f"nothing was changed: {str(error).replace('.draft', '')}") from None
        for target, draft in drafts.items():
            if target.exists():
                earlier = target.with_name(f"{target.name}.before")
                earlier.unlink(missing_ok=True)
                earlier.hardlink_to(target)
                notes.append(f"The earlier {target.name} is kept as {earlier}.")
            draft.replace(target)
    return Stored(config, bool(texts), notes)


def _refuse_to_overwrite(file: ConfigFile, present: Credential | None, new: Credential) -> None:
    if present and (present.authority, present.certificate) != (new.authority, new.certificate):
        who = f"{present.certificate.name!r} of the network {present.charter.network!r}"
        raise InputError(f"this machine is already {who}; --force replaces that credential")
    if not file.is_blank and file.get("credential_file") != CREDENTIAL:
        raise InputError(
            f"{file.path} is already set up in another way; --force adds this credential, and "
            "keeps the other settings"
        )


def _complete(
    file: ConfigFile, credential: Credential, wishes: Wishes, state_dir: str
) -> list[str]:
    """Sets what was asked for and what is lacking. Returns what the operator should know."""
    notes: list[str] = []
    is_new = file.is_blank
    if is_new:
        file.set("listen", f"0.0.0.0:{DEFAULT_PORT}")
        file.set("state_dir", state_dir)
    file.set("credential_file", CREDENTIAL)
    if not (credential.peers or file.peers) and file.get("discover") is None:
        file.set("discover", True)
    if wishes.mqtt:
        file.set("mqtt", wishes.mqtt)
    if wishes.sources:
        file.set("sources", list(wishes.sources))
    elif is_new or (file.get("sources") == [USUAL] and not _has_probe()):
        sources, spare = choose(survey(), credential.certificate.sensors)
        file.set("sources", sources or [USUAL])
        notes += (f"{spec} is not used; `gossipd invite --sensors` allows more." for spec in spare)
        if not sources:
            notes.append("No sensor was found. Plug one in, or name it with --source.")
    if file.get("key_file"):
        notes.append(f"The shared key stays in use until you take key_file out of {file.path}.")
    return notes


def _has_probe() -> bool:
    return USUAL in survey().get("temperature", ())


@contextmanager
def _drafted(texts: Mapping[Path, str]) -> Iterator[dict[Path, Path]]:
    drafts = {path: path.with_name(f"{path.name}.draft") for path in texts}
    try:
        for path, draft in drafts.items():
            draft.unlink(missing_ok=True)
            draft.touch(0o600, exist_ok=False)
            with draft.open("w", encoding="utf-8") as file:
                file.write(texts[path])
                file.flush()
                os.fsync(file.fileno())
            _share_with_service(draft, owns=path.name == CREDENTIAL)
        yield drafts
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def _share_with_service(path: Path, *, owns: bool) -> None:
    """Without root or the package, the node runs as whoever joined."""
    with suppress(KeyError, PermissionError):
        user = pwd.getpwnam("gossipd")
        os.chown(path, user.pw_uid if owns else -1, user.pw_gid)
        path.chmod(0o600 if owns else 0o640)


@contextmanager
def _blaming(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cure = "; run this with sudo" * isinstance(error, PermissionError)
        raise InputError(f"cannot write to {folder}: {error.strerror}{cure}") from error
