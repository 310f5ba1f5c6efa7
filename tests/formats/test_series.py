import math
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from gossipd.errors import InputError
from gossipd.formats.series import Choices, read_series
from tests.formats.support import played, warnings

NINE = datetime(2025, 4, 14, 9, tzinfo=UTC).timestamp()

EXPORTS = {
    "HOBOware": '"Plot Title: Shed"\n'
    '"#","Date Time, GMT-07:00","Temp, ?F (LGR S/N: 1)","Intensity, Lux","Stopped (LGR S/N: 1)"\n'
    "1,04/14/25 02:00:00 AM,68.000,0.0,\n2,04/14/25 02:10:07 AM,,,Logged\n"
    "3,04/14/25 03:00:00 AM,50.000,0.0,\n",
    "HOBOconnect": "#,Date-Time (CEST),Ch: 1 - Temperature   (°C),Ch: 2 - Light (lux)\n"
    "1,04/14/2025 11:00:00,20,5\n2,04/14/2025 12:00:00,10,5\n",
    "Campbell": '"TOA5","Shed","CR1000"\n"TIMESTAMP","RECORD","BattV","AirTF_Avg","PTemp_C"\n'
    '"TS","RN","Volts","Deg F","Deg C"\n"","","Smp","Avg","Smp"\n'
    '"2025-04-14 09:00:00",0,12.1,68,25\n"2025-04-14 10:00:00",1,12.1,50,25\n',
    "DWD, hourly": "STATIONS_ID;MESS_DATUM;QN_9;TT_TU;RF_TU;eor\n"
    "   44;2025041409;    3;  20.0;  80.0;eor\n   44;2025041410;    3;  10.0;-999;eor\n\x1a",
    "DWD, in minutes": "STATIONS_ID;MESS_DATUM;  QN;PP_10;TT_10;TM5_10;eor\n"
    "44;202504140900;3;-999;20;1;eor\n44;202504141000;3;-999;10;1;eor\n",
    "VLINDER": "Datum;Tijd (UTC);Temperatuur;Vochtigheid;Vlinder\n"
    "2025-04-14;09:00:00;20;65;vlinder01\n2025-04-14;10:00:00;10;65;vlinder01\n",
    "KNMI": "# Hours are in UT\n# STN,YYYYMMDD,   HH,    T\n#\n  260,20250414,    9,   20\n"
    "  260,20250414,   10,   10\n",
    "a buoy": "#YY  MM DD hh mm WDIR TEMP\n#yr  mo dy hr mn degT degC\n"
    "2025 04 14 10 00  120 10.0\n2025 04 14 09 00   90 20.0\n",
    "psql": " id |        taken_on        | celsius\n----+------------------------+--------\n"
    "  1 | 2025-04-14 11:00:00+02 |  20\n  2 | 2025-04-14 12:00:00+02 |  10\n(2 rows)\n",
    "pandas": ",when,garden\n0,2025-04-14 09:00:00+00:00,20.0\n1,2025-04-14 10:00:00+00:00,10.0\n",
    "SQLite": "id|stamp|temp_f\n1|1744621200|68\n2|1744624800|50\n",
    "InfluxDB": "name,time,value\nair,1744621200000000000,20\nair,1744624800000000000,10\n",
    "Home Assistant's database": "state_id,state,last_updated_ts,metadata_id\n"
    "7,20,1744621200.0,3\n9,10,1744624800.0,3\n",
    "a row for each quantity": "time,parameter,value,unit\n2025-04-14 09:00,humidity,60,%\n"
    "2025-04-14 09:00,temperature,68,°F\n2025-04-14 10:00,temperature,10,°C\n",
    "spaces": "time temperature\n2025-04-14 09:00 20\n2025-04-14 10:00 10\n",
    "appended": "time,a\n2025-04-14 09:00,20\ntime,a\n2025-04-14 10:00,10\n",
    "HOBOware in German": '"Anz.";"Datum Zeit, GMT+02:00";"Temp., °C (LGR S/N: 1)";"Koppler"\n'
    "1;14.04.25 11:00:00;20,000;\n2;14.04.25 11:00:07;;Protokolliert\n"
    "3;14.04.25 12:00:00;10,000;\n",
    "Campbell with no units": '"TOA5","Shed"\n"TIMESTAMP","RECORD","T107(1)"\n"TS","RN",""\n'
    '"","","Max"\n"2025-04-14 09:00:00",0,20\n"2025-04-14 10:00:00",1,10\n',
    "Campbell's TOACI1": '"TOACI1","Shed","T"\n"TMSTAMP","RECNBR","Probe 1"\n'
    '"2025-04-14 09:00:00",0,20\n"2025-04-14 10:00:00",1,10\n',
    "HOBOware with tabs": "#\tDate Time, GMT+02:00\tTemp, °C (LGR S/N: 1, SEN S/N: 1)\n"
    "1\t04/14/25 11:00:00 AM\t20,000\n2\t04/14/25 12:00:00 PM\t10,000\n",
    "a spreadsheet's days": "Date,Hour,Temp\n45761,09:00,20\n45761,10:00,10\n",
    "days of the year": "Year,DOY,Hour,Temp\n2025,104,900,20\n2025,104,1000,10\n",
    "Lascar": "Shed,Time,Fahrenheit(°F),Humidity(%rh),Serial Number\n"
    "1,14/04/2025 09:00:00,68,40,0123\n2,14/04/2025 10:00:00,50,40\n",
    "ThingSpeak": "created_at,entry_id,field1\n"
    "2025-04-14 09:00:00 UTC,7,20\n2025-04-14 10:00:00 UTC,8,10\n",
    "Home Assistant's states": "state,last_changed,last_changed_ts,last_updated_ts,metadata_id\n"
    "20,,1744620000.0,1744621200.0,3\n10,,NULL,1744624800.0,3\n",
    "Home Assistant's statistics": "id,created_ts,metadata_id,start_ts,mean,min,state\n"
    "1,1744624810.3,3,1744621200.0,20,19,\n2,1744628410.5,3,1744624800.0,10,9,\n",
    "SQL Server": "id  ts                      temp\n--- ----------------------- ----\n"
    "1   2025-04-14 09:00:00.000 20\n2   2025-04-14 10:00:00.000 10\n\n(2 rows affected)\n",
    "Oracle": "ID,TAKEN,TEMP\n1,14-APR-25 09.00.00.000000000 AM,20\n"
    "2,14-APR-25 10.00.00.000000000 AM,10\n",
    "Go": "time,a\n2025-04-14 11:00:00 +0200 CEST,20\n2025-04-14 10:00:00 +0000 UTC,10\n",
    "Java": "time,a\n2025-04-14T11:00+02:00[Europe/Zurich],20\n2025-04-14T10:00Z,10\n",
    "JavaScript": "time,a\nMon Apr 14 2025 11:00:00 GMT+0200 (Central European Summer Time),20\n"
    "Mon Apr 14 2025 10:00:00 GMT+0000 (Coordinated Universal Time),10\n",
    "a thermostat": "entity_id,state,last_changed,current_temperature,temperature\n"
    "climate.a,heat,2025-04-14T09:00:00Z,20,22\nclimate.a,heat,2025-04-14T10:00:00Z,10,22\n",
    "parts in Spanish": "Año,Mes,Día,Hora,Temperatura\n2025,4,14,9,20\n2025,4,14,10,10\n",
    "hours and minutes": "date,time,a\n20250414,900,20\n20250414,1000,10\n",
}


