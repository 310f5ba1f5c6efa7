import json

import pytest

from gossipd.cli.main import main


@pytest.fixture
def town(tmp_path):
    path = tmp_path / "town.csv"
    path.write_text("name,lat,lon\n[red]a,0,0\nb,0,0.005\nfar,0,0.02\nlost,,\n")
    return str(path)


@pytest.mark.parametrize(
    ("flags", "nodes", "edges", "connectivity"),
    [(["--id-column", "Name"], 105, 569, 4.70e-4), ([], 104, 558, 3.95e-4)],
)
def test_basel(basel, capsys, flags, nodes, edges, connectivity):
    assert main(["plan", str(basel), "--json", *flags]) == 0
    plan = json.loads(capsys.readouterr().out)
    assert (plan["nodes"], plan["edges"]) == (nodes, edges)
    assert plan["connectivity"] == pytest.approx(connectivity, abs=5e-7)
    assert plan["nodes"] + len(plan["dropped"]) == 147
    rows = plan["rows"]
    assert rows["used"] + rows["repeats"] + sum(map(len, rows["skipped"].values())) == 5629


def test_the_report_names_bridges_and_what_is_left_out(town, capsys):
    assert main(["plan", town]) == 0
    report = capsys.readouterr().out
    assert "[red]a -- b" in report
    assert "far: no other station within 1000 m" in report
    assert "lost: no coordinates on line 5" in report


@pytest.mark.parametrize(("radius", "expected"), [("1", (1, 0, None)), ("3000", (3, 3, 1))])
def test_the_radius_decides_the_links(town, capsys, radius, expected):
    assert main(["plan", town, "--radius", radius, "--json"]) == 0
    plan = json.loads(capsys.readouterr().out)
    assert (plan["nodes"], plan["edges"], plan["connectivity"]) == pytest.approx(expected)


@pytest.mark.parametrize(
    "flag", ["--radius=0", "--radius=nan", "--radius=1km", "--id-column=nope", "--decimal=dot"]
)
def test_a_wrong_flag_gets_one_line_that_names_it(town, capsys, flag):
    assert main(["plan", town, flag]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert flag.partition("=")[0] in line
