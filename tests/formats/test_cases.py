"""One small file for each kind of fault that real files have shown."""

import json
import os
import subprocess
import sys

import pytest

from gossipd.cli.main import main
from gossipd.errors import InputError
from gossipd.formats.query import Query
from gossipd.planning.stations import read_stations
from gossipd.planning.topology import connect
from gossipd.sources.payload import Selector
from tests.formats.support import FIXTURES, places, played, warnings

CASES = FIXTURES / "cases"
HOURLY = {0: 11.5, 3600: 12.5}


@pytest.mark.parametrize(
    ("name", "choices", "expected"),
    [
        ("row-number-as-time.csv", {}, HOURLY | {7200: 13.5}),
        ("row-number-as-time-2.csv", {}, HOURLY),
        *(("fahrenheit-headings.csv", {"value_column": n}, {0: 20}) for n in "234567"),
        ("year-first.csv", {}, HOURLY),
        ("year-first.csv", {"dates": "ymd"}, HOURLY),
        ("month-first-dots.csv", {}, HOURLY),
        ("two-sensors.csv", {"station": "cellar"}, {0: 9, 600: 9.5}),
        ("missing-code.csv", {}, {0: 11.5, 600: None}),
        ("missing-code.csv", {"missing": "none"}, {0: 11.5, 600: -999}),
        ("units-rows.dat", {"value_column": "AirT"}, HOURLY),
        ("units-rows.dat", {}, HOURLY),
        ("clocks-go-back.csv", {}, {0: 8.1, 1800: 8, 3600: 7.9, 5400: 7.7, 7200: 7.6, 9000: 7.5}),
        ("date-and-hour.csv", {}, HOURLY),
        ("home-assistant.csv", {}, HOURLY),
    ],
)
def test_recordings(name, choices, expected):
    assert played(CASES / name, **choices) == expected


def test_two_sensors_are_not_mixed():
    with pytest.raises(InputError, match="use sensor= with one of 'attic', 'cellar'"):
        played(CASES / "two-sensors.csv")


def test_a_filler_gets_a_warning():
    assert "-999 is taken to mean that there is no reading" in warnings(CASES / "missing-code.csv")


def test_fahrenheit_in_a_sensors_file(capsys):
    assert main(["read", f"file:{CASES / 'fahrenheit-value.txt'}?max_age=inf"]) == 0
    assert capsys.readouterr().out == "20.0\n"


@pytest.mark.parametrize(
    "name",
    [
        *("zero-zero.csv", "geojson-order.csv", "seconds-unmarked.csv", "spaces.txt"),
        *("points.geojson", "workbook.xlsx", "fahrenheit-stations.csv"),
    ],
)
def test_alder_and_birch_are_linked(name):
    graph = connect(read_stations(CASES / name).stations).graph
    assert (len(graph), list(graph.edges)) == (2, [("Alder", "Birch")])


def test_spares_at_zero_have_no_position():
    dropped = read_stations(CASES / "zero-zero.csv").dropped
    assert [(each.id, each.reason[:11]) for each in dropped] == [
        (f"Spare {n}", "no position") for n in (1, 2, 3)
    ]


def test_a_name_in_two_places_is_reported(capsys):
    assert main(["plan", str(CASES / "same-name.csv")]) == 0
    assert "'School' is in two places, on lines 2 and 4" in capsys.readouterr().err


@pytest.mark.parametrize(("name", "metres"), [("west-as-o.csv", 1704), ("geojson-order.csv", 901)])
def test_distances(name, metres):
    ((*_, length),) = connect(read_stations(CASES / name).stations, 2000).graph.edges(data="metres")
    assert round(length) == metres


def test_seconds_need_no_mark():
    assert places(CASES / "seconds-unmarked.csv")["Alder"] == (47.5, -7.5)


def test_a_code_page_is_a_guess_that_a_flag_overrides(capsys):
    assert main(["plan", str(CASES / "cp1250.csv")]) == 0
    warning = capsys.readouterr().err
    assert "is a guess" in warning and "--encoding" in warning
    assert main(["plan", str(CASES / "cp1250.csv"), "--encoding=cp1250", "--json"]) == 0
    output, warning = capsys.readouterr()
    assert (json.loads(output)["bridges"], warning) == ([["Łąka", "Řeka"]], "")


def test_stations_in_fahrenheit():
    stations = read_stations(CASES / "fahrenheit-stations.csv").stations
    assert [station.reading for station in stations] == [20, 10]


def test_a_message_in_latin_1():
    message = (CASES / "mqtt-latin1.json").read_bytes()
    assert Selector(Query("path=temperature"), 1).reading_in("shed", message).value == 21.5


def test_an_accent_in_an_ascii_locale():
    env = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-m", "gossipd", "run", "--check", "--config", "accent-id.toml"]
    assert b"Zo\\xeb" in subprocess.check_output(command, env=env, cwd=CASES)