@pytest.mark.parametrize("name", EXPORTS)
def test_exports_play_with_no_options(saved, name):
    assert played(saved(EXPORTS[name])) == {0: 20, 3600: 10}


@pytest.mark.parametrize("name", EXPORTS)
def test_exports_keep_their_dates(saved, name):
    series = read_series(saved(EXPORTS[name]))
    assert series.dated
    assert list(next(iter(series.tracks.values())).times) == [NINE, NINE + 3600]


@pytest.mark.parametrize(
    "text",
    [
        "time,station,value\n60,b,4\n0,a,1\n0,b,2\n60,a,3",
        "value;id;time\n1;a;0\n3;a;60\n2;b;0\n4;b;60",
        "time,whereabouts,t\n0,a,1\n0,b,2\n60,a,3\n60,b,4",
        "#,time,a,b,remark\n1,0,1,2,\n2,60,3,4,windy",
    ],
)
def test_long_and_wide_tables_give_the_same_rows(saved, text):
    rows = [(0, "a", 1), (0, "b", 2), (60, "a", 3), (60, "b", 4)]
    assert list(read_series(saved(text)).rows()) == rows


@pytest.mark.parametrize(
    "text",
    ["time,room\n0,20\n1,21", "time,room,temp\n0,5,20\n1,6,21", "time,sky,t\n0,sun,20\n1,rain,21"],
)
def test_another_column_is_not_taken_for_sensors(saved, text):
    assert played(saved(text)) == {0: 20, 1: 21}


