import errno
import os

import pytest

from gossipd.sources import sysfs
from gossipd.sources.spec import open_source
from tests.sources.support import read, refusal, write


@pytest.fixture(autouse=True)
def _no_pauses(monkeypatch):
    monkeypatch.setattr(sysfs, "_PAUSES", [0] * len(sysfs._PAUSES))


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("iio:device0/in_temp_input", "21400", 21.4),
        ("iio:device0/in_temp_ambient_input", "-3250", -3.25),
        ("iio:device0/in_humidityrelative_input", "45300", 45.3),
        ("iio:device0/in_pressure_input", "101.325000000", 101.325),
        ("iio:device0/in_illuminance_input", "350", 350),
        ("hwmon0/temp1_input", "48312", 48.312),
        ("hwmon0/humidity1_input", "45300", 45.3),
        ("hwmon0/in0_input", "3300", 3.3),
        ("hwmon0/power1_input", "2500000", 2.5),
        ("hwmon0/fan1_input", "1200", 1200),
        ("thermal_zone0/temp", "48312", 48.312),
    ],
)
async def test_units(tmp_path, name, text, value):
    path = write(tmp_path / name, f"{text}\n")
    assert await read(f"sysfs:{path}") == value


async def test_a_raw_iio_channel_takes_its_own_offset_and_its_types_scale(tmp_path):
    path = write(tmp_path / "in_temp0_raw", "2500\n")
    assert await read(f"sysfs:{path}") == 2500
    write(tmp_path / "in_temp0_offset", "-100\n")
    write(tmp_path / "in_temp_scale", "7.812500\n")
    assert await read(f"sysfs:{path}") == 2400 * 7.8125 / 1000


@pytest.mark.parametrize(
    ("chip", "channel", "files", "value"),
    [
        ("bme680", "humidityrelative", {"input": "45.123000000"}, 45.123),
        ("bme680", "temp", {"input": 21500}, 21.5),
        ("bme680", "pressure", {"input": 101.325}, 101.325),
        ("bme680", "pressure", {"input": 1013.25}, 101.325),
        ("bme280", "humidityrelative", {"input": 45123}, 45.123),
        ("dht11@4", "humidityrelative", {"input": 100}, 0.1),
        ("hts221", "temp", {"raw": 75, "offset": 1000, "scale": 0.02}, 21.5),
        ("hts221", "humidityrelative", {"raw": -1250, "offset": -10_000, "scale": -0.004}, 45),
        ("hdc3020", "temp", {"raw": 25044, "offset": -16852, "scale": 175 / 65536}, 21.875),
        ("hdc3020", "temp", {"raw": 25044, "offset": -16852, "scale": 175e3 / 65536}, 21.875),
        ("hdc3020", "humidityrelative", {"raw": 32768, "scale": 100 / 65536}, 50),
        ("hdc100x", "humidityrelative", {"raw": 32768, "scale": 100e3 / 65536}, 50),
        ("si7020", "temp", {"raw": 6416, "offset": -4368, "scale": 175720 / 16384}, 21.965),
        ("as73211", "temp", {"raw": 1768, "offset": -66.9, "scale": 0.05}, 21.5),
        ("mpl3115", "temp", {"raw": 344, "scale": 0.0625}, 21.5),
        ("mpl3115", "pressure", {"raw": 405_300, "scale": 0.00025}, 101.325),
    ],
)
async def test_each_driver_has_its_own_units(tmp_path, chip, channel, files, value):
    write(tmp_path / "name", f"{chip}\n")
    path, *_ = [write(tmp_path / f"in_{channel}_{end}", f"{n}\n") for end, n in files.items()]
    assert await read(f"sysfs:{path}") == pytest.approx(value)


async def test_a_scale_that_corrects_the_driver_is_not_applied_on_top(tmp_path):
    write(tmp_path / "name", "bme680\n")
    path = write(tmp_path / "in_humidityrelative_input", "45.123\n")
    assert await read(f"sysfs:{path}?scale=1000") == 45.123


def failing(monkeypatch, *numbers):
    """The driver fails with each of these errors, and then works."""
    errors, short_text = list(numbers), sysfs.short_text

    def read_or_fail(path):
        if errors and path.name.endswith("_input"):
            raise OSError(number := errors.pop(0), os.strerror(number))
        return short_text(path)

    monkeypatch.setattr(sysfs, "short_text", read_or_fail)


async def test_a_dht22_works_on_a_retry(tmp_path, monkeypatch):
    failing(monkeypatch, errno.EIO, errno.ETIMEDOUT, errno.EIO)
    assert await read(f"sysfs:{write(tmp_path / 'in_temp_input', '21400')}") == 21.4


async def test_a_chip_with_no_data_gives_no_reading_and_recovers(tmp_path, monkeypatch):
    spec = f"sysfs:{write(tmp_path / 'temp1_input', '21400')}"
    failing(monkeypatch, *[errno.ENODATA] * 4)
    assert await refusal(spec) == f"its driver says: {os.strerror(errno.ENODATA)}"
    assert await read(spec) == 21.4


async def test_a_chip_is_found_by_its_name_whatever_its_number(tmp_path):
    hwmon = tmp_path / "sys/class/hwmon"
    for number, (name, text) in enumerate([("cpu_thermal", "48000"), ("sht3x", "21000")]):
        write(hwmon / f"hwmon{number}/name", f"{name}\n")
        write(hwmon / f"hwmon{number}/temp1_input", text)
    spec = f"sysfs:{hwmon}/hwmon*/temp1_input"
    source = open_source(f"{spec}?name=sht3x")
    assert await source.read() == 21
    (hwmon / "hwmon1").rename(hwmon / "hwmon7")
    (hwmon / "hwmon0").rename(hwmon / "hwmon1")
    assert await source.read() == 21
    assert "2 files match; choose by path or with ?name=" in await refusal(spec)
    assert "(name=sht3x)" in await refusal(f"{spec}?name=lm75")


async def test_a_changed_number_is_followed_only_below_the_same_device(tmp_path):
    for folder in ("devices/i2c-1/1-0044/hwmon", "class/hwmon"):
        write(tmp_path / folder / "hwmon3/temp1_input", "21000")
    assert await read(f"sysfs:{tmp_path}/devices/i2c-1/1-0044/hwmon/hwmon2/temp1_input") == 21
    assert "no such file" in await refusal(f"sysfs:{tmp_path}/class/hwmon/hwmon2/temp1_input")
