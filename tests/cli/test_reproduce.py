import pytest

from gossipd.cli.main import main
from gossipd.lab import plots
from gossipd.lab.figures import FIGURES

pytest.importorskip("matplotlib")


def test_every_figure_is_drawn_and_the_city_is_not_called_basel(tmp_path, capsys, monkeypatch):
    titles, save = {}, plots.save

    def spy(figure, path):
        titles[path.stem] = figure.texts[0].get_text()
        save(figure, path)

    monkeypatch.setattr(plots, "save", spy)
    folder = tmp_path / "new" / "figures"
    assert main(["reproduce", "--trials=1", f"--output={folder}"]) == 0
    paths = [folder / f"{name}.png" for name in FIGURES]
    assert capsys.readouterr().out.splitlines() == list(map(str, paths))
    assert all(path.read_bytes().startswith(b"\x89PNG") for path in paths)
    assert [name for name in titles if "generated city" in titles[name]] == ["basel", "daemon"]


def test_a_station_file_takes_the_citys_place(tmp_path):
    rows = "".join(f"s{k},0,{k / 100 + k // 9 / 200}\n" for k in range(10))
    (path := tmp_path / "town.csv").write_text(f"name,lat,lon\n{rows}")
    flags = ["--trials=1", f"--stations={path}", f"--output={tmp_path}", "--format=svg"]
    assert main(["reproduce", "basel", *flags, "--radius=1200"]) == 2  # a tenth of nine is none
    assert main(["reproduce", "basel", *flags, "--radius=2000"]) == 0
    (figure,) = tmp_path.glob("*.svg")
    assert "The stations of town.csv" in figure.read_text()
    assert "10 stations, 9 links" in figure.read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("psi", "FIGURE is 'psi'; it must be one of phi,"),
        ("--trials 0", "--trials is 0"),
        ("--seed -1", "--seed is -1"),
        ("--id-column Name", "--id-column needs --stations"),
        ("--stations missing.csv", "cannot read station file"),
        ("--output taken", "cannot make the folder taken"),
    ],
)
def test_bad_flags_draw_nothing(tmp_path, monkeypatch, capsys, flags, message):
    monkeypatch.chdir(tmp_path)
    (taken := tmp_path / "taken").touch()
    assert main(["reproduce", *flags.split()]) == 2
    assert message in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [taken]
