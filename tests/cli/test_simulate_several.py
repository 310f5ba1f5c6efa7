"""`gossipd simulate` with several values, and with a file of the user's own."""

import csv
import json
from pathlib import Path

import pytest

from gossipd.cli.main import main
from gossipd.lab import simulate

SMALL = "--graph cycle --nodes 12 --steps 300 --trials 2"
MINE = """\
from __future__ import annotations
from dataclasses import dataclass
from beside_mine import HALF

@dataclass
class Mine:
    sum: float = 0.0

    def start(self, node, share=HALF, name=""):
        print("starting")
        self.sum, self.share = node.reading, 1 / (1 / share)

    def exchange(self, other):
        move = self.share * (other.sum - self.sum)
        self.sum, other.sum = self.sum + move, other.sum - move

    def estimate(self):
        return self.sum
"""


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(MINE)
    Path("beside_mine.py").write_text("HALF = 0.5")
    return lambda flags: (main(["simulate", *f"{SMALL} {flags}".split()]), *capsys.readouterr())


def error_of(algorithm, **settings):
    return simulate(algorithm, "cycle", nodes=12, steps=300, trials=2, **settings).error


def test_the_table_the_csv_and_the_json_agree_with_single_runs(run):
    flags = "--algorithm gotrim,mine.py --ranker gorank baseline --alpha 0.1"
    expected = [error_of("gotrim", ranker=each, alpha=0.1) for each in ("gorank", "baseline")]
    expected.append(error_of("average", alpha=0.1))

    title, header, *rows = run(flags)[1].splitlines()
    assert title.startswith("3 runs on cycle: 12 nodes")
    assert header.split() == ["algorithm", "ranker", "trim", "error", "std"]
    assert [float(row.split()[-2]) for row in rows] == pytest.approx(expected, rel=1e-3)

    rows = list(csv.DictReader(run(flags + " --csv")[1].splitlines()))
    last = [row for row in rows if (row["step"], row["measure"]) == ("300", "trim_error")]
    assert [row["ranker"] for row in last] == ["gorank", "baseline", ""]
    assert [float(row["mean"]) for row in last] == pytest.approx(expected)

    runs = json.loads(run(flags + " --json")[1])["runs"]
    assert [each["varied"] for each in runs] == [{"ranker": "gorank"}, {"ranker": "baseline"}, {}]
    assert [each["trim_error"] for each in runs] == pytest.approx(expected)


def test_parameters_reach_the_class_and_what_it_prints_stays_out_of_the_result(run):
    _, out, err = run("--algorithm mine.py:Mine --set share 0.5 1 --set name=x --json")
    halving, swapping = json.loads(out)["runs"]
    assert halving["trim_error"] == pytest.approx(error_of("average"))
    assert (swapping["trim_error"], "starting" in err) == (pytest.approx(3), True)


def test_names_of_graphs_stay_text(run):
    pytest.importorskip("matplotlib")
    Path("=a,$\\x$").write_text("".join(f"{k} {k + 1}\n" for k in range(11)))
    _, out, _ = run("--algorithm size --graph grid =a,$\\x$ --csv --plot plot.svg")
    assert {row["graph"] for row in csv.DictReader(out.splitlines())} == {"grid", "./=a,$\\x$"}
    assert Path("plot.svg").exists()


@pytest.mark.parametrize(
    ("source", "flags", "message"),
    [
        (MINE, "--set share 0", "mine.py, line 11, in start: ZeroDivisionError"),
        (MINE, "--set shar 1", "has a parameter 'shar'"),
        (MINE, "--set share", "needs its values"),
        (MINE, "--set share=1 name=b", "needs its values"),
        (MINE, "--set share 0,5", "put spaces between values"),
        (MINE, "--set alpha 1", "one of the lab's settings"),
        (MINE, "--clip-radius 2,5", "put spaces between several"),
        (MINE, "--algorithm mine.py:Yours", "no class Yours; give mine.py:Mine"),
        (MINE, "--algorithm yours.py", "cannot read algorithm file yours.py"),
        (MINE + "class Two(Mine): pass", "", "give mine.py:Mine or mine.py:Two"),
        (MINE.replace("exchange", "swap"), "", "Mine has no method exchange"),
        ("x = 1", "", "has no class with the methods"),
        ("\nclass", "", "not valid Python: invalid syntax (mine.py, line 2)"),
        ("import nothing_such", "", "line 1, in <module>: ModuleNotFoundError"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_mistake_gets_one_line_that_says_where(run, source, flags, message):
    Path("mine.py").write_text(source)
    status, out, err = run(f"--algorithm mine.py {flags}")
    assert (status, out, err.replace("starting\n", "").count("\n")) == (2, "", 1)
    assert message in err
