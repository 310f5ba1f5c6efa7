"""The files in deploy/ that a Pi gets, as far as they can be judged without root."""

import shutil
import subprocess

import pytest

from tests.deploy.machine import DEPLOY, REPOSITORY

INSTALLER = DEPLOY / "install.sh"


def run(*command):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    return subprocess.run(command, capture_output=True, text=True, timeout=90)


def test_the_unit_stays_hardened():
    """systemd's exposure runs from 0 to 10, and a unit with no sandbox has 9.6."""
    unit = DEPLOY / "gossipd.service"
    done = run("systemd-analyze", "security", "--offline=yes", "--threshold=20", unit)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_scripts_pass_shellcheck():
    scripts = [*DEPLOY.glob("*.sh"), *DEPLOY.glob("debian/p*"), *DEPLOY.glob("debian/*.rtupdate")]
    done = run("shellcheck", REPOSITORY / ".ci/run", *scripts)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--kye"], "unknown argument --kye"),
        (["--key"], "--key needs a file"),
        (["--key="], "--key needs a file"),
        (["--config", "/"], "--config is /, which is not a file"),
        (["--key=no\nsuch\x1b[0m"], "--key is no?such?[0m, which is not a file"),
    ],
)
def test_a_wrong_argument_is_one_line_and_status_2(tmp_path, words, message):
    # A copy outside any checkout has nothing to install, even if it took the arguments.
    (tmp_path / "deploy").mkdir()
    done = run(shutil.copy(INSTALLER, tmp_path / "deploy"), *words)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert message in done.stderr
