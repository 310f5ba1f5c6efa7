import json
import struct
import subprocess
import sys

import pytest

from gossipd.cli.main import main
from gossipd.errors import InputError
from gossipd.formats.layouts.grid import MAX_EXPANDED
from gossipd.planning.stations import FileOptions, read_stations
from tests.formats.support import FIXTURES, places, played, repacked

TWO = {"Old Town": (47.5, 7.5), "Birch": (47.503, -7.5)}


def plan(capsys, path, *flags):
    assert main(["plan", str(path), "--json", *flags]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    "name",
    [
        *(f"town.{kind}" for kind in ("xlsx", "ods", "xls", "geojson", "kml", "kmz", "gpx", "txt")),
        *("town-lv95.csv", "town-lv95.geojson"),
    ],
)
def test_one_list_gives_one_plan_in_every_format(saved, capsys, name):
    path, crs = saved((FIXTURES / name).read_bytes()), "lv95" if name == "town-lv95.csv" else None
    ours, usual = (
        plan(capsys, path, *[f"--crs={crs}"] * bool(crs)),
        plan(capsys, FIXTURES / "town.csv"),
    )
    same = "nodes", "edges", "connectivity", "degree", "bridges", "round"
    assert [ours[key] for key in same] == [usual[key] for key in same]
    assert (ours["nodes"], ours["edges"]) == (4, 4)
    assert places(path, crs=crs) == places(FIXTURES / "town.csv")
    stations = read_stations(path, FileOptions(crs=crs)).stations
    assert [station.reading for station in stations] == [13.2, 13.45, 12.8, -0.5, 12.9]


def test_a_plan_written_as_geojson_reads_back(tmp_path, capsys):
    plan(capsys, FIXTURES / "town.csv", f"--geojson={tmp_path / 'map'}")
    assert (
        read_stations(tmp_path / "map").stations[:4]
        == read_stations(FIXTURES / "town.csv").stations[:4]
    )
    features = json.loads((tmp_path / "map").read_text())["features"]
    assert [each["properties"].get("in_network") for each in features[:5]] == [True] * 4 + [False]
    assert features[5]["geometry"] == {
        "type": "LineString",
        "coordinates": [[7.5925, 47.5564], [7.5878, 47.5582]],
    }
    assert len(features) == 9


@pytest.mark.parametrize("kind", ["xlsx", "ods"])
def test_sheets(kind):
    file = read_stations(path := FIXTURES / f"town.{kind}")
    assert file.dropped[0].reason == "no coordinates on row 10"
    assert file.warnings == ("the sheet 'Stations' was read; for 'Retired', use --sheet",)
    assert places(path, sheet="retired") == {"Old mill": (47.5, 7.5)}
    with pytest.raises(InputError, match="--sheet with one of 'Notes', 'Stations', 'Retired'"):
        places(path, sheet="Old")


@pytest.mark.parametrize("kind", ["xlsx", "ods"])
@pytest.mark.parametrize("sheet", ["Together", "Apart"])
def test_a_workbooks_dates(kind, sheet):
    assert played(FIXTURES / f"week.{kind}", sheet=sheet) == {0: 20.5, 600: -1.25, 1800: 22.125}


