import json
import signal
import socket
import subprocess
import sys
import time
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, build_opener

import pytest

from gossipd.cli.main import main
from gossipd.planning.layout import generate

DEMO = [sys.executable, "-m", "gossipd", "demo"]


def street(tmp_path, readings):
    path = tmp_path / "street.csv"
    rows = (f"[/b] {i},0,{i * 0.005},{reading}\n" for i, reading in enumerate(readings))
    path.write_text("name,lat,lon,temperature\n" + "".join(rows))
    return f"--stations={path}"


def demo(*flags):
    return subprocess.run([*DEMO, *flags], capture_output=True, text=True, timeout=120)


def figure(output, label):
    (line,) = (line for line in output.splitlines() if label in line)
    return float(line.split()[-1])


def listening(url):
    with socket.socket() as sock:
        return sock.connect_ex((urlsplit(url).hostname, urlsplit(url).port)) == 0


def test_a_broken_sensor_moves_the_plain_mean_only(tmp_path):
    result = demo(street(tmp_path, [10] * 5), "--broken=1", "--round=3")
    assert result.returncode == 0, result.stdout + result.stderr
    assert figure(result.stdout, "Plain mean") == 30
    assert figure(result.stdout, "True 20% trimmed mean") == 10
    assert figure(result.stdout, "Worst node's error") <= 0.01


def test_liars_are_named_and_move_no_honest_answer(tmp_path):
    result = demo(street(tmp_path, [10, 11, 12, 16]), "--certified", "--liars=1", "--round=3")
    assert result.returncode == 0, result.stdout + result.stderr
    assert figure(result.stdout, "Plain mean") == 213
    assert figure(result.stdout, "The nodes say") == 13
    assert "for signing two readings: liar-1." in result.stdout


def test_more_liars_than_are_trimmed_are_refused(capsys):
    assert main(["demo", "--nodes=8", "--certified", "--liars=3"]) == 2
    assert "at most 2" in capsys.readouterr().err


def test_it_fails_when_rounds_are_too_short_to_agree(tmp_path):
    # Each reading needs eleven hops to cross the street, and a round has ten intervals.
    result = demo(street(tmp_path, range(12)), "--round=1", "--interval=0.1")
    assert result.returncode == 1
    assert "are wrong" in result.stdout, result.stdout + result.stderr
    assert "[/b] " in result.stdout


@pytest.mark.parametrize(("ending", "status"), [(signal.SIGINT, 0), (signal.SIGKILL, -9)])
def test_keep_serves_until_the_demo_ends(ending, status):
    with subprocess.Popen([*DEMO, "--nodes=2", "--keep"], stdout=subprocess.PIPE, text=True) as run:
        try:
            url = next(line for line in run.stdout if "curl" in line).split()[-1]
            with build_opener(ProxyHandler({})).open(url) as reply:
                assert json.load(reply)["nodes"] == 2
            with build_opener(ProxyHandler({})).open(url.replace("estimate", "members")) as reply:
                places = [(e["latitude"], e["longitude"]) for e in json.load(reply)["members"]]
            assert places == [(each.latitude, each.longitude) for each in generate(2).stations]
            run.send_signal(ending)
            assert run.wait(20) == status
        finally:
            run.kill()
    deadline = time.monotonic() + 20
    while listening(url):
        assert time.monotonic() < deadline, "a node outlived the demo"
        time.sleep(0.05)


@pytest.mark.parametrize(
    "flag",
    ["--nodes=0", "--nodes=501", "--broken=51", "--liars=1", "--round=-1", "--id-column=Name"],
)
def test_a_wrong_flag_gets_one_line_that_names_it(capsys, flag):
    assert main(["demo", flag]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert flag.partition("=")[0] in line


def test_a_file_without_readings_cannot_be_run(tmp_path, capsys):
    assert main(["demo", street(tmp_path, ["", ""])]) == 2
    assert "--reading-column" in capsys.readouterr().err
