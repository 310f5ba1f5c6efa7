from collections import Counter

from gossipd.planning.layout import generate
from gossipd.planning.weather import Fault, break_sensors, temperature


def test_temperatures_are_plausible_and_drift_slowly():
    for station in generate(10).stations:
        day = [temperature(station, seconds) for seconds in range(0, 86_400, 500)]
        assert 5 < min(day) < max(day) - 5 < max(day) < 21
        assert abs(temperature(station, 10) - station.reading) < 0.2


def test_faults_are_dealt_in_turn_to_seeded_stations():
    faults = break_sensors("abcdefghij", 6, seed=1)
    assert Counter(faults.values()) == dict.fromkeys(Fault, 2)
    assert faults == break_sensors("abcdefghij", 6, seed=1) != break_sensors("abcdefghij", 6, 2)


def test_each_fault_misreports_in_its_own_way():
    assert Fault.SHIFTED.distort(13, "a", 0) == 113
    assert Fault.STUCK.distort(13, "a", 0) == Fault.STUCK.distort(20, "a", 99)
    wild = {Fault.WILD.distort(13, "a", seconds) for seconds in range(20)}
    assert len(wild) == 20
    assert all(abs(reading - 13) >= 50 for reading in wild)