@pytest.mark.parametrize(
    "text",
    [
        "id,name,lat,lon\n,Old Town,47.5,7.5\n,Birch,47.503,-7.5",
        "name lat lon\nOld Town 47.5 7.5\nBirch 47.503 -7.5",
        "name lat lon\nBirch 47.503 -7.5\nOld Town 47.5 7.5",
        '# name lat lon\n"Old Town" 47.5 7.5\n# moved in May\n"Birch" 47.503 -7.5',
        "Station Name  Lat (°)  Lon (°)\nOld Town  47,5  7,5\nBirch  47,503  -7,5",
        "LAT = Latitude of the station\n\n"
        "USAF   STATION NAME     CTRY ST CALL  LAT     LON      ELEV(M) BEGIN\n\n"
        "000010 Old Town         NO            +47.500 +007.500 +0009.0 19310101\n"
        "000020 Spare                                                   19310101\n"
        "000030 Birch            US NE ENSO    +47.503 -007.500         19310101\n",
        "Nr von_datum bis_datum Stationshoehe geoBreite geoLaenge Stationsname Bundesland Abgabe\n"
        "-- --------- --------- ------------- --------- --------- ------------ ---------- ------\n"
        "00003 19500401 20110331      202     47.5000    7.5000 Old Town      Hessen     Frei\n"
        "00044 20070401                44     47.5030   -7.5000 Birch         Bayern\n\x1a",
        " name     | lat    | lon\n----------+--------+-----\n"
        " Old Town | 47.5   | 7.5\n Birch    | 47.503 | -7.5\n(2 rows)\n",
        "+---+\n| name | lat | lon |\n+---+\n| Old Town | 47.5 | 7.5 |\n"
        "| Birch | 47.503 | -7.5 |\n+---+",
        '<kml><Placemark id="1"><name><![CDATA[Old Town]]></name><MultiGeometry><Point>'
        "<coordinates>\n 7.5, 47.5, 0\n</coordinates></Point></MultiGeometry></Placemark>"
        "<Placemark><name>Road</name><LineString><coordinates>1,2 3,4</coordinates></LineString>"
        "</Placemark><Placemark><name>Birch</name><LookAt><latitude>1</latitude></LookAt>"
        "<Point><coordinates>-7.5,47.503</coordinates></Point></Placemark></kml>",
        '{"type":"Feature","id":"Old Town","geometry":'
        '{"type":"Point","coordinates":[7.5,47.5,9]}}\n'
        '{"type":"Feature","id":"Birch","geometry":'
        '{"type":"MultiPoint","coordinates":[[-7.5,47.503]]}}',
    ],
)
def test_layouts_that_people_have(saved, text):
    assert places(saved(text)) == TWO


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name lat lon\nBirch 47.5 7.5\nSpare 1 47.5 7.5", "line 3: its words do not fit"),
        ("name lat lon ele\nBirch 47.5 7.5 300\nAsh 7.5 300", "line 3: its words do not fit"),
        ("Birch  47.5  7.5\nAsh    47.6  7.5", "looks like data; add a header"),
        ('{"stations": []}', "no GeoJSON features"),
        ('{"type": "FeatureCollection",\n"features": [', "line 2: it is not JSON"),
        ('{"a":' + "[" * 100_000, "nested too deeply"),
        ("<gpx><trk/></gpx>", "GPX with no points"),
        ("<kml>\n<Placemark></kml>", "line 2: it is not well-formed"),
        ("<!DOCTYPE html><html></html>", "holds 'html'"),
        ("<gpx>" + "<trk/>" * 250_001, "past the limit of 250,000 features"),
        ('{"features": [' + "0," * 250_000 + "0]}", "past the limit of 250,000 features"),
        ("<kml>" + "<a>" * 101, "nested past the limit"),
        ('<!DOCTYPE kml [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><kml>&b;</kml>', "can expand past"),
        (b"\x1f\x8b\x08", "compressed; unpack it"),
        (b"\xd0\xcf\x11\xe0 and so on", "damaged, has a password"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_file_that_cannot_be_read_is_told_why(saved, content, message):
    with pytest.raises(InputError, match=message):
        places(saved(content))


def test_a_workbook_that_unpacks_past_the_limit_is_refused_even_if_it_says_otherwise(saved):
    part = "xl/sharedStrings.xml"
    packed = bytearray(
        repacked(FIXTURES / "town.xlsx", part, lambda xml: xml + b" " * MAX_EXPANDED)
    )
    with pytest.raises(InputError, match="expands past the limit of 64,000,000 bytes"):
        places(saved(packed))
    size_in_the_index = packed.rindex(part.encode()) - 22
    struct.pack_into("<I", packed, size_in_the_index, 100)
    with pytest.raises(InputError, match="damaged"):
        places(saved(packed))


@pytest.mark.parametrize(
    ("kind", "part", "end", "addition"),
    [
        (
            *("xlsx", "xl/worksheets/sheet2.xml", b"</sheetData>"),
            b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>',
        ),
        (
            *("ods", "content.xml", b"</table:table>"),
            b'<table:table-row table:number-rows-repeated="90000"><table:table-cell '
            b'table:number-columns-repeated="1000" office:value-type="float" office:value="1"/>'
            b"</table:table-row>",
        ),
        (
            *("ods", "content.xml", b"</table:table>"),
            b'<table:table-row table:number-rows-repeated="1000000"><table:table-cell '
            b'table:number-columns-repeated="16000" office:value-type="float" office:value="1"/>'
            b"</table:table-row>",
        ),
    ],
    ids=["a far cell", "repeated cells", "more than the library takes"],
)
def test_a_small_workbook_with_a_vast_sheet_is_refused(saved, kind, part, end, addition):
    packed = repacked(FIXTURES / f"town.{kind}", part, lambda xml: xml.replace(end, addition + end))
    with pytest.raises(InputError, match="expands past the limit"):
        places(saved(packed))


@pytest.mark.parametrize(
    ("library", "name"), [("python_calamine", "town.ods"), ("pyproj", "town-lv95.geojson")]
)
def test_a_missing_library_names_the_extra(monkeypatch, library, name):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(InputError, match=r"gossipd\[files\]"):
        places(FIXTURES / name)


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (["Zürich", "Genève", "Ålesund"], "cp1252"),
        (["Москва", "Тверь", "Нижний Новгород"], "cp1251"),
        (["Αθήνα", "Πάτρα", "Θεσσαλονίκη"], "cp1253"),
        (["Łódź", "Białystok", "Dąbrowa Górnicza"], "cp1250"),
    ],
)
def test_a_code_page_is_guessed_aloud(saved, names, encoding):
    path = saved("name,lat,lon\n" + "".join(f"{name},47,7\n" for name in names), encoding)
    file = read_stations(path)
    assert [station.id for station in file.stations] == names
    assert f"a guess: {encoding}" in file.warnings[0]


