"""Cleans up after this process however it ends, SIGKILL included.

The guardian is a shell that leads a process group and reads from a pipe whose other end only
this process holds. When the pipe closes, it removes a scratch folder and kills its whole group.
"""

import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

# An orphaned group with a stopped member is sent SIGHUP, which the guardian has to outlive.
_SCRIPT = 'trap "" HUP INT TERM; echo; read -r _; rm -rf -- "$1"; kill -s KILL 0'


@dataclass(frozen=True)
class Guardian:
    process_group: int
    """Children that are started in this group do not outlive the guardian's context."""
    folder: Path


@contextmanager
def guard() -> Iterator[Guardian]:
    with (
        tempfile.TemporaryDirectory(prefix="gossipd-") as folder,
        subprocess.Popen(
            ["/bin/sh", "-c", _SCRIPT, "gossipd-guardian", folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            process_group=0,
        ) as shell,
    ):
        assert shell.stdout is not None
        shell.stdout.readline()  # its traps are set
        yield Guardian(shell.pid, Path(folder))
