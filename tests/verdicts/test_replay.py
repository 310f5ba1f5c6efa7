import pytest

from benchmarks.replay import compare
from tests.weather import broken, weather


@pytest.mark.slow
def test_daemons_that_replay_a_recording_give_the_verdicts_of_judge(tmp_path):
    times, readings = weather(3, stations=9)
    readings = broken(times, readings, "frozen", 0.5, 1.5, station=0)
    readings = broken(times, readings, "offset", 0, 3, station=1)
    readings[36::3, 2] += [4, -4] * 6  # so many spikes that a missed round hides none that matter
    readings = broken(times, readings, "fahrenheit", 2, 2.5, station=3)
    rows = [
        f"2025-03-{1 + hour // 24:02}T{hour % 24:02}:00Z,s{station},{value:.1f}"
        for hour, row in enumerate(readings)
        for station, value in enumerate(row)
    ]
    (path := tmp_path / "days.csv").write_text("\n".join(["time,station,value", *rows]))

    said = compare(path, round_seconds=0.8)

    assert {(each.station, each.node) for each in said if each.node != "ok"} == {
        ("s0", "stuck"),
        ("s1", "shifted"),
        ("s2", "erratic"),
        ("s3", "wild"),
    }
    # A node that a busy machine makes late for a round has less to go by, for a few hours.
    judged = {(each.station, each.hour): each.judge for each in said}
    for station, hour, verdict, _ in said:
        assert verdict in {judged.get((station, near)) for near in range(hour - 4, hour + 5)}
    assert sum(each.node == each.judge for each in said) > 0.97 * len(said) > readings.size / 2
