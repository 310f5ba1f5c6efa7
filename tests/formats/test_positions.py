import pytest

from gossipd.errors import InputError
from gossipd.planning.stations import FileOptions, read_stations
from tests.formats.support import places

BERN = 46.95108, 7.43864
"""The origin of the Swiss grids, as swisstopo gives it."""


@pytest.mark.parametrize(
    ("text", "crs", "expected"),
    [
        ("name,E,N\na,2600000,1200000", "lv95", BERN),
        ("name;X;Y\na;1'200'000;2'600'000", "EPSG:2056", BERN),
        ("name;E-Koord;N-Koord\na;600000,0;200000,0", "LV03", BERN),
        ("name;Koordinaten\na;2 600 000 / 1 200 000", "2056", BERN),
        ("name;geometry\na;POINT (2600000 1200000)", "lv95", BERN),
        ("name,lat,lon\na,1200000,2600000", "lv95", BERN),
        # The Ordnance Survey's worked example, a water tower at Caister.
        ("name,Easting,Northing\na,651409.903,313177.270", "bng", (52.65798, 1.71605)),
        # A zone's central meridian is at 500 km, and the south counts from 10,000 km.
        ("name,utm_x,utm_y\na,500000,0", "UTM 32N", (0, 9)),
        ("name,x,y\na,500000,10000000", "utm33s", (0, 15)),
        ("name,x,y\na,7,47", "wgs84", (47, 7)),
    ],
)
def test_grids(saved, text, crs, expected):
    assert places(saved(text), crs=crs)["a"] == pytest.approx(expected, abs=5e-5)


@pytest.mark.parametrize(
    ("text", "crs", "message"),
    [
        ("name,E,N\nspare,0,0\na,2600000,1200000", None, "line 3: .* cannot be in degrees.* --crs"),
        ("name;coordinates\na;2600000, 1200000", None, "cannot be in degrees.* --crs"),
        ("name,x,y\na,21.5,23", None, "nothing tells the unit of x and y; use --crs wgs84"),
        ("name,x,y\na,2600000,1200000", "lv03", "not in the area of CH1903 / LV03"),
        ("name,lat,lon\na,51.5,0.1", "bng", "not in the area"),
        ("name,x,y\na,1,2", "utm32", "no known coordinate system"),
        ("name,x,y\na,1,2", "EPSG:1", "no known coordinate system"),
    ],
)
def test_numbers_that_are_not_what_they_are_said_to_be(saved, text, crs, message):
    with pytest.raises(InputError, match=message):
        places(saved(text), crs=crs)


@pytest.mark.parametrize(
    ("text", "options", "expected", "warning"),
    [
        ("name;lat;lon\na;40 N;3 O", {}, (40, 3), "--letter-o west"),
        ("name;lat;lon\na;40 N;3 O", {"letter_o": "west"}, (40, -3), None),
        ("nombre;latitud;longitud\na;40 N;3 O", {}, (40, -3), None),
        ("name;breite;länge\na;40 N;3 O", {}, (40, 3), None),
        ("name;lat;lon\na;40 N;3 O\nb;40 N;1 W", {}, (40, 3), None),
        ("name;position\na;40°30'N 3°30'O\nb;40°N 1°E", {}, (40.5, -3.5), None),
        ("name;position\na;[7, 47]", {}, (47, 7), "--pair-order lat,lon"),
        ("name;position\na;[7, 47]", {"pair_order": "lat,lon"}, (7, 47), None),
        ("name;lat/lon\na;[7, 47]", {}, (7, 47), None),
        ("name;position\na;[37, -122]", {}, (37, -122), None),
        ("name;position\na;-122, 37", {}, (37, -122), None),
        ("name;position\na;47, 7\nb;147, 7", {}, (47, 7), "--pair-order lon,lat"),
        ('name;geo shape\na;{"coordinates": [7, 47], "type": "Point"}', {}, (47, 7), None),
        ("name,X,Y\na,7.125,47.125", {}, (47.125, 7.125), "--crs wgs84"),
        ("name,WGS84_lat,WGS84_lon\na,47,7", {}, (47, 7), None),
        ("name,lat,ns,lon,ew\na,47,S,7,W", {}, (-47, -7), None),
        ("name,Lat °S,Longitude (west)\na,47,7", {}, (-47, -7), None),
        ("name,Lat (N/S),Lon (E/W)\na,47,7", {}, (47, 7), None),
        ("name,Lat (N),Lon (W)\na,47,-7", {}, (47, -7), None),
        ("name,zone,x,y\na,32,500000,0\nb,33,500000,0", {"crs": "utm32n"}, (0, 9), "several zones"),
        ("name,lat,lon\na,0,0\na,47,7", {}, (47, 7), None),
        ("name,lat,lon\na,0,0\nb,0,0", {}, (0, 0), "stands for no position"),
    ],
)
def test_what_the_file_does_not_tell_is_said_aloud(saved, text, options, expected, warning):
    file = read_stations(saved(text), FileOptions(**options))
    assert (file.stations[0].latitude, file.stations[0].longitude) == expected
    assert [warning in each for each in file.warnings] == [True] * bool(warning)


def test_packed_degrees_need_their_letters(saved):
    assert places(saved("id,lat,lon\nA,402400N,0034200W")) == {"A": (40.4, -3.7)}
    with pytest.raises(InputError, match="--crs"):
        places(saved("id,lat,lon\nA,402400,0034200"))


def test_swapped_columns_are_named_with_their_cure(saved):
    path = saved("id,stop_lat,stop_lon\nA,-122.4,37.7")
    with pytest.raises(InputError, match="swapped, use --lat-column 3 --lon-column 2"):
        places(path)
    assert places(path, lat_column="3", lon_column="2") == {"A": (37.7, -122.4)}
