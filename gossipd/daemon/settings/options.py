"""Every setting of `gossipd run`, stated once for the flags, the environment and TOML."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from gossipd.errors import InputError
from gossipd.net.address import DEFAULT_PORT, Address
from gossipd.protocol import limits
from gossipd.protocol.settings import Settings
from gossipd.protocol.wire import is_metric, is_name
from gossipd.sources.spec import open_source

DEFAULT_METRIC = "temperature"


class Kind(NamedTuple):
    metavar: str
    allowed: str
    """Completes "it must be …"."""
    parse: Callable[[str], Any]
    """Raises ValueError. An InputError's own message is shown, and the value is not."""


class Option(NamedTuple):
    name: str
    kind: Kind
    default: Any
    help: str
    separator: str | None = None
    """For a setting that may be repeated: the pattern between values in its variable."""

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")


def _checked(convert: Callable[[str], Any], accept: Callable[[Any], bool]) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        if not accept(value := convert(text)):
            raise ValueError(text)
        return value

    return parse


def between(metavar: str, low: float, high: float, convert: type = float) -> Kind:
    what = "a whole number" if convert is int else "a number"
    allowed = f"{what} from {low:,} to {high:,}"
    return Kind(metavar, allowed, _checked(convert, lambda value: low <= value <= high))


def _one_of(*choices: str) -> Kind:
    parse = _checked(str.lower, lambda value: value in choices)
    return Kind("|".join(choices), "one of " + ", ".join(choices), parse)


def _switch(text: str) -> bool:
    return ("0", "1", "false", "true", "no", "yes", "off", "on").index(text.lower()) % 2 == 1


def _position(text: str) -> tuple[float, float]:
    """Also as maps show one, such as 47°33'36"N 7°35'24"E."""
    from gossipd.formats.coordinates import parse_pair

    # In a table 47,7 is one number, but here two are due.
    text = re.sub(r"^([+-]?\d+),([+-]?\d+)$", r"\1, \2", text.strip())
    east, west = parse_pair(text), parse_pair(text, o_is_west=True)
    if east is None or east != west:
        raise ValueError(text)
    return east


def _path(text: str) -> Path:
    """An empty one, as from a variable that is not set, would be the working folder."""
    if not text or "\0" in text:
        raise ValueError(text)
    return Path(text)


def _is_unit(text: str) -> bool:
    return 0 < len(text) <= 16 and text.isprintable()


def split_source(text: str) -> tuple[str, str]:
    """The key, which is METRIC or METRIC@SENSOR, and the SPEC."""
    named = re.fullmatch(r"([^:=?]*)=(.*)", text, re.DOTALL)
    key, spec = (named[1].strip(), named[2]) if named else (DEFAULT_METRIC, text)
    metric, is_named, sensor = key.partition("@")
    if not is_metric(metric):
        raise InputError(f"{metric[:80]!r} is no metric; a source is {_SOURCE.allowed}")
    longest = limits.MAX_METRIC_LENGTH
    if is_named and not (re.fullmatch(r"[\w.-]+", sensor) and len(sensor.encode()) <= longest):
        raise InputError(
            f"{sensor[:80]!r} is no sensor's name; in METRIC@SENSOR=SPEC it is 1 to {longest} "
            "letters, digits or _.-"
        )
    return key, spec


def _source(text: str) -> tuple[str, str]:
    key, spec = split_source(text)
    open_source(spec)
    return key, spec


def _outlet(text: str) -> object:
    from gossipd.mqtt.topics import Outlet

    return Outlet.parse(text)


SWITCH = Kind("", "true or false", _switch)
PATH = Kind("PATH", "a path", _path)
POSITION = Kind("LAT,LON", "LAT,LON in degrees, as in 47.56,7.59 or 33.9S,18.4E", _position)
_NAME = Kind("NAME", f"1 to {limits.MAX_NAME_LENGTH} printable characters", _checked(str, is_name))
_LISTENER = Kind("HOST:PORT", "HOST:PORT or [IPv6]:PORT, with a port up to 65535", Address.parse)
_PEER = Kind(
    "HOST:PORT",
    "HOST:PORT or [IPv6]:PORT, with a port from 1 to 65535",
    _checked(Address.parse, lambda address: address.port > 0),
)
_ALPHA = Kind("SHARE", "at least 0 and below 0.5", _checked(float, lambda alpha: 0 <= alpha < 0.5))
_SOURCE = Kind(
    "[METRIC[@SENSOR]=]SPEC",
    f"[METRIC=]SPEC, where METRIC is up to {limits.MAX_METRIC_LENGTH} letters, digits or _.- and "
    "begins with a letter",
    _source,
)
_OUTLET = Kind("URL", "a broker, as in mqtt://HOST", _outlet)
_DEFAULTS = Settings()

