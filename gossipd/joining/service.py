"""The package's systemd service."""

import subprocess
from pathlib import Path

FOLDER = Path("/etc/gossipd")
"""Where its unit looks for the settings."""
STATE = Path("/var/lib/gossipd")


class NotStarted(Exception):
    """With the end of the service's log."""


def serves(folder: Path) -> bool:
    """False for another folder, without the package, and in a card's image that is not booted."""
    if folder.resolve() != FOLDER.resolve() or not Path("/run/systemd/system").is_dir():
        return False
    return (
        _run("systemctl", "show", "--value", "--property=LoadState").stdout.strip() != "not-found"
    )


def start(*, afresh: bool) -> None:
    """Now and at every boot. It returns once the node listens."""
    for action in "enable", "restart" if afresh else "start":
        if (done := _run("systemctl", action)).returncode:
            log = _run("journalctl", "--output=cat", "--lines=8", "--unit").stdout
            raise NotStarted(f"{log}{done.stderr}".strip())


def _run(*words: str) -> subprocess.CompletedProcess[str]:
    command = [*words, "gossipd.service"]
    return subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
