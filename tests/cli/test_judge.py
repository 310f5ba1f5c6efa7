import json
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from gossipd.cli.main import main
from tests.weather import HOUR, broken, weather

VLINDER = Path(__file__).resolve().parents[3] / "shared" / "data" / "vlinder.csv"
START = np.datetime64("2025-03-01T00:00:00")


@pytest.fixture(scope="module")
def week():
    times, readings = weather(7, 600, stations=6)
    readings = broken(times, readings, "frozen", 2, 3, station=1)
    return times, broken(times, readings, "fahrenheit", 5, 7, station=4)


def long_table(path, times, readings, late=lambda station: 0):
    rows = [
        f"{START + int(time + late(k))},s{k},{value}"
        for time, row in zip(times, readings, strict=True)
        for k, value in enumerate(row)
        if not np.isnan(value)
    ]
    path.write_text("\n".join(["time,station,value", *reversed(rows)]))
    return path


def alarms_of(capsys, *words):
    assert main(["judge", "--json", *map(str, words)]) == 0
    return json.loads(capsys.readouterr().out)["alarms"]


def test_alarms_name_the_station_the_verdict_and_the_time(week, tmp_path, capsys):
    stuck, wild = alarms_of(capsys, long_table(tmp_path / "a.csv", *week))
    assert (stuck["station"], stuck["verdict"], stuck["ongoing"]) == ("s1", "stuck", False)
    assert "2025-03-03T02" < stuck["from"] < "2025-03-03T08"
    assert stuck["to"] == "2025-03-03T23:50:00+00:00"
    assert (wild["station"], wild["from"]) == ("s4", "2025-03-06T00:00:00+00:00")
    assert wild["ongoing"] and "Fahrenheit" in wild["evidence"]


def test_a_wide_german_table_gives_the_same(week, tmp_path, capsys):
    rows = [
        f"{(START + int(time)).item():%d.%m.%Y %H:%M};" + ";".join(map(str, row)).replace(".", ",")
        for time, row in zip(*week, strict=True)
    ]
    (wide := tmp_path / "wide.csv").write_text("\r\n".join(["Zeit;s0;s1;s2;s3;s4;s5", *rows]))
    expected = alarms_of(capsys, long_table(tmp_path / "a.csv", *week))
    assert alarms_of(capsys, wide, "--dates", "dmy") == expected


def test_stations_may_report_at_their_own_moments_and_pace(week, tmp_path, capsys):
    times, readings = week[0], week[1].copy()
    readings[times % HOUR > 0, 1] = np.nan
    path = long_table(tmp_path / "a.csv", times, readings, late=lambda station: 97 * station)
    found = [(alarm["station"], alarm["verdict"]) for alarm in alarms_of(capsys, path)]
    assert found == [("s1", "stuck"), ("s4", "wild")]


def test_the_list_and_the_drawing(week, tmp_path, capsys):
    pytest.importorskip("matplotlib")
    path, picture = long_table(tmp_path / "a.csv", *week), tmp_path / "a.svg"
    assert main(["judge", str(path), "--plot", str(picture)]) == 0
    text = capsys.readouterr().out
    assert "s4  wild     2025-03-06 00:00 to the end" in text
    assert "2 alarms at 2 of 6 stations in 7 days of temperature in °C, every 10 min." in text
    drawn = picture.read_text()
    assert "<!-- s1 -->" in drawn and "<!-- s4 -->" in drawn and "<!-- s0 -->" not in drawn


def test_a_short_healthy_recording_says_what_it_cannot_show(tmp_path, capsys):
    assert main(["judge", str(long_table(tmp_path / "a.csv", *weather(1)))]) == 0
    out, err = capsys.readouterr()
    assert out.startswith("No alarm at 12 stations") and "shorter than two days" in err


@pytest.mark.parametrize(
    ("stations", "words", "said"),
    [
        (2, [], "2 stations, and never 3 with a reading at once"),
        (3, ["--min-spread", "-1"], "--min-spread is -1"),
        (3, ["--plot", "a.gif"], "must end in .png"),
    ],
)
def test_what_cannot_be_judged_is_explained(tmp_path, capsys, stations, words, said):
    path = long_table(tmp_path / "a.csv", *weather(1, stations=stations))
    assert main(["judge", str(path), *words]) == 2
    assert said in capsys.readouterr().err


@pytest.mark.skipif(not VLINDER.exists(), reason=f"there is no {VLINDER}")
def test_ghents_frozen_stations_are_named(capsys):
    hours = {"vlinder05": 0, "vlinder13": 0}
    for alarm in alarms_of(capsys, VLINDER):
        if alarm["verdict"] == "stuck":
            lasted = datetime.fromisoformat(alarm["to"]) - datetime.fromisoformat(alarm["from"])
            hours[alarm["station"]] += lasted.total_seconds() / HOUR
    assert hours["vlinder05"] > 0.9 * (30 + 148) and hours["vlinder13"] > 0.9 * 191