METRIC_KEYS = {
    "unit": Kind("UNIT", "1 to 16 printable characters", _checked(str.strip, _is_unit)),
    "min_spread": between("AMOUNT", 0, 10**12),
    "outlier_threshold": between("SPREADS", 0.1, 1_000_000),
    "period": between("AMOUNT", 0, 10**12),
}
"""What a `[metrics.NAME]` table may hold."""

# fmt: off
OPTIONS = (
    Option("id", _NAME, None, "this node's name in results and logs (default: the host name)"),
    Option("listen", _LISTENER, Address("127.0.0.1", DEFAULT_PORT),
           "where to serve peers and queries; anything but loopback needs a key"),
    Option("peer", _PEER, (), "a neighbour; listing it on one side is enough", r"[\s,]+"),
    Option("discover", SWITCH, False, "find neighbours on the local network, by mDNS"),
    Option("source", _SOURCE, (), f"a sensor; the default metric is {DEFAULT_METRIC}",
           r"\s*\n\s*|\s*[,;]\s*(?=[\w.@-]+=(?:\w+:|push\b))"),
    Option("position", POSITION, None, "where the node stands, for the map; every member sees it"),
    Option("state_dir", PATH, None,
           "a folder in which the roster and verdicts outlast a restart (default: none)"),
    Option("anonymous", SWITCH, False,
           "publish no card; no node can then check the census, so the network settles later"),
    Option("mqtt", _OUTLET, None, "publish results to this broker, with Home Assistant discovery"),
    Option("key_file", PATH, None, "the network's keys, one per line; the first signs"),
    Option("credential_file", PATH, None,
           "this node's line from `gossipd invite`, which gives it its id and the network's terms"),
    Option("token_file", PATH, None, "a bearer token that queries must then bring"),
    Option("insecure", SWITCH, False, "allow listening beyond loopback without a key"),
    Option("network", _NAME, _DEFAULTS.terms.network, "keeps networks that share a key apart"),
    Option("alpha", _ALPHA, _DEFAULTS.terms.alpha,
           "the share trimmed at each end, and so the share of sensors that may be broken"),
    Option("round", between("SECONDS", 0.1, 86_400), _DEFAULTS.terms.round_seconds,
           "shorter gives fresher results, longer gives fewer bytes and more time to settle"),
    Option("interval", between("SECONDS", 0.001, 3600), _DEFAULTS.interval,
           "the pause between calls; shorter settles sooner, for the same bytes per round"),
    Option("timeout", between("SECONDS", 0.01, 600), None,
           "how long a call may take (default: it follows each link's delay, up to 10)"),
    Option("tolerance", between("SHARE", 1e-9, 1), _DEFAULTS.tolerance,
           "the error that `settled` allows, as a share of the range of the readings kept"),
    Option("outlier_threshold", METRIC_KEYS["outlier_threshold"], None,
           "the deviation beyond which a reading is an outlier (default: 5)"),
    Option("min_spread", METRIC_KEYS["min_spread"], None,
           "the least spread, in the metric's unit; keeps close readings from raising alarms "
           "(default: by metric, such as 0.25 for temperature)"),
    Option("profile", _one_of("exact", "paper"), _DEFAULTS.terms.profile,
           "`paper` runs the published algorithms unchanged"),
    Option("nodes", between("N", 1, 1_000_000, int), None,
           "the network's size, for the paper's profile (default: estimated)"),
    Option("log_level", _one_of("debug", "info", "warning", "error"), "info",
           "`debug` adds a line for each result"),
)
# fmt: on