def test_a_reading_sent_twice_among_many_is_left_out_aloud(saved):
    text = "time,station,value\n" + "".join(f"{time},a,1\n" for time in range(20)) + "3,a,2"
    series = read_series(saved(text))
    assert set(series.tracks["a"].values) == {1}
    assert "1 reading such as that on line 22: line 5 has the same time" in series.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,a\n1,20\n2,21", "numbers the rows.* time_column="),
        ("time,a\n25.04.14,1\n25.04.15,2", "dates=dmy or dates=ymd"),
        ("time,a\n04.08.25,1\n04.09.25,2", "dates=dmy or dates=mdy"),
        ("time,a\n13/01/2025,1\n01/14/2025,2", "line 3: '01/14/2025' is not a time"),
        ("time,logger_no,temp\n0,1,31\n5,2,9\n600,1,32", "sensor= with one of '1', '2'"),
        ("#,time\n1,09:00\n2,10:00", "a column of times and one of readings"),
        ("time,kind,a\n0,x,1\n0,y,2", "sensor_column="),
        ("time,a\n2025-06-01 02:30,1\n2025-06-01 02:00,2\n2025-06-01 02:30,3", "timezone="),
        ("time,metric,value\n0,rain,1\n0,wind,2", "quantity= with one of 'rain', 'wind'"),
    ],
)
def test_what_reads_two_ways_names_the_option(saved, text, message):
    with pytest.raises(InputError, match=message):
        played(saved(text))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("id,temp\n101,20\n105,21", "may only number the rows"),
        ("reading_id,temp\n3,20\n2,21", "may only number the rows"),
        ("Sample,temp\n501,20\n502,21", "may only number the rows"),
        (
            "time,where,temp\n0,attic,31\n600,attic,32\n5,cellar,9",
            "line 4, where the column 'where'",
        ),
        ("time,where,temp\n600,attic,31\n0,attic,32\n605,cellar,9", "sensor_column="),
        ("time,sky,temp\n0,sun,31\n600,sun,32\n590,rain,9", None),
        ("time,sky,temp\n600,sun,31\n5,rain,32\n0,sun,9", None),
        (
            "time,tag,temp\n0,a,31\n5,b,9\n7,b,9\n8,b,9\n60,a,32\n65,b,10",
            "to and fro with the column 'tag'",
        ),
        ("time,box_id,temp\n0,7,31\n5,8,9\n60,7,32", "to and fro with the column 'box_id'"),
        ("time,fan,temp\n0,on,31\n1,on,28\n2,off,27\n3,off,30\n4,on,31\n5,on,28\n6,off,27", None),
        ('time,TMP\n0,"+0200,1"\n60,"+0190,1"', "tenths and a code of quality"),
        ("t (s),temp\n1,20\n2,21", None),
    ],
)
def test_a_doubt_about_the_columns_is_said_aloud(saved, text, warning):
    said = warnings(saved(text))
    assert warning in said if warning else not said


