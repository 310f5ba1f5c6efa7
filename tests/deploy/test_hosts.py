"""What the files and the manual must allow for on other people's machines."""

import ipaddress
import re
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_a_checkout_with_the_defaults_of_git_for_windows_has_no_carriage_return(tmp_path):
    def git(*words):
        subprocess.run(["git", "-c", "core.autocrlf=true", *words], cwd=tmp_path, check=True)

    shutil.copytree(ROOT / "deploy", tmp_path / "deploy")
    shutil.copy(ROOT / ".gitattributes", tmp_path)
    git("init", "--quiet")
    git("add", ".")
    shutil.rmtree(tmp_path / "deploy")
    git("checkout", "--", "deploy")
    files = [*tmp_path.glob("deploy/*.sh"), *tmp_path.glob("deploy/*.service")]
    assert files
    assert [file.name for file in files if b"\r" in file.read_bytes()] == []


def test_the_manual_has_prometheus_scrape_addresses():
    manual = "".join(page.read_text() for page in ROOT.glob("docs/**/*.md"))
    targets = ",".join(re.findall(r"targets: \[(.*)\]", manual)).split(",")
    assert all(ipaddress.ip_address(each.strip().rpartition(":")[0]) for each in targets)


def test_the_manual_says_that_the_units_memory_limit_needs_a_kernel_option():
    assert "MemoryMax=" in (ROOT / "deploy/gossipd.service").read_text()
    assert "cgroup_enable=memory" in (ROOT / "docs/reference/package.md").read_text()
