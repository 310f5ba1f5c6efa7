import pytest

from gossipd.errors import InputError
from gossipd.formats.recording import MAX_BYTES
from gossipd.sources.spec import open_source
from tests.sources.support import outcome

PLAYED = {0: 20.5, 599: 20.5, 600: -1.25, 1799: -1.25, 1800: 22, 2999: 22, 3000: 20.5, 3600: -1.25}
"""Each file below has rows at 0, 10 and 30 minutes, so it lasts 50."""


@pytest.fixture
def replay(tmp_path):
    def source(text, options="", encoding="utf-8"):
        (path := tmp_path / "replay.csv").write_bytes(text.encode(encoding))
        return open_source(f"replay:{path}?{options}")

    return source


async def play(source, clock, moments=PLAYED):
    began, played = clock.now, {}
    for moment in moments:
        clock.now = began + moment
        played[moment] = await outcome(source)
    return played


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time,a\n0,20.5\n600,-1.25\n1800,22\n", ""),
        ("t,a,Süd 1\n0,1,20.5\n600,2,-1.25\n1800,3,22", "column=süd%201"),
        ("t,7,8\n0,8,20.5\n600,2,-1.25\n1800,3,22", "column=8"),
        ("t,a,b\n0,1,20.5\n600,2,-1.25\n1800,3,22", "column=3"),
        ("Garten, April\n\nZEIT;Wind;Temperatur (°C)\n0;1;20,5\n\n600;2;-1,25\n;;\n1800;3;22", ""),
        ('time,a\n0,"20,5"\n600,"−1,25"\n1800,22', ""),
        ("value\tseconds\n22 °C\t1800\n-1.25 °C\t600\n20.5 °C\t0\n", ""),
        ("a,when\n20.5,0\n-1.25,600\n22,1800", "time_column=when"),
        ("time,a\n0,20.5\n0,20.5\n600,-1.25\n1800,22", ""),
        ("Datum;a\n45761,375;20,5\n45761,3819444444;-1,25\n45761,3958333333;22", ""),
        ("time (s),a\n45000,20.5\n45600,-1.25\n46800,22", ""),
        ("time (min),a\n0,20.5\n10,-1.25\n30,22", ""),
        ("time,a (°F)\n0,68.9\n600,29.75\n1800,71.6", ""),
        ("Datum;Uhrzeit;a\n14.04.25;23:50;20,5\n15.04.25;00:00;-1,25\n15.04.25;00:20;22", ""),
        ("time;a\n0;20,500\n600;-1,250\n1800;22,000", "decimal=comma"),
        ("time,a\n0,20.500\n600,-1.250\n1800,22.000", ""),
    ],
)
async def test_a_column_plays_over_time_and_loops(replay, clock, text, options):
    assert await play(replay(text, options), clock) == PLAYED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
async def test_encodings(replay, clock, encoding):
    text = "Zeit;Nord;Süd\r\n0;1;20,5\r\n600;2;-1,25\r\n1800;3;22\r\n"
    assert await play(replay(text, "column=Süd", encoding), clock) == PLAYED


@pytest.mark.parametrize(
    "times",
    [
        "1744614480|1744615080|1744616280",
        "1744614480000|1744615080000|1744616280000",
        "0 s|10 min|0.5 h",
        "2025-04-14T09:00:00Z|2025-04-14T09:10:00.000Z|2025-04-14 09:30",
        "2025-10-26T02:50+02:00|2025-10-26T02:00+01:00|2025-10-26T01:20:00+00:00",
        "26.10.2025 02:50 MESZ|26.10.2025 02:00 MEZ|26.10.2025 02:20 CET",
        "2025-04-14 23:50:00|2025-04-14 24:00:00|2025-04-15T02:20:00+02:00",
        "2025/04/30 23:50|2025/05/01|2025/05/01 00:20",
        "30/04/2025 23:50|01/05/2025 00:00|01/05/2025 00:20",
        "4/30/2025 11:50 PM|5/1/2025 12:00 AM|5/1/2025 12:20 AM",
        "01/02/2025 09:00|01/02/2025 09:10|01/02/2025 09:30",
        "30 Apr 2025 23:50|1. Mai 2025 00:00 Uhr|Thursday, May 1st, 2025, 00:20",
        "202504302350|202505010000|202505010020",
        "23:50|00:00|00:20:00",
    ],
)
async def test_forms_of_time(replay, clock, times):
    rows = zip(times.split("|"), ["20.5", "-1.25", "22"], strict=True)
    text = "time;a\n" + "".join(f"{time};{value}\n" for time, value in rows)
    assert await play(replay(text), clock) == PLAYED


async def test_a_date_that_reads_both_ways_is_for_the_user_to_settle(replay, clock):
    text = "time,a\n01/01/2025,1\n01/02/2025,2\n"
    with pytest.raises(InputError, match=r"line 2: .* dates=dmy or dates=mdy"):
        await replay(text).read()
    assert await play(replay(text, "dates=mdy"), clock, [0, 86_400]) == {0: 1, 86_400: 2}
    assert await play(replay(text, "dates=dmy"), clock, [0, 86_400]) == {0: 1, 86_400: 1}


async def test_a_cell_with_no_number_is_an_outage_that_names_its_line(replay, clock):
    played = await play(replay("time,a\n0,1\n1,\n2,#DIV/0!\n3,4"), clock, range(4))
    cause = "line {} has no number in that column".format
    assert played == {0: 1, 1: cause(3), 2: cause(4), 3: 4}


async def test_speed_and_max_age(replay, clock):
    source = replay("time,a\n0,1\n600,2\n", "speed=60&max_age=5")
    played = await play(source, clock, [0, 6, 10])
    assert played == {0: 1, 6: "it is stale: 6.0 s old, and max_age is 5", 10: 2}


async def test_one_row_plays_for_ever(replay, clock):
    assert await play(replay("time,a\n5,1"), clock, [0, 1e9]) == {0: 1, 1e9: 1}


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", "", "has no table"),
        ("time,a\n", "", "line 1: there are no rows"),
        ("0,20.5\n600,21\n", "", "line 1: there is no header"),
        ("a\n20.5\n21\n", "", "a column of times and one of readings"),
        ("time,a,b\n0,1,2", "", "use column= with one of 'time', 'a', 'b'"),
        ("time,a,b\n0,1,2", "column=c", "there is no column 'c'"),
        ("time,a\n0,x\n1,y", "", "column 'a' has no number"),
        ("time,a\n0,1\nsoon,2", "", "line 3: 'soon' is not a time"),
        ("time,a\n0,1\n,2", "", "line 3: '' is not a time"),
        ("time,a\n2025-02-30,1", "", "line 2: '2025-02-30' is not a time"),
        ("time,a\n-1e308,1\n1e308,2", "", "line 2: '-1e308' is not a time"),
        ("time,a\n0,1\n5,2\n0,3", "", "line 4: line 2 has the same time"),
        ("time;a\n0;1,013", "", "line 2: '1,013' .* decimal=point or decimal=comma"),
        ("time,a\n45761.375,1", "", r"line 2: .* add \(s\) or \(d\) to its heading"),
        ("time,a\n0,1\n1,(1.5)", "", r"line 3: '\(1.5\)' is not a number"),
        ("time,a\n0,20,5", "", "line 2: 3 cells under 2 headings"),
    ],
)
async def test_a_wrong_file_is_named_with_its_line(replay, text, options, message):
    with pytest.raises(InputError, match=message):
        await replay(text, options).read()


async def test_a_file_past_the_limit_is_refused(tmp_path):
    with (path := tmp_path / "large.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit"):
        await open_source(f"replay:{path}").read()
