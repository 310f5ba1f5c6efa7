"""What the name of a field or a topic, and the fields around it, say about a bare number."""

import re

from gossipd.formats.numbers import unit_of
from gossipd.sources.fields import Fields, nearest

_WARMTH = r"temp|tmp|dew|chill|heat_?index|feels_?like|setpoint"
_TEMPERATURE = re.compile(_WARMTH, re.IGNORECASE)
_IN_FAHRENHEIT = re.compile(
    rf"(?i:.*(?:{_WARMTH}).*(?:[\W_](?:deg_?)?f|fahrenheit)[)\]]?)"  # temperature_1_F, Temp (°F)
    r"|(?i:.*(?:temp(?:erature)?(?:in)?\d*|dewpt|dewpoint|chill|feelslike)f)"  # tempf, temp2f
    r"|(?i:fahrenheit)|tF"  # Shelly's
)
_IN_CELSIUS = re.compile(r".*(?:[\W_][cC]|[a-z\d]C|(?i:celsius|tempc))[)\]]?")
_OTHER_QUANTITY = re.compile(r".*(?:humid|pressure|volt|battery)", re.IGNORECASE)
_MAY_BE_MINUS_127 = re.compile(
    r"rssi|rsrp|snr|dbm|signal|noise|power|watt|current|flow|level|alti", re.IGNORECASE
)
_NAMELESS = "", "value", "val", "state"
# Not Zigbee2MQTT's `temperature_unit`, which only says what the device's display shows.
_UNIT_KEYS = "unit", "units", "unit_of_measurement"


def name_of(topic: str, path: str) -> str:
    """The last key or level that says what the value is: `rssi` in `air/rssi/state`."""
    names = reversed([*topic.split("/"), *path.split(".")])
    return next((name for name in names if name.lower().strip("0123456789") not in _NAMELESS), "")


def is_fahrenheit(name: str, path: str, fields: Fields) -> bool:
    """A message that is a bare number has no `path` and no `fields`."""
    if _IN_FAHRENHEIT.fullmatch(name):
        return True
    if _IN_CELSIUS.fullmatch(name) or _OTHER_QUANTITY.match(name):
        return False
    is_temperature = bool(_TEMPERATURE.search(name))
    # Tasmota's one TempUnit stands beside humidities and voltages too.
    if is_temperature and nearest(fields, path, "TempUnit") == "F":
        return True
    parent = path[: path.rfind(".") + 1]
    units = (fields.get(parent + key, "") for key in _UNIT_KEYS)
    is_its_own = is_temperature or path.removeprefix(parent).lower() in _NAMELESS
    return is_its_own and any(unit_of(f"0 {unit}") == "f" for unit in units)


def may_be_temperature(name: str, path: str) -> bool:
    return bool(_TEMPERATURE.search(name)) or not _MAY_BE_MINUS_127.search(f"{name} {path}")