def test_points_with_no_names_are_numbered(saved):
    path = saved('<gpx><wpt lat="5" lon="6"/><wpt lat="7" lon="8"/></gpx>')
    assert places(path) == {"1": (5, 6), "2": (7, 8)}


def test_a_column_of_units_holds_for_stations_too(saved):
    path = saved("name,lat,lon,value,unit\na,47,7,68,°F\nb,47,7,10,°C")
    assert [station.reading for station in read_stations(path).stations] == [20, 10]


def test_a_stray_byte_garbles_nothing_around_it(saved):
    path = saved("name,lat,lon\nSüd Genève Zo".encode() + b"\xeb,5,6")
    assert list(places(path)) == ["Süd Genève Zoë"]


def test_a_declared_encoding_is_no_guess(saved):
    text = '<?xml version="1.0" encoding="windows-1250"?><gpx><wpt lat="5" lon="6"><name>Řeka'
    file = read_stations(saved(text + "</name></wpt></gpx>", "cp1250"))
    assert (file.stations[0].id, file.warnings) == ("Řeka", ())


def test_judge_reads_a_workbook_as_a_replay_does(capsys):
    assert main(["judge", str(FIXTURES / "week.ods"), "--sheet=Apart"]) == 2
    said = capsys.readouterr().err
    assert "Sheet         Apart" in said and "has 1 station" in said


def test_a_pipe_is_read_like_a_file():
    command = [sys.executable, "-m", "gossipd", "read", "replay:/dev/stdin"]
    done = subprocess.run(command, input=(FIXTURES / "week.ods").read_bytes(), capture_output=True)
    assert done.stdout == b"20.5\n"


def test_a_node_that_replays_loads_no_heavy_library(saved):
    program = (
        "import sys, gossipd.cli.run, gossipd.sources.spec as spec\n"
        "for path in sys.argv[1:]: spec.open_source('replay:' + path).check()\n"
        "print({'chardet', 'numpy', 'pyproj', 'python_calamine'} & set(sys.modules))"
    )
    files = saved("Zeit;Süd (°C)\n0;1", "cp1252"), FIXTURES / "week.xlsx"
    assert subprocess.check_output([sys.executable, "-c", program, *files]) == b"set()\n"
