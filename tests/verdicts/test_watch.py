import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gossipd.protocol.metrics import Metric, usual_metric
from gossipd.protocol.statistics import summarize
from gossipd.verdicts.saved import from_json, to_json
from gossipd.verdicts.watch import Watch
from tests.weather import DAY, FAULTS, HOUR, broken, weather

CELSIUS = usual_metric("temperature")


def judgements(times, readings, metric=CELSIUS, station=0, watch=None):
    watch = watch or Watch()
    return [
        watch.observe(time, row[station], summarize(sorted(row), 0.2, metric))
        for time, row in zip(times.tolist(), readings.tolist(), strict=True)
    ]


def verdicts(*args, **more):
    return np.array([each.verdict for each in judgements(*args, **more)])


def stored(watch):
    return json.loads(json.dumps(to_json(watch), allow_nan=False))


@pytest.mark.parametrize("stations", [3, 5, 30])
def test_healthy_sensors_stay_ok(stations):
    times, readings = weather(21, stations=stations)
    for station in range(3):
        assert set(verdicts(times, readings, station=station)) == {"ok"}


@pytest.mark.parametrize("step", [300, HOUR])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_verdict_holds_while_the_fault_does_and_then_clears(fault, step):
    times, readings = weather(19, step)
    said = verdicts(times, broken(times, readings, fault, 7, 14))
    assert set(said[times < 7 * DAY]) == {"ok"}
    assert set(said[(times >= 9 * DAY) & (times < 14 * DAY)]) == {FAULTS[fault][0]}
    longest = {"sun": 3, "noise": 2, "spikes": 2}.get(fault, 1)
    assert set(said[times >= (14 + longest) * DAY]) == {"ok"}


@pytest.mark.parametrize("fault", ["frozen", "offset", "sun", "fahrenheit"])
def test_the_round_length_does_not_change_when_a_verdict_comes(fault):
    def raised(step):
        times, readings = weather(5, step, stations=5)
        return times[np.argmax(verdicts(times, broken(times, readings, fault, 2, 5)) != "ok")]

    assert raised(HOUR) >= 2 * DAY
    assert abs(raised(60) - raised(HOUR)) <= 2 * HOUR


@pytest.mark.parametrize("fault", ["frozen", "offset", "noise", "fahrenheit"])
def test_rounds_of_three_hours_are_judged_too(fault):
    times, readings = weather(14, 3 * HOUR)
    assert verdicts(times, broken(times, readings, fault, 7, 14))[-1] == FAULTS[fault][0]


@pytest.mark.parametrize("fault", FAULTS)
def test_verdicts_scale_with_the_metric(fault):
    times, readings = weather(10)
    readings = broken(times, readings, fault, 7, 10)
    scaled = verdicts(times, 64 * readings + 1024, Metric(min_spread=64 * CELSIUS.min_spread))
    assert list(scaled) == list(verdicts(times, readings))


def test_an_offset_from_the_first_day_is_not_learned_and_its_repair_is_no_fault():
    times, readings = weather(50)
    said = verdicts(times, broken(times, readings, "offset", 0, 40))
    assert set(said[(times >= 4 * DAY) & (times < 40 * DAY)]) == {"shifted"}
    assert set(said[times >= 41 * DAY]) == {"ok"}


def test_a_raised_threshold_excuses_an_unusual_site():
    times, readings = weather(10)
    readings = broken(times, readings, "offset", 0, 10)
    assert set(verdicts(times, readings, replace(CELSIUS, outlier_threshold=15))) == {"ok"}


def test_the_evidence_gives_the_figures():
    times = np.arange(9.0) * HOUR
    readings = np.array([[14.2, *(14 + k + np.arange(4) / 10)] for k in range(9)])
    said = judgements(times, readings)[4].evidence
    assert said.startswith("has read 14.2 for 4 h while the network moved 3.9 °C; likely cause")
    assert "Fahrenheit" in judgements(times[:1], np.array([[68, 20, 20.2, 19.9]]))[0].evidence


