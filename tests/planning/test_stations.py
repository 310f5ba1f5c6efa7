import csv
import io

import pytest

from gossipd.errors import InputError
from gossipd.planning.stations import Dropped, FileOptions, Station, read_stations
from gossipd.planning.topology import connect


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        path = tmp_path / "stations.csv"
        path.write_bytes(text.encode(encoding))
        return read_stations(path, FileOptions(**options))

    return read


def test_every_row_is_accounted_for(read):
    file = read("id,lat,lon,temp\n007,1,2,\n007,1,2,3\n007,4,5,6\nb,,,1\n,1,2,3\nc,1,2,n/a\n")
    assert file.stations == (Station("007", 1, 2, 3),)
    assert file.dropped == (
        Dropped("b", "no coordinates on line 5"),
        Dropped("c", "unreadable reading 'n/a' on line 7"),
    )
    assert (file.rows, file.repeats) == (6, 1)
    assert file.skipped == {
        "no reading": [2],
        "no coordinates": [5],
        "no id": [6],
        "unreadable reading": [7],
    }


@pytest.mark.parametrize(
    "text",
    [
        "name,lat,lon\na,1,2",
        "name,lat,lon,temperature\na,1,2,",
        "Standort;Länge;Breite\na;2,000;1,000",
        "name;Lon/Lat\na;2, 1",
    ],
)
def test_a_file_needs_no_readings(read, text):
    file = read(text)
    assert (file.stations, file.reading_column) == ((Station("a", 1, 2),), None)


def test_flags_name_columns_that_are_not_known(read):
    names = {"id_column": "wer", "lat_column": "y", "lon_column": "x", "reading_column": "pm"}
    assert read("my, own, long, wide, title\nwer,x,y,pm\na,2,1,3", **names).stations == (
        Station("a", 1, 2, 3),
    )


@pytest.mark.parametrize(
    ("rows", "options", "reading"),
    [
        ("a;1.5;2.5;13.125", {}, 13.125),
        ("a;1,5;2,5;13,125", {}, 13.125),
        ("a;1.5;2.5;1,013\nb;1;2;998.5", {}, 1013),
        ("a;1.5;2.5;1,013\nb;1;2;2,5", {}, 1.013),
        ("a;1.5;2.5;1,013", {"decimal_mark": "."}, 1013),
    ],
)
def test_the_file_or_a_flag_settles_the_decimal_mark(read, rows, options, reading):
    assert read("id;lat;lon;value\n" + rows, **options).stations[0].reading == reading


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id;lat;lon;value\na;1.5;2.5;1,013", "line 2: '1,013' .* --decimal"),
        ("id;lat;lon;value\na;1;2;13 °C\nb;1;2;55 %", "line 3: '55 %' is not in the unit"),
        ("id,lat,lon,temp (°C),temp (°F)\n", "line 1: .* --reading-column"),
        ("who,lat,lon\n", "line 1: .* --id-column with one of 'who'"),
        ("id,x,y\n", "line 1: .* --lat-column"),
        ("id,lat,lon\n", "no rows"),
        ("id,lat,lon\na,1267000,2611000", "line 2: .* cannot be in degrees.* --crs"),
        ("id,lat,lon\n" + "a" * 129 + ",1,2", "more than 128 characters"),
        ("\n", "has no table"),
    ],
)
def test_an_unclear_file_is_refused_with_the_cure(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("encoding", "delimiter", "mark", "header", "above"),
    [
        ("utf-8", ",", ".", ["name", "temperature", "latitude", "longitude"], ""),
        ("utf-8-sig", ",", ",", ["Name", "Air temperature (°C)", "Coordinates"], "\r\n"),
        ("utf-16", "\t", ",", ["NAME", "LUFTTEMPERATUR", "KOORDINATEN"], "Luftklima, Basel\r\n"),
        ("cp1252", ";", ",", ["Name", "Temperatur", "Breite", "Länge"], "Name;Export\r\n;;;\r\n"),
    ],
)
def test_each_form_of_basel_gives_one_network(
    read, basel, encoding, delimiter, mark, header, above
):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter)
    writer.writerow(header)
    with basel.open(encoding="utf-8-sig", newline="") as original:
        for row in csv.DictReader(original, delimiter=";"):
            pair = row["Koordinaten"]
            position = [pair] if len(header) == 3 else pair.partition(", ")[::2]
            numbers = [cell.replace(".", mark) for cell in (row["Lufttemperatur"], *position)]
            writer.writerows([[row["Name"], *numbers], []])
    stations = read(above + text.getvalue(), encoding).stations
    assert stations == read_stations(basel, FileOptions(id_column="Name")).stations
    graph = connect(stations).graph
    assert (len(graph), graph.number_of_edges()) == (105, 569)
