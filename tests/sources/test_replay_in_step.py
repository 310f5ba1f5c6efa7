import pytest

from gossipd.errors import InputError
from gossipd.formats.series import read_series
from gossipd.review.rounds import Rounds
from gossipd.sources.base import Beat
from gossipd.sources.spec import open_source
from tests.sources.support import outcome, write

# `late` starts late and ends early, `gappy` drops out, and `slow` reports every other round.
ROWS = {
    "steady": {600 * k: 10.0 + k for k in range(8)},
    "late": {1790: 1.0, 2410: 2.0, 3000: 3.0},
    "gappy": {0: 4.0, 600: 5.0, 1200: 6.0, 3600: 7.0, 4200: 8.0},
    "slow": {0: 20.0, 1200: 21.0, 2400: 22.0},
}


@pytest.fixture
def table(tmp_path):
    rows = [f"{t},{name},{value}" for name, track in ROWS.items() for t, value in track.items()]
    return write(tmp_path / "table.csv", "\n".join(["time,station,value", *rows]))


async def played(spec, rounds):
    source, readings = open_source(f"replay:{spec}&clock=network&speed=300"), []
    source.beat = Beat(2.0, lambda: len(readings))
    for _ in range(rounds):
        reading = await outcome(source)
        readings.append(reading if isinstance(reading, float) else None)
    return readings


@pytest.mark.parametrize("station", ROWS)
async def test_each_round_has_the_reading_that_judge_gives_it_and_all_loop_together(table, station):
    tracks = read_series(table).tracks
    place = list(tracks).index(station)
    judged = [
        dict(zip(each.stations, each.readings, strict=True)).get(place)
        for each in Rounds(list(tracks.values()), 600)
    ]
    assert len(judged) == 8
    assert await played(f"{table}?sensor={station}", 16) == judged * 2


async def test_a_wide_table_plays_in_step_too(tmp_path):
    path = write(tmp_path / "wide.csv", "time,a,b\n0,1,\n600,2,5\n1200,3,6\n")
    assert await played(f"{path}?column=b", 4) == [None, 5, 6, None]


@pytest.mark.parametrize("option", ["", "&sensor=nobody"])
def test_the_station_must_be_one_of_the_table(table, option):
    with pytest.raises(InputError, match=r"choose one of .*steady"):
        open_source(f"replay:{table}?clock=network{option}").check()
