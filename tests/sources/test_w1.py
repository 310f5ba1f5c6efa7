import shutil

import pytest

from gossipd.sources import w1
from gossipd.sources.spec import open_source
from tests.sources.support import outcome, read, refusal, write

ID = "28-0316a2794cff"
WARM = "72 01 4b 46 7f ff 0e 10 57"


def report(millidegrees, scratchpad=WARM, verdict="YES"):
    return f"{scratchpad} : crc={scratchpad[-2:]} {verdict}\n{scratchpad} t={millidegrees}\n"


@pytest.fixture(autouse=True)
def devices(tmp_path, monkeypatch):
    folder = tmp_path / "sys/bus/w1/devices"
    for other in ("w1_bus_master1", "00-400000000000"):  # the second is noise on an open line
        (folder / other).mkdir(parents=True)
    monkeypatch.setattr(w1, "DEVICES", folder)
    return folder


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (report(23125), 23.125),
        (report(-10125, "5e ff 4b 46 7f ff 02 10 b6"), -10.125),
        (report(-62, "ff ff 4b 46 7f ff 01 10 93"), -0.062),
        (report(0, "00 00 4b 46 7f ff 10 10 69"), 0),
        (report(85000, "50 05 4b 46 7f ff 10 10 bd"), 85),
    ],
)
async def test_the_only_thermometer_is_found_and_read(devices, text, value):
    write(devices / ID / "w1_slave", text)
    assert await read("w1:") == value


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (report(23125, verdict="NO"), "CRC failed"),
        (report(85000, "50 05 4b 46 7f ff 0c 10 1c"), "power-on value"),
        (report(127937, "ff 07 4b 46 7f ff 01 10 2f"), "too little power"),
        (report(0, "00 00 00 00 00 00 00 00 00"), "all zeros"),
        ("", "empty"),
        (report(1).split("\n")[0], "not a 1-Wire thermometer's report"),
        (report("nan"), "not a 1-Wire thermometer's report"),
    ],
)
async def test_a_fault_code_is_no_reading(devices, text, cause):
    write(devices / ID / "w1_slave", text)
    assert cause in await refusal("w1:")


async def test_a_failed_crc_is_tried_again(devices, monkeypatch):
    write(devices / ID / "w1_slave", "")
    texts = iter([report(99999, verdict="NO"), report(23125)])
    monkeypatch.setattr(w1, "short_text", lambda _: next(texts))
    assert await read("w1:") == 23.125


async def test_a_device_is_named_by_its_id_or_by_any_path_to_it(devices):
    path = write(devices / ID / "w1_slave", report(23125))
    for argument in (ID, ID.upper(), path, path.parent, devices):
        assert await read(f"w1:{argument}") == 23.125


async def test_of_two_thermometers_none_is_guessed(devices):
    write(devices / ID / "w1_slave", report(1000))
    write(devices / "28-000000000002" / "w1_slave", report(2000))
    assert f"name one of 28-000000000002, {ID}" in await refusal("w1:")
    assert await read("w1:28-000000000002") == 2


async def test_the_temperature_file_is_empty_after_a_failed_crc(devices):
    path = write(devices / ID / "temperature", "-1250\n")
    assert await read(f"w1:{path}") == await read("w1:") == -1.25
    path.write_text("")
    assert "failed CRC" in await refusal(f"w1:{path}")


async def test_85_in_the_temperature_file_counts_only_if_the_scratchpad_agrees(devices):
    path = write(devices / ID / "temperature", "85000\n")
    assert "power-on value" in await refusal(f"w1:{path}")
    write(devices / ID / "w1_slave", report(85000, "50 05 4b 46 7f ff 10 10 bd"))
    assert await read(f"w1:{path}") == 85


@pytest.mark.parametrize("argument", ["", ID])
async def test_a_device_that_vanishes_is_read_again_when_it_returns(devices, argument):
    source = open_source(f"w1:{argument}")
    write(devices / ID / "w1_slave", report(1000))
    assert await source.read() == 1
    shutil.rmtree(devices / ID)
    assert "check the wiring" in await outcome(source)
    write(devices / ID / "w1_slave", report(2000))
    assert await source.read() == 2
