import pytest

from gossipd.cli.main import main
from gossipd.joining.survey import choose, survey

BOARD = {
    "class/hwmon/hwmon0/name": "cpu_thermal",
    "class/hwmon/hwmon0/temp1_input": "51000",
    "bus/iio/devices/iio:device0/name": "mpu6050",
    "bus/iio/devices/iio:device0/in_temp_raw": "-1200",
    "bus/w1/devices/w1_bus_master1/name": "w1_bus_master1",
}


def found(sys, files):
    for name, text in (BOARD | files).items():
        (sys / name).parent.mkdir(parents=True, exist_ok=True)
        (sys / name).write_text(f"{text}\n")
    return survey(sys)


def test_a_processor_and_a_gyroscope_are_not_the_weather(tmp_path):
    assert survey(tmp_path) == found(tmp_path, {}) == {}


@pytest.mark.parametrize(
    ("probes", "specs"), [(["28-0a"], ["w1:"]), (["28-0b", "28-0a"], ["w1:28-0a", "w1:28-0b"])]
)
def test_probes_are_named_only_if_there_are_several(tmp_path, probes, specs):
    files = {f"bus/w1/devices/{probe}/temperature": "21500" for probe in probes}
    assert found(tmp_path, files) == {"temperature": specs}


def test_each_chip_that_is_found_reads_right(tmp_path, capsys):
    chips = {
        "bus/iio/devices/iio:device1": {
            "name": "dht11@4",
            "in_temp_input": 12500,
            "in_humidityrelative_input": 61000,
        },
        "bus/iio/devices/iio:device2": {"name": "bmp280", "in_pressure_input": 98.5},
        "class/hwmon/hwmon1": {"name": "lm75", "temp1_input": 13000},
        "class/hwmon/hwmon2": {"name": "lm75", "temp1_input": 14000},
    }
    files = {f"{chip}/{name}": text for chip in chips for name, text in chips[chip].items()}

    def read(spec):
        assert main(["read", spec]) == 0
        return float(capsys.readouterr().out)

    readings = {metric: list(map(read, specs)) for metric, specs in found(tmp_path, files).items()}
    assert readings == {"temperature": [12.5, 13, 14], "humidity": [61], "pressure": [98.5]}


def test_no_more_sensors_are_used_than_the_credential_allows():
    sensors = {"temperature": ["a", "b", "c"], "humidity": ["h"]}
    assert choose(sensors, 1) == (["a", "humidity=h"], ["b", "c"])
    assert choose(sensors, 2) == (["temperature@1=a", "temperature@2=b", "humidity=h"], ["c"])
