import csv
import json
import sys

import pytest

from gossipd.cli.main import main
from gossipd.lab import simulate

SMALL = "--graph cycle --nodes 12 --steps 500 --trials 3"


@pytest.fixture
def run(capsys):
    def run(flags, *more):
        return main(["simulate", *flags.split(), *map(str, more)]), *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("algorithm", "kinds"),
    [
        ("gorank", "rank"),
        ("gorank-async", "rank"),
        ("baseline", "rank"),
        ("baseline++", "rank"),
        ("gotrim", "trim"),
        ("clipped-gossip", "trim mean"),
        ("average", "trim mean"),
        ("size", "size"),
        ("gossipd", "trim rank"),
    ],
)
def test_json_has_the_errors_at_the_last_step(run, algorithm, kinds):
    status, out, err = run(f"--algorithm {algorithm} {SMALL} --json")
    assert (status, err) == (0, "")
    printed, names = json.loads(out), [f"{kind}_error" for kind in kinds.split()]
    assert [name for name in printed if name.endswith("_error")] == names
    assert printed[names[0]] == pytest.approx(
        simulate(algorithm, "cycle", nodes=12, steps=500, trials=3).error
    )
    assert (printed["nodes"], printed["edges"], printed["checkpoints"][-1]["step"]) == (12, 12, 500)


def test_each_flag_reaches_the_simulation(run):
    settings = {
        "nodes": 15,
        "steps": 300,
        "trials": 2,
        "seed": 4,
        "alpha": 0.1,
        "ranker": "baseline",
        "corrupt": "shift:9",
        "epsilon": 0.3,
        "edge_failure": 0.2,
        "sampling": "optimised",
    }
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in settings.items()]
    _, out, _ = run("--algorithm gotrim --graph grid --json", *flags)
    expected = simulate("gotrim", "grid", **settings).error
    assert json.loads(out)["trim_error"] == pytest.approx(expected)


def test_the_table_and_the_csv_have_a_row_per_checkpoint(run):
    flags = f"--algorithm gorank {SMALL} --checkpoints 2"
    rows = list(csv.DictReader(run(flags, "--csv")[1].splitlines()))
    assert [row["step"] for row in rows] == ["250", "500"]
    title, _, _, last = run(flags)[1].splitlines()
    assert title.startswith("gorank on cycle: 12 nodes, 12 edges")
    assert [float(cell) for cell in last.split()] == pytest.approx(
        [float(cell) for cell in rows[1].values()], rel=1e-3
    )


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("SVG", b"<?xml")])
def test_a_plot_of_a_file_with_an_odd_name(run, tmp_path, suffix, start):
    pytest.importorskip("matplotlib")
    (edges := tmp_path / "[red]$\\x$\x1b[0m.txt").write_text("a b\nb c\n")
    plot = tmp_path / f"plot.{suffix}"
    status, out, _ = run("--algorithm gossipd --steps 50 --graph", edges, "--plot", plot)
    assert status == 0
    assert out.startswith("gossipd on [red]$\\x$.txt: 3 nodes")
    assert plot.read_bytes().startswith(start)


def test_without_matplotlib_only_a_plot_is_refused(run, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert run(f"--algorithm gorank {SMALL}")[0] == 0
    status, out, err = run(f"--algorithm gorank {SMALL} --plot", tmp_path / "plot.png")
    assert (status, out) == (2, "")
    assert "pip install matplotlib" in err


def test_stations_that_are_left_out_are_mentioned(run, tmp_path):
    (path := tmp_path / "town.csv").write_text("name,lat,lon\na,0,0\nb,0,0.005\nfar,0,0.02\n")
    _, out, err = run("--algorithm gorank --steps 9 --json --graph", path)
    assert json.loads(out)["nodes"] == 2
    assert "1 of the stations" in err
    _, out, err = run("--algorithm gorank --steps 9 --json --radius 2000 --graph", path)
    assert (json.loads(out)["nodes"], err) == (3, "")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--algorithm gorange", "--algorithm is 'gorange'; it must be one of gorank,"),
        ("--graph torus", "it must be a file that exists, or one of complete,"),
        ("--graph .", "cannot read graph file"),
        ("--graph 3-regular --nodes 7", "needs an even number"),
        ("--graph complete --nodes 5000", "the limit is 1,000,000"),
        ("--graph complete --nodes 258 --algorithm gossipd", "at most 256 peers"),
        ("--nodes 2", "--nodes is 2; it must be a whole number from 3"),
        ("--steps 0", "--steps is 0"),
        ("--steps many", "--steps"),
        ("--trials -1", "--trials is -1"),
        ("--trials 1000000 --nodes 500", "trials times nodes"),
        ("--seed -1", "--seed is -1"),
        ("--checkpoints 0", "--checkpoints is 0"),
        ("--alpha 0.5", "--alpha is 0.5; it must be at least 0 and below 0.5"),
        ("--alpha nan", "--alpha is nan"),
        ("--corrupt scale:10 --epsilon 0.5", "--epsilon is 0.5"),
        ("--epsilon 0.2", "--epsilon needs --corrupt"),
        ("--corrupt scale", "like scale:10 or shift:100"),
        ("--corrupt twist:2", "like scale:10 or shift:100"),
        ("--corrupt shift:inf", "like scale:10 or shift:100"),
        ("--edge-failure 1", "--edge-failure is 1.0"),
        ("--sampling best", "uniform, optimised"),
        ("--sampling optimised --nodes 1001", "at most 1,000 nodes"),
        ("--sampling optimised --algorithm gossipd", "choose their own links"),
        ("--ranker gorank", "--ranker is for gotrim"),
        ("--algorithm gotrim --ranker size", "--ranker is 'size'"),
        ("--algorithm clipped-gossip --clip-radius 0", "--clip-radius is 0.0"),
        ("--radius 500", "--radius is for a station file"),
        ("--plot plot.txt", "must end in .png"),
        ("--plot nowhere/plot.png", "there is no folder nowhere"),
        ("--json --csv", "not allowed"),
    ],
)
def test_a_bad_setting_gets_one_line(run, flags, message):
    status, out, err = run(f"--algorithm gorank {SMALL} {flags}")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_a_corruption_that_would_break_nothing_is_refused(run):
    flags = "--algorithm average --graph cycle --nodes 7 --steps 500 --corrupt shift:70 --json"
    status, _, err = run(flags)
    assert (status, "--epsilon is 0.1, which corrupts none of 7" in err) == (2, True)
    status, out, _ = run(flags, "--epsilon", err.split()[-1])
    assert status == 0
    assert json.loads(out)["trim_error"] > 8


def test_an_unknown_header_of_an_edge_list_gets_a_hint(run, tmp_path):
    (tmp_path / "links.csv").write_text("sensor_a,sensor_b\na,b\nb,c\n")
    status, _, err = run("--algorithm average --graph", tmp_path / "links.csv")
    assert (status, "source,target" in err) == (2, True)
