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


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "FILE --city is required"),
        (["--city", "town.csv"], "not allowed with"),
        (["--city", "--radius=5"], "--radius applies to a station file"),
        (["--city", "--domain=lan"], "--domain applies only with --configs"),
        (["--city", "--round=5"], "--round applies only with"),
        (["--city", "--round=0.1", "--configs=etc"], "--round is 0.1"),
        (["--city", "--max-links=0"], "at least 99 links"),
        (["--city", "--configs="], "the path is empty"),
        (["town.csv", "--svg=link.svg", "--force"], "is the station file"),
    ],
)
def test_flags_that_do_not_go_together(town, tmp_path, monkeypatch, capsys, flags, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "link.svg").symlink_to(town)
    assert main(["plan", *flags]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


@pytest.mark.parametrize(("links", "entries"), [(511, 1024), (512, 1026)])
def test_a_cluster_that_overflows_the_neighbour_table_gets_a_warning(
    capsys, tmp_path, links, entries
):
    rows = (f"s{k},47.55{k % 6},7.59{k // 6}\n" for k in range(36))
    (file := tmp_path / "square.csv").write_text("id,lat,lon\n" + "".join(rows))
    assert main(["plan", str(file), f"--max-links={links}", "--json"]) == 0
    output, warning = capsys.readouterr()
    assert json.loads(output)["neighbour_entries"] == entries
    assert ("1,026" in warning and "--max-links 460" in warning) if entries > 1024 else not warning


def test_a_round_shorter_than_recommended_gets_a_warning(tmp_path, capsys):
    assert main(["plan", "--city", "--round=5", f"--configs={tmp_path}"]) == 0
    assert "rounds of 5 s may not settle" in capsys.readouterr().err


def test_the_files_written_are_listed(town, tmp_path, capsys):
    flags = f"--svg={tmp_path}/map.svg", f"--configs={tmp_path}/etc", f"--compose={tmp_path}/c"
    assert main(["plan", town, "--json", *flags]) == 0
    written = {str(path) for path in tmp_path.rglob("*") if path.is_file()} - {town}
    assert set(json.loads(capsys.readouterr().out)["files"]) == written
    assert len(written) == 6


def test_svg_is_not_written_under_another_formats_name(tmp_path, capsys):
    assert main(["plan", "--city", f"--svg={tmp_path / 'map.png'}"]) == 2
    assert ".svg" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


def test_a_station_that_has_not_reported_yet_can_get_its_file(tmp_path, capsys):
    (tmp_path / "town.csv").write_text("name,lat,lon,temperature\na,0,0,9\nnew,0,0.005,\n")
    command = ["plan", str(tmp_path / "town.csv"), f"--configs={tmp_path}", "--force"]
    assert main(command) == 0
    assert "--no-readings" in capsys.readouterr().err
    assert main([*command, "--no-readings"]) == 0
    assert 'id = "new"' in (tmp_path / "new.toml").read_text()
    assert "gossipd keygen" in capsys.readouterr().out
