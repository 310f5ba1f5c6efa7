"""Which of this machine's sensors measure its surroundings.

Most thermometers that Linux knows are inside a processor, a disk or a gyroscope. So a chip counts
only if it is a weather sensor, or is made for nothing but temperature.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from urllib.parse import quote

from gossipd.daemon.settings.options import DEFAULT_METRIC
from gossipd.sources.w1 import thermometers

USUAL = "w1:"
"""The only DS18B20, which need not be plugged in yet."""

_THERMOMETERS = "adt74", "ds1621", "lm75", "mcp9600", "mcp9808", "tmp10", "tmp11", "tsys0"
_FOLDERS = "bus/iio/devices", "class/hwmon"
_FILES = {
    "temperature": ("in_temp_input", "in_temp_raw", "temp1_input"),
    "humidity": ("in_humidityrelative_input", "in_humidityrelative_raw", "humidity1_input"),
    "pressure": ("in_pressure_input", "in_pressure_raw"),
}


def survey(sys: Path = Path("/sys")) -> dict[str, list[str]]:
    """The SPEC of each sensor, by metric. A probe on a wire comes before a chip near the board."""
    bus = sys / "bus/w1/devices"
    probes = thermometers(bus) if bus.is_dir() else []
    specs = [USUAL] if len(probes) == 1 else [f"w1:{probe}" for probe in probes]
    found = {"temperature": specs} if specs else {}
    for folder in _FOLDERS:
        for metric, spec in _channels(sys / folder):
            found.setdefault(metric, []).append(spec)
    return found


def choose(found: Mapping[str, list[str]], most: int) -> tuple[list[str], list[str]]:
    """Sources with at most that many sensors of a metric, and the SPECs that are left over."""
    sources: list[str] = []
    spare: list[str] = []
    for metric, specs in found.items():
        spare += specs[most:]
        if len(used := specs[:most]) > 1:
            sources += (f"{metric}@{number}={spec}" for number, spec in enumerate(used, 1))
        else:
            sources += (spec if metric == DEFAULT_METRIC else f"{metric}={spec}" for spec in used)
    return sources, spare


def _channels(folder: Path) -> Iterator[tuple[str, str]]:
    labels = sorted(folder.glob("*/name"))
    names = [label.read_text(errors="replace").strip() for label in labels]
    for label, name in zip(labels, names, strict=True):
        files = {
            metric: file
            for metric, candidates in _FILES.items()
            for file in reversed(candidates)
            if label.with_name(file).exists()
        }
        if files.keys() - {"temperature"} or name.startswith(_THERMOMETERS):
            # A device's number may change from boot to boot, and its name does not.
            device = "*" if names.count(name) == 1 else label.parent.name
            for metric, file in files.items():
                yield metric, f"sysfs:{folder}/{device}/{file}?name={quote(name)}"
