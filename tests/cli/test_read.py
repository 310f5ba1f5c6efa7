import json
import signal
import subprocess
import sys

import pytest

from gossipd.cli.main import main
from tests.sources.support import is_alive, write
from tests.support import PATIENCE, wait_for


@pytest.fixture
def read(capsys):
    return lambda *words: (main(["read", *words]), *capsys.readouterr())


def test_it_prints_the_value(read):
    assert read("const:21,5?offset=1") == read("humidity=const:22.5") == (0, "22.5\n", "")
    status, printed, _ = read("const:0", "--json")
    assert (status, json.loads(printed)) == (0, {"source": "const:0", "value": 0, "error": None})


def test_no_reading_is_status_1_with_the_cause_and_what_the_command_said(read):
    spec = r"""exec:sh -c 'printf "no\n\033[2Jprobe" >&2; exit 3'"""
    cause = r"it exited with status 3: 'no\n\x1b[2Jprobe'"
    assert read(spec) == (1, "", f"gossipd: exec:sh gives no reading: {cause}\n")
    status, printed, _ = read(spec, "--json")
    assert status == 1
    assert json.loads(printed) == {"source": "exec:sh", "value": None, "error": cause}


@pytest.mark.parametrize("spec", ["thermo:1", "const:1?x=1", "replay:/nonexistent", "a b=push"])
def test_a_wrong_spec_is_one_line_and_status_2(read, spec):
    status, printed, complaint = read(spec)
    assert (status, printed, complaint.count("\n")) == (2, "", 1)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_command_too(tmp_path, number):
    pid_file = write(tmp_path / "pid", "")
    spec = f"exec:sh -c 'echo $$ > {pid_file}; exec sleep 600'?timeout=inf"
    command = [sys.executable, "-m", "gossipd", "read", spec]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        pid = wait_for(lambda: pid_file.read_text().strip())
        process.send_signal(number)
        assert (process.wait(PATIENCE), process.stderr.read()) == (128 + number, b"")
    wait_for(lambda: not is_alive(pid))
