"""`w1:[DEVICE or PATH]`: a DS18B20, through Linux's 1-Wire driver."""

import re
from pathlib import Path

from gossipd.errors import InputError
from gossipd.formats.query import Query
from gossipd.sources.base import NoReading, Reading, Source
from gossipd.sources.files import FileReader, Glitch, retrying, short_text

DEVICES = Path("/sys/bus/w1/devices")

_THERMOMETER = re.compile(r"(?:10|22|28|3b|42)-[0-9a-f]+")  # the families of the w1_therm driver
_REPORT = re.compile(r"((?:[0-9a-f]{2} ){9}): crc=\w+ (YES|NO)\s*(?:.* t=(-?\d{1,9})\s*)?")
_PAUSES = (0.05, 0.05)  # a read itself takes 0.75 s

# In thousandths of a degree.
_POWER_ON = 85_000
_STARVED = range(127_900, 128_001)


class W1(Source):
    def __init__(self, argument: str, query: Query) -> None:
        super().__init__(query)
        if argument and "/" not in argument and not _THERMOMETER.fullmatch(argument.lower()):
            raise InputError("w1: takes a path, an id as in w1:28-0316a2794cff, or nothing")
        self.label = f"w1:{argument}"
        place = Path(argument) if "/" in argument else DEVICES / argument.lower()
        self._read = FileReader(lambda: _find(place), _millidegrees)

    async def measure(self) -> Reading:
        return Reading(await retrying(self._read, _PAUSES) / 1000)


def thermometers(bus: Path) -> list[str]:
    return sorted(each.name for each in bus.iterdir() if _THERMOMETER.fullmatch(each.name))


def _find(place: Path) -> Path:
    """The file to read, given that file, its device's folder, or the folder of all devices."""
    if not place.exists():
        raise NoReading(f"there is no {place}; check the wiring, and that 1-Wire is turned on")
    if not place.is_dir():
        return place
    for name in ("w1_slave", "temperature"):
        if (place / name).exists():
            return place / name
    found = thermometers(place)
    if not found:
        raise NoReading(f"there is no thermometer in {place}; check the wiring and the pull-up")
    if len(found) > 1:
        raise NoReading(f"there are {len(found)} thermometers; name one of {', '.join(found[:8])}")
    return _find(place / found[0])


def _millidegrees(path: Path) -> int:
    text = short_text(path).strip()
    value = _from_number(text, path) if path.name == "temperature" else _from_report(text)
    if value in _STARVED:
        raise Glitch(f"it reports {value / 1000} °C, which means too little power")
    return value


def _from_number(text: str, path: Path) -> int:
    if not text:
        raise Glitch("it is empty, as after a failed CRC; check the wiring")
    if not re.fullmatch(r"-?\d{1,9}", text):
        raise NoReading("it holds no thousandths of a degree", detail=text)
    value, report = int(text), path.with_name("w1_slave")
    if value in (0, _POWER_ON) and report.exists():  # only the scratchpad tells these from faults
        return _from_report(short_text(report).strip())
    if value == _POWER_ON:
        raise Glitch("it reports 85 °C, which may be its power-on value")
    return value


def _from_report(text: str) -> int:
    """The first line has the scratchpad and the CRC's verdict, and the second the temperature."""
    if not text:
        raise Glitch("it is empty; check the wiring")
    report = _REPORT.fullmatch(text)
    if report and report[2] == "NO":
        raise Glitch("its CRC failed; check the wiring")
    if report is None or report[3] is None:
        raise NoReading("it is not a 1-Wire thermometer's report", detail=text)
    scratchpad, value = bytes.fromhex(report[1]), int(report[3])
    if not any(scratchpad):  # whose CRC is 0 too
        raise Glitch("its scratchpad is all zeros; check the wiring and the pull-up")
    if value == _POWER_ON and scratchpad[6] == 0x0C:  # a measured 85 °C has 0x10 there
        raise Glitch("it reports its power-on value, 85 °C; check its power")
    return value
