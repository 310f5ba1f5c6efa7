"""What the Debian package holds. check_package.py installs it."""

import gzip
import re
import subprocess
import tomllib

import pytest

from gossipd.cli.main import COMMANDS, main
from tests.deploy.machine import DEPLOY, REPOSITORY, build_package, need
from tests.lacking import gossipd_without


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    return build_package(tmp_path_factory.mktemp("package"))


@pytest.fixture(scope="module")
def share(package):
    subprocess.run(["dpkg-deb", "--extract", package, package.parent], check=True)
    return package.parent / "usr/share"


def test_the_package_names_every_library_of_a_node():
    project = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    needs = project["dependencies"] + extras["mqtt"] + extras["discover"]
    names = {re.match(r"(?:py)?([\w-]+)", each.lower())[1] for each in needs}
    assert names <= set(re.findall(r"python3-([\w-]+)", (DEPLOY / "debian/control").read_text()))


def test_a_command_that_lacks_a_suggested_library_names_its_package():
    command = [*gossipd_without("networkx"), "plan", "--city"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2
    assert re.search("plan needs networkx.*apt install.*python3-networkx", done.stderr)


@pytest.mark.slow
def test_lintian_has_no_error_or_warning(package):
    need("lintian")
    command = ["lintian", "--allow-root", "--fail-on=error,warning", package]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_a_man_page_with_all_its_flags(share, command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    flags = re.findall(r"(?m)^  (--[\w-]+)", capsys.readouterr().out)
    page = gzip.decompress((share / f"man/man1/gossipd-{command}.1.gz").read_bytes()).decode()
    assert {"--help", *flags} <= set(re.findall(r"--[\w-]+", page.replace(r"\-", "-")))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("typed", "offered"),
    [("keyg", "keygen"), ("run --key-", "--key-file"), ("plan LIC", "LICENSE")],
)
def test_bash_completes_commands_flags_and_files(share, typed, offered):
    script = f"""
        source "$1" && COMP_WORDS=(gossipd {typed}) COMP_CWORD={len(typed.split())}
        $(complete -p gossipd | sed -E 's/.*-F (\\S+).*/\\1/'); echo "${{COMPREPLY[@]}}"
    """
    command = ["bash", "-c", script, "-", share / "bash-completion/completions/gossipd"]
    assert subprocess.check_output(command, cwd=REPOSITORY, text=True).split() == [offered]
