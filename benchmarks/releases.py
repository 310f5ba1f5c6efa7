"""Earlier releases, installed from Git's history, to run beside this checkout.

    release = install("0.1.0")
    with Cluster(graph, readings) as cluster:
        cluster["a"].program = release.program
        cluster.start()

A release gets a virtual environment of its own under build/, which borrows this one's libraries.
So installing needs no network, and a comparison shows gossipd's changes and nobody else's.
"""

import compileall
import fcntl
import shutil
import site
import subprocess
import sys
import sysconfig
import venv
import zlib
from dataclasses import dataclass
from pathlib import Path

from gossipd import __version__

RELEASES = {
    "0.1.0": "45a05c1",
}
"""Each version's commit. tests/release holds this checkout to every one of them."""

ROOT = Path(__file__).resolve().parents[1]


class Unavailable(Exception):
    """This copy of the project lacks the release's commit."""


@dataclass(frozen=True)
class Installation:
    version: str
    source: Path
    """The top of its files."""
    interpreter: Path

    @property
    def python(self) -> list[str]:
        # Without -P, a `gossipd` in the working folder would be imported in its place.
        return [str(self.interpreter), "-P"]

    @property
    def program(self) -> list[str]:
        """Its `gossipd` command."""
        return [*self.python, "-m", "gossipd"]


CHECKOUT = Installation(__version__, ROOT, Path(sys.executable))


def install(version: str) -> Installation:
    """Takes a second the first time, and nothing after that. Raises Unavailable."""
    commit = RELEASES[version]
    libraries = "\n".join(site.getsitepackages())
    folder = ROOT / "build/releases" / f"{commit}-{zlib.crc32(libraries.encode()):08x}"
    release = Installation(version, folder / "source", folder / "venv/bin/python")
    folder.parent.mkdir(parents=True, exist_ok=True)
    with folder.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (whole := folder / "whole").exists():
            shutil.rmtree(folder, ignore_errors=True)
            _unpack(version, commit, release.source)
            venv.create(folder / "venv", symlinks=True)
            packages = sysconfig.get_path("purelib", "venv", {"base": str(folder / "venv")})
            Path(packages, "release.pth").write_text(f"{release.source}\n{libraries}\n")
            compileall.compile_dir(release.source / "gossipd", quiet=1)
            whole.touch()
    _check_imports_itself(release)
    return release


def _unpack(version: str, commit: str, folder: Path) -> None:
    command = ["git", "-C", str(ROOT), "-c", "core.autocrlf=false", "archive", commit]
    try:
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except FileNotFoundError:
        raise Unavailable(f"release {version} comes from Git, which is not installed") from None
    except subprocess.CalledProcessError as error:
        raise Unavailable(
            f"release {version} is commit {commit}, which this copy lacks; use a full clone, or "
            f"`git fetch --unshallow` ({error.stderr.decode(errors='replace').strip()})"
        ) from None
    folder.mkdir(parents=True)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)


def _check_imports_itself(release: Installation) -> None:
    """Or else this checkout would be compared with itself, and always agree."""
    command = [*release.python, "-c", "import gossipd; print(gossipd.__file__)"]
    found = Path(subprocess.check_output(command, text=True).strip())
    if not found.is_relative_to(release.source):
        raise RuntimeError(f"{release.interpreter} imports {found}; unset PYTHONPATH")