def test_evidence_is_restated_rarely_and_fits_a_card():
    times, readings = weather(14, 600)
    for fault in FAULTS:
        said = {each.evidence for each in judgements(times, broken(times, readings, fault, 7, 14))}
        assert 2 <= len(said) <= 8
        assert max(len(each or "") for each in said) <= 200


def test_equal_readings_around_an_outage_are_not_stuck():
    times = np.array([0, 15 * HOUR, 15 * HOUR + 60, 16 * HOUR])
    readings = np.array([[13.5, 13, 14], [13.5, 20, 21], [13.5, 20, 21], [13.5, 20, 21]])
    assert set(verdicts(times, readings)) == {"ok"}


@pytest.mark.parametrize("hours", [12, 36])
def test_the_last_sensor_of_a_frozen_network_to_thaw_is_not_blamed(hours):
    times, readings = weather(3, 300)
    thaw = 288 + 12 * hours - 2
    readings[288:thaw] = readings[288]
    readings[thaw : thaw + 3, 0] = readings[288, 0]
    assert "stuck" not in verdicts(times, readings)


def test_a_hygrometer_may_rest_in_fog():
    times, readings = weather(3)
    humidity = np.minimum(131 - 3 * readings + 8 * (np.arange(12) == 0), 100).round()
    assert (humidity[:, 0] == 100).sum() > 15
    assert "stuck" not in verdicts(times, humidity, usual_metric("humidity"))


def test_a_vane_is_judged_the_short_way_round():
    times, readings = weather(10)
    bearings, metric = 15 * (readings - 14) % 360, usual_metric("wind_direction")
    assert set(verdicts(times, bearings, metric)) == {"ok"}
    bearings[:, 0] = (bearings[:, 0] + 90) % 360
    assert verdicts(times, bearings, metric)[-1] == "shifted"


def test_one_glitch_passes_but_a_loose_wire_does_not_flicker():
    times, readings = weather(1, 60)
    readings[[100, *range(400, 700, 20)], 0] = 85
    said = verdicts(times, readings)
    assert list(said[99:102]) == ["ok", "wild", "ok"]
    assert set(said[400:700]) == {"wild"}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_saved_watch_goes_on_as_if_nothing_had_happened(fault):
    times, readings = weather(12)
    readings, watch = broken(times, readings, fault, 7, 10), Watch()
    judgements(times[:220], readings[:220], watch=watch)
    restored = from_json(stored(watch))
    assert restored == watch
    rest = judgements(times[220:], readings[220:], watch=restored)
    assert rest == judgements(times, readings)[220:]


def test_memory_is_bounded():
    times, readings = weather(60, 1200, stations=3)
    judgements(times, broken(times, readings, "sun", 0, 60), watch=(watch := Watch()))
    assert len(json.dumps(to_json(watch))) < 4000


@pytest.mark.parametrize("junk", [None, [], "x", {"hours": 1}, float("nan"), [[1, 2, 0, 3]]])
def test_damaged_state_is_refused(junk):
    for key in "habits", "day", "judgement":
        if (key, junk) != ("day", []):
            with pytest.raises(ValueError):
                from_json(stored(Watch()) | {key: junk})


extremes = st.floats(allow_nan=False, allow_infinity=False) | st.sampled_from([0.0, 1.0, 1e308])


@settings(deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.sampled_from([0, 60, HOUR, DAY, 1e9]), *[extremes] * 3), min_size=8),
    st.sampled_from([CELSIUS, Metric(min_spread=0), Metric(period=360)]),
)
def test_no_readings_break_a_watch(rounds, metric):
    table, watch = np.array(rounds), Watch()
    judgements(table[:, 0].cumsum(), table[:, 1:], metric, watch=watch)
    assert from_json(stored(watch)) == watch
