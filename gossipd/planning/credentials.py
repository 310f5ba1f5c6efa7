"""The credentials of a Compose project: one file for each container, in a private folder."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from gossipd.authority import Authority
from gossipd.daemon.settings.credential import credential_line, read_credential
from gossipd.errors import InputError
from gossipd.planning.outputs import Output

FOLDER = "credentials"


def credential_files(
    authority: Authority, project: Path, names: Mapping[str, str]
) -> Iterator[Output]:
    """`names` has each station's short name. A station keeps its credential, even a revoked one."""
    yield Output(project / FOLDER / ".gitignore", "*\n", is_secret=True)
    for id, name in names.items():
        path, credential = project / FOLDER / f"{name}.credential", None
        with suppress(InputError):
            credential = read_credential(path)
        if not (
            credential
            and credential.certificate in authority.certificates
            and credential.certificate.name == id
        ):
            credential = authority.invite(id)
        yield Output(path, credential_line(credential) + "\n", is_secret=True)
