"""The examples of docs/guides/python.md, run from an installed wheel beside a real node."""

import re
import subprocess
import threading
from contextlib import contextmanager

import pytest

from gossipd.cluster.ports import reserve_ports
from tests.installed import ROOT
from tests.support import PATIENCE

GUIDE = (ROOT / "docs/guides/python.md").read_text()
ASK, FOLLOW, RUN = re.findall(r"^```python\n(.*?)^```", GUIDE, re.DOTALL | re.MULTILINE)
QUICK = "--round=2", "--interval=0.02"


@pytest.fixture
def address():
    with reserve_ports(1) as (port,):
        yield f"127.0.0.1:{port}"


@pytest.fixture
def start(installed, tmp_path):
    @contextmanager
    def start(*command):
        more = {"cwd": tmp_path, "env": installed.environ, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen(command, **more) as process:
            (watchdog := threading.Timer(PATIENCE, process.kill)).start()  # ends a `readline`
            try:
                yield process
            finally:
                watchdog.cancel()
                process.kill()

    return start


def test_the_examples_do_what_the_guide_says(installed, start, address, tmp_path):
    def python(example):
        return "python", "-W", "error", "-c", example.replace("127.0.0.1:7380", address)

    with start(*python(FOLLOW)) as follower:
        assert follower.stdout.readline().startswith(f"{address}: cannot connect")
        with start("gossipd", "run", f"--listen={address}", "--source=const:21", *QUICK):
            assert any(line.startswith("21.0 in round ") for line in follower.stdout)
            assert installed.run(*python(ASK), cwd=tmp_path) == "21.0 from 1 readings\n"
            joiner = RUN.replace('id="desk"', 'id="desk", round=2, interval=0.02')
            assert installed.run(*python(joiner), cwd=tmp_path) == "23.0 ranks 2 of 2\n"


@pytest.mark.slow
def test_a_type_checker_takes_the_examples_and_finds_a_mistake(installed, tmp_path):
    files = {"ask": ASK, "follow": FOLLOW, "run": RUN, "wrong": ASK.replace(".nodes", ".stations")}
    for name, text in files.items():
        (tmp_path / f"{name}.py").write_text(text)
    command = installed.python, "-m", "mypy", "--strict", "--no-error-summary", "."
    done = subprocess.run(
        command, cwd=tmp_path, env=installed.environ, capture_output=True, text=True
    )
    (line,) = done.stdout.splitlines()
    assert re.match(r'wrong.py:\d+: error: "Estimate" has no attribute "stations"', line)
