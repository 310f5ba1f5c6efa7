"""`sysfs:PATH`: a hwmon, IIO or thermal sensor, in °C, %, kPa, V, A or W."""

import errno
import glob
import re
from functools import partial
from pathlib import Path

from gossipd.errors import InputError
from gossipd.formats.query import Query
from gossipd.formats.units import rounded
from gossipd.sources import iio
from gossipd.sources.base import NoReading, Reading, Source
from gossipd.sources.files import FileReader, Glitch, retrying, short_text
from gossipd.sources.number import parse_reading

_DIVISORS = (
    (1e3, r"(?:temp|humidity|in|curr)\d+_(?:input|average)"),  # hwmon
    (1e6, r"(?:power|energy)\d+_(?:input|average)"),
    (1e3, r"in_(?:temp|humidityrelative|voltage|current|power).*_(?:input|raw)"),  # IIO
)
_PASSING = {errno.EIO, errno.ETIMEDOUT, errno.ENODATA, errno.EAGAIN, errno.EBUSY}
_PAUSES = (0.1, 0.5, 2.0)  # a DHT22 may need two seconds' rest

# Below /sys/class the number is all that tells two chips apart, so there it must stand.
_BOOT_NUMBER = re.compile(r"(?<!/class)/hwmon/hwmon\d+/")


class Sysfs(Source):
    def __init__(self, argument: str, query: Query) -> None:
        super().__init__(query)
        if not argument:
            raise InputError("sysfs: needs a path, as in sysfs:/sys/class/hwmon/*/temp1_input")
        name = query.text("name")
        self.label = f"sysfs:{argument}" + (f"?name={name}" if name else "")
        self._read = FileReader(lambda: _find(argument, name), partial(_measure, self._scale))

    async def measure(self) -> Reading:
        return Reading(await retrying(self._read, _PAUSES))


def _find(pattern: str, name: str | None) -> Path:
    found = _matches(pattern) or _matches(_BOOT_NUMBER.sub("/hwmon/hwmon*/", pattern))
    if not found:
        raise NoReading("there is no such file; check the path, and that the driver is loaded")
    chips = {path: _chip(path) for path in found}
    wanted = [path for path, chip in chips.items() if name in (None, chip)]
    if len(wanted) == 1:
        return wanted[0]
    listing = ", ".join(f"{path} (name={chip})" for path, chip in list(chips.items())[:8])
    if not wanted:
        raise NoReading(f"no chip there is named {name!r}; there is {listing}")
    raise NoReading(f"{len(wanted)} files match; choose by path or with ?name= from {listing}")


def _matches(pattern: str) -> list[Path]:
    return sorted(map(Path, glob.glob(pattern)))  # noqa: PTH207 (Path.glob must be relative)


def _chip(path: Path) -> str:
    """A thermal zone calls its name `type`."""
    labels = path.with_name("name"), path.with_name("type")
    return next((short_text(label).strip() for label in labels if label.is_file()), "")


def _measure(users_scale: float, path: Path) -> float:
    value, chip, scale = _number(path), _chip(path), None
    if path.name.startswith("in_") and path.name.endswith("_raw"):
        if (scale := _attribute(path, "scale")) is None:
            return value  # counts, which have no unit
        offset = _attribute(path, "offset") or 0
        value = value * scale + offset if iio.adds_offset_last(chip) else (value + offset) * scale
    # With scale=1000 the user corrects the driver, and twice would be wrong.
    if iio.gives_whole_units(chip, path.name, scale) and users_scale != 1000:
        return rounded(value)
    return rounded(
        value / (10 if iio.gives_hectopascals(chip, path.name, value) else _divisor(path))
    )


def _number(path: Path) -> float:
    try:
        return parse_reading(short_text(path))
    except OSError as error:
        if error.errno not in _PASSING:
            raise
        raise Glitch(f"its driver says: {error.strerror}") from error


def _attribute(raw: Path, what: str) -> float | None:
    """An IIO channel's own, as in `in_voltage0_scale`, or else its type's: `in_voltage_scale`."""
    own = raw.name.removesuffix("_raw")
    unnumbered = re.sub(r"\d", "", own)
    channels = own, unnumbered, "_".join(unnumbered.split("_")[:2])
    paths = (raw.with_name(f"{channel}_{what}") for channel in channels)
    return next((_number(path) for path in paths if path.exists()), None)


def _divisor(path: Path) -> float:
    if path.name == "temp" and path.parent.name.startswith("thermal_zone"):
        return 1e3
    return next((divisor for divisor, names in _DIVISORS if re.fullmatch(names, path.name)), 1)
