"""Messages as devices send them, and the reading in each."""

import json
import time

import pytest

from gossipd.formats.query import Query
from gossipd.sources.base import NoReading
from gossipd.sources.fields import Unrelated
from gossipd.sources.payload import Selector


def selector(options="", scale=1):
    return Selector(Query(options), scale)


def found(chosen, payload, topic="t"):
    payload = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
    return (selector(chosen) if isinstance(chosen, str) else chosen).reading_in(topic, payload)


@pytest.mark.parametrize(
    "name",
    [
        "temperature_F",
        "temperature_1_F",
        "setpoint_F",
        "temperature_f",
        "tempf",
        "temp2f",
        "tempinf",
        "dewptf",
        "tF",
        "outTemp_F",
        "temperatureF",
        "temperature_fahrenheit",
    ],
)
def test_a_key_or_a_topic_that_says_fahrenheit(name):
    assert found(f"path=a.{name}", {"a": {name: 70.7}}).value == 21.5
    assert found("", 70.7, f"rtl_433/Acurite/17/{name}").value == 21.5
    assert found("", 70.7, f"garden/sensor/{name}/state").value == 21.5
    assert found("", "70.7 °F".encode(), name).value == 21.5


@pytest.mark.parametrize("name", ["temperature_C", "temp_roof", "room_F", "f", "temperature"])
def test_a_key_or_a_topic_that_does_not(name):
    assert found(f"path={name}", {name: 70.7}).value == found("", 70.7, name).value == 70.7


STATUS10 = {"StatusSNS": {"AM2301": {"Temperature": 70.7, "Humidity": 70.7}, "TempUnit": "F"}}
SHELLY = {"tmp": {"value": 70.7, "units": "F", "tC": 21.5}}


@pytest.mark.parametrize(
    ("options", "payload", "value"),
    [
        ("path=StatusSNS.AM2301.Temperature", STATUS10, 21.5),
        ("path=StatusSNS.AM2301.Humidity", STATUS10, 70.7),
        ("path=MLX90614.OBJTMP", {"MLX90614": {"OBJTMP": 70.7}, "TempUnit": "F"}, 21.5),
        ("path=A.Temperature.1", {"A": {"Temperature": [1, 70.7]}, "TempUnit": "F"}, 21.5),
        ("path=tmp.value", SHELLY, 21.5),
        ("path=tmp.tC", SHELLY, 21.5),
        ("path=state", {"state": "70.7", "unit_of_measurement": "°F"}, 21.5),
        ("path=humidity", {"temperature": 70.7, "humidity": 45, "unit": "°F"}, 45),
        ("path=temperature", {"temperature": 21.5, "temperature_unit": "fahrenheit"}, 21.5),
        ("degrees=F", 70.7, 21.5),
        ("path=temp_f&degrees=C", {"temp_f": 21.5}, 21.5),
        ("path=temperature", '{"temperature": 21.5, "unit": "°C"}'.encode("latin-1"), 21.5),
        ("path=t", b'{"t": 21.5, "room": "\x81\x8d"}\0', 21.5),
        ("path=t", b'{"t": 21.5}\0\0\0junk', 21.5),
        ("path=t", '{"t": 21.5}'.encode("utf-16"), 21.5),
        ("path=t", b'{"h":nan, "t":21.5, "p": -inf}', 21.5),
        ("", b"21\0", 21),
        ("path=rssi", {"rssi": -127}, -127),
        ("path=Wifi.Signal", {"Wifi": {"Signal": -127}}, -127),
        ("", b"-127 dBm", -127),
    ],
)
def test_the_reading_in_a_message(options, payload, value):
    assert found(options, payload).value == value


def test_a_scale_that_converts_fahrenheit_is_not_applied_on_top():
    assert found(selector(scale=0.5556), 70.7, "temperature_F").value == 70.7


def test_minus_127_goes_by_the_topic_too():
    assert found("", -127, "garden/sensor/wifi_rssi/state").value == -127
    for topic in "garden", "powerhouse/probe", "power/temperature":
        with pytest.raises(NoReading, match="the probe is missing"):
            found("", -127, topic)


def test_a_sender_of_hexadecimal_is_not_believed_when_it_happens_to_use_no_letter():
    rflink = selector("path=TEMP")
    for text in "00cf", "008f", "0105", "8012":
        with pytest.raises(NoReading, match="looks hexadecimal"):
            found(rflink, {"TEMP": text})
    assert found(rflink, {"TEMP": "20.7"}).value == 20.7


def community(**values):
    return {"sensordatavalues": [{"value_type": k, "value": str(v)} for k, v in values.items()]}


def tasmota(**values):
    probes = [{"Id": name, "Temperature": value} for name, value in values.items()]
    names = [f"DS18B20-{n + 1}" for n in range(len(probes))] if probes[1:] else ["DS18B20"]
    return dict(zip(names, probes, strict=True))


@pytest.mark.parametrize(
    ("message", "by_label", "by_position"),
    [
        (community, "sensordatavalues[value_type=B].value", "sensordatavalues[1].value"),
        (tasmota, "[Id=B].Temperature", "DS18B20-2.Temperature"),
    ],
)
def test_a_path_keeps_to_its_sensor_when_others_drop_out(message, by_label, by_position, caplog):
    for path in by_label, by_position:
        assert not caplog.text
        chosen = selector(f"path={path}")
        assert found(chosen, message(A=1, B=2, C=3)).value == 2
        assert found(chosen, message(B=4, C=3)).value == 4
        assert found(chosen, message(B=5)).value == 5
        with pytest.raises(Unrelated) as absent:
            found(chosen, message(A=1, C=3))
        assert by_label.replace("=B", "=C") in str(absent.value)
    [warning] = caplog.messages
    assert f"keeps to '{by_label}'" in warning


def test_a_label_that_two_entries_share_chooses_neither():
    message = {"a": [{"type": "x", "v": 1}, {"type": "x", "v": 2}]}
    with pytest.raises(NoReading, match="2 entries of the message have type 'x'"):
        found("path=a[type=x].v", message)
    assert found("path=a[1].v", message).value == 2


@pytest.mark.parametrize(
    "stamp",
    [
        "2025-04-14T07:30:00.000Z",
        "2025-04-14T09:30:00+02:00",
        1744615800000,
        "1744615800",
        time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(1744615800)),
    ],
)
def test_the_time_of_a_measurement(stamp):
    assert found("path=t", {"t": 1, "last_seen": stamp}).measured == 1744615800
    assert found("path=t&time_path=a.Time", {"t": 1, "a": {"Time": stamp}}).measured == 1744615800
    assert found("path=t&time_path=off", {"t": 1, "last_seen": stamp}).measured is None


def test_a_time_that_cannot_be_read_is_a_fault_only_if_the_user_chose_it():
    message = {"t": 1, "last_seen": "yesterday"}
    assert found("path=t", message).measured is None
    with pytest.raises(NoReading, match="neither ISO 8601 nor Unix time"):
        found("path=t&time_path=last_seen", message)