def test_elapsed_time_comes_before_a_count_of_scans(saved):
    assert played(saved("Scan,Elapsed (min),temp\n1,0,20\n2,60,10")) == {0: 20, 3600: 10}


def test_an_american_night_in_which_the_clocks_go_back(saved):
    rows = (f"11/02/2025 {time} AM,1\n" for time in ("12:30", "1:00", "1:30", "1:00", "1:30"))
    assert list(played(saved("time,a\n" + "".join(rows)))) == [0, 1800, 3600, 5400, 7200]


def test_dotted_dates_with_whole_years_are_day_first_with_a_warning_if_in_doubt(saved):
    assert not warnings(saved("time,a\n01.04.2025,1\n02.04.2025,2"))
    monthly = saved("time,a\n01.04.2025,1\n01.05.2025,2")
    assert (max(played(monthly)), "dates=mdy" in warnings(monthly)) == (30 * 86_400, True)


def test_one_ambiguous_day_matters_only_where_dates_do(saved):
    path = saved("time,a\n01/02/2025 09:00,1\n01/02/2025 10:00,2")
    assert not warnings(path)
    assert "--dates dmy or --dates mdy" in read_series(path).warnings[0]


def local_log(zone, start, step, rows):
    moments = (start + timedelta(seconds=step * row) for row in range(rows))
    return [f"{m.astimezone(ZoneInfo(zone)):%Y-%m-%d %H:%M},{i}\n" for i, m in enumerate(moments)]


@pytest.mark.parametrize(
    "zone", ["Europe/Zurich", "Europe/Lisbon", "US/Pacific", "Australia/Hobart"]
)
@pytest.mark.parametrize(("step", "newest_first"), [(3600, False), (1800, True)])
def test_a_year_of_local_time_runs_on_evenly(saved, zone, step, newest_first):
    rows = local_log(zone, datetime(2025, 3, 1, tzinfo=UTC), step, 250 * 86_400 // step)
    path = saved("time,a\n" + "".join(rows[::-1] if newest_first else rows))
    assert played(path, missing="none") == {step * row: row for row in range(len(rows))}


def test_clocks_that_only_go_forward_could_be_an_outage(saved):
    start = datetime(2025, 3, 29, 23, tzinfo=UTC)
    path = saved("time,a\n" + "".join(local_log("Europe/Zurich", start, 1800, 8)))
    assert "name their zone with timezone=" in warnings(path)
    (track,) = read_series(path, Choices(timezone="Europe/Zurich")).tracks.values()
    assert list(track.times) == [start.timestamp() + 1800 * row for row in range(8)]


@pytest.mark.parametrize(
    ("heading", "value", "is_filler"),
    [
        *(("temp", 999.9, True), ("temp", -127, True), ("temp", -3276.8, True), ("a", -9999, True)),
        *(("pressure", 999.9, False), ("rssi", -99, False), ("rssi", -127, False)),
    ],
)
def test_fillers_depend_on_what_is_measured(saved, heading, value, is_filler):
    (track,) = read_series(saved(f"time,{heading}\n0,1\n1,{value}")).tracks.values()
    assert math.isnan(track.values[1]) == is_filler


@pytest.mark.parametrize("heading", ["Station F", "Hof", "Temp of roof", "Temp ref", "Temp (°C)"])
def test_an_f_is_not_always_fahrenheit(saved, heading):
    assert played(saved(f"time,{heading}\n0,68")) == {0: 68}


@pytest.mark.parametrize("heading", ["Temp (F°)", "Temp ('F)", "TAVG (Degrees Fahrenheit)", "T_F"])
def test_fahrenheit_has_many_spellings(saved, heading):
    assert played(saved(f"time,{heading}\n0,68")) == {0: 20}
