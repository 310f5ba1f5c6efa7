"""Merges flags, the environment and a TOML file, in that order of precedence, and checks them."""

import re
import socket
import tomllib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gossipd.daemon.settings.options import METRIC_KEYS, OPTIONS, PATH, POSITION, Kind, Option
from gossipd.daemon.settings.secrets import read_keyring, read_token
from gossipd.errors import InputError
from gossipd.formats.text import read_text
from gossipd.net.address import Address, is_loopback
from gossipd.protocol import limits
from gossipd.protocol.auth import Keyring
from gossipd.protocol.roster.cards import split_key
from gossipd.protocol.settings import Settings, Terms
from gossipd.protocol.wire import is_metric
from gossipd.sources.base import Source

if TYPE_CHECKING:
    from gossipd.mqtt.topics import Outlet
    from gossipd.protocol.certified.trust import Credential

_SPELLINGS = {option.name: option for option in OPTIONS} | {
    f"{option.name}s": option for option in OPTIONS if option.separator
}
_KEYS = [*_SPELLINGS, "metrics"]
# Text pasted from a web page has no-break spaces, which TOML refuses and no editor shows.
_BEFORE_A_VALUE = re.compile(r"^[\w\t \xa0=-]+", re.MULTILINE)
_DECIMAL_COMMA = re.compile(r"[\d.]*\d,[\d.,]+")

Flags = Mapping[str, str | list[str] | None]
"""As typed, by the option's name. `config` is the TOML file."""


@dataclass(frozen=True, slots=True)
class Config:
    name: str
    listen: Address
    settings: Settings
    log_level: str = "info"
    insecure: bool = False
    discover: bool = False
    mqtt: "Outlet | None" = None
    # A reload replaces the next four.
    peers: tuple[Address, ...] = ()
    sources: Mapping[str, str | Source] = field(default_factory=dict, repr=False)
    """Each SPEC by METRIC or METRIC@SENSOR. It may hold a password."""
    keyring: Keyring = field(default_factory=Keyring)
    token: str | None = field(default=None, repr=False)

    position: tuple[float, float] | None = None
    state_dir: Path | None = None
    credential: "Credential | None" = field(default=None, repr=False)

    @property
    def shares_key(self) -> bool:
        """With no credential and no key, the key is the empty one."""
        return self.credential is None or self.keyring != Keyring()

    def __post_init__(self) -> None:
        is_guarded = self.credential is not None or self.keyring != Keyring()
        if not (is_loopback(self.listen.host) or self.insecure or is_guarded):
            raise InputError(
                f"--listen is {self.listen}, which other machines can reach; give --key-file "
                "(`gossipd keygen` makes a key), --credential-file, or --insecure"
            )
        if self.discover:
            _check_discover(self.listen)


def _check_discover(listen: Address) -> None:
    if is_loopback(listen.host) or not re.fullmatch(r"[\d.]+|::", listen.host):
        raise InputError(
            f"--listen is {listen}, which --discover cannot announce; listen on 0.0.0.0, [::] or "
            "this machine's IPv4 address on the local network"
        )
    if find_spec("zeroconf") is None:
        raise InputError("--discover needs the `discover` extra: pip install zeroconf")


def load_config(flags: Flags, environ: Mapping[str, str]) -> Config:
    values: dict[str, Any] = {}
    if file := flags.get("config") or environ.get("GOSSIPD_CONFIG"):
        values |= _from_toml(Path(str(file)))
    for name, (where, given) in _given(flags, environ).items():
        values[name] = _parse(_SPELLINGS[name], where, given)
    credential = None
    if values.get("credential_file"):
        from gossipd.daemon.settings.certified import take_credential  # PyNaCl is large

        credential = take_credential(values)
    values = {option.name: option.default for option in OPTIONS} | values
    return Config(
        name=values["id"] or socket.gethostname(),
        listen=values["listen"],
        settings=_settings(values),
        log_level=values["log_level"],
        insecure=values["insecure"],
        discover=values["discover"],
        mqtt=values["mqtt"],
        peers=unique_peers(values["peer"]),
        sources=_sources(values["source"], values["profile"]),
        keyring=read_keyring(values["key_file"]) if values["key_file"] else Keyring(),
        token=read_token(values["token_file"]) if values["token_file"] else None,
        position=values["position"],
        state_dir=values["state_dir"],
        credential=credential,
    )


def config_from_keywords(settings: Mapping[str, object]) -> Config:
    """For a node inside a Python program. They are spelt as in TOML, and `config` names a file."""
    flags: dict[str, str | list[str] | None] = {}
    for key, given in settings.items():
        option = _SPELLINGS.get(key)
        if option is None and key != "config":
            raise InputError(f"there is no setting {key!r}; {_suggestion(key, _SPELLINGS)}")
        name = option.name if option else key
        if name in flags:
            raise InputError(f"{name} is set twice, once as {key!r}")
        if isinstance(given, list | tuple | set):
            flags[name] = [str(each) for each in given]
        else:
            flags[name] = None if given is None else str(given)
    return load_config(flags, {})


def misspelt_variables(environ: Mapping[str, str]) -> Iterator[str]:
    """Only near misses, and no error: Compose and Kubernetes set GOSSIPD_ names of their own."""
    known = [spelling.upper() for spelling in (*_SPELLINGS, "config")]
    for variable in environ:
        prefix, _, name = variable.upper().partition("_")
        if prefix == "GOSSIPD" and variable.removeprefix("GOSSIPD_") not in known:
            from difflib import get_close_matches

            for meant in get_close_matches(name, known, n=1, cutoff=0.75):
                yield f"{variable!r} is no setting, and is ignored; did you mean GOSSIPD_{meant}?"


def _given(flags: Flags, environ: Mapping[str, str]) -> dict[str, tuple[str, object]]:
    """For each option set by a flag or a variable: where, and to what."""
    given: dict[str, tuple[str, object]] = {}
    for spelling, option in _SPELLINGS.items():
        variable = f"GOSSIPD_{spelling.upper()}"
        if flags.get(option.name) is not None:
            given[option.name] = option.flag, flags[option.name]
        elif text := environ.get(variable, "").strip():
            parts = [part for part in re.split(option.separator or r"\Z", text) if part]
            given[option.name] = variable, parts if option.separator else text
    return given


def read_toml_text(path: Path) -> str:
    text = read_text(path, "configuration file", max_bytes=1024 * 1024)
    return _BEFORE_A_VALUE.sub(lambda m: m[0].replace("\xa0", " "), text)


def _from_toml(path: Path) -> dict[str, Any]:
    try:
        table = tomllib.loads(read_toml_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}") from error
    values: dict[str, Any] = {"metrics": _metric_tables(table.pop("metrics", {}), path)}
    for key, given in table.items():
        option = _SPELLINGS.get(key.replace("-", "_"))
        if option is None:
            raise InputError(f"{path} has an unknown key {key!r}; {_suggestion(key, _KEYS)}")
        if option.name in values:
            raise InputError(f"{path} sets {option.name} twice, once as {key!r}")
        value = _parse(option, f"{key} in {path}", given)
        values[option.name] = path.parent / value if option.kind is PATH else value
    return values


def _metric_tables(tables: object, path: Path) -> dict[str, dict[str, Any]]:
    if not isinstance(tables, dict) or not all(isinstance(t, dict) for t in tables.values()):
        raise InputError(f"metrics in {path} must be one table for each, as in [metrics.wind]")
    return {name: _metric_table(name, table, path) for name, table in tables.items()}


def _metric_table(name: str, table: dict[str, object], path: Path) -> dict[str, Any]:
    if not is_metric(name):
        raise InputError(f"{path} has a table for {name[:80]!r}, which is no metric's name")
    where, values = f"[metrics.{name}] in {path}", {}
    for spelling, given in table.items():
        key = spelling.replace("-", "_")
        if isinstance(given, dict):
            whole = f'[metrics."{name}.{spelling}"]'
            raise InputError(f"{where} holds a table; a name with a dot is written {whole}")
        if key not in METRIC_KEYS:
            hint = _suggestion(key, METRIC_KEYS)
            if key in _SPELLINGS:
                hint = "a setting of the node goes above the first table"
            raise InputError(f"{where} has an unknown key {spelling!r}; {hint}")
        values[key] = parse_value(METRIC_KEYS[key], f"{spelling} of {where}", given)
    if values.get("period") == 0:
        values["period"] = None
    return values


def _suggestion(key: str, known: Collection[str]) -> str:
    from difflib import get_close_matches

    nearest = get_close_matches(key.lower(), known, n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else f"the keys are {', '.join(known)}"


def _parse(option: Option, where: str, given: object) -> Any:
    if option.separator:
        items = given if isinstance(given, list) else [given]
        return tuple(parse_value(option.kind, where, item) for item in items)
    return parse_value(option.kind, where, given)


def parse_value(kind: Kind, where: str, given: object) -> Any:
    if kind is POSITION and isinstance(given, list):
        given = "; ".join(map(str, given))
    if not isinstance(given, str | int | float):
        raise InputError(f"{where} is not a single value; it must be {kind.allowed}")
    try:
        return kind.parse(str(given))
    except InputError as error:
        raise InputError(f"{where}: {error}") from error
    except ValueError:
        text = re.sub(r"//.*@", "//…@", str(given))  # a URL's password
        shown = text if text and text.isprintable() else repr(text)
        comma = (
            ", written without a comma"
            if kind is not POSITION and _DECIMAL_COMMA.fullmatch(text)
            else ""
        )
        problem = f"{where} is {shown[:200]}; it must be {kind.allowed}{comma}"
        raise InputError(problem) from None


def _settings(values: Mapping[str, Any]) -> Settings:
    if values["interval"] * 2 > values["round"]:
        raise InputError(
            f"--interval is {values['interval']:g} and --round is {values['round']:g}; a round "
            "must be at least 2 intervals long, and a hundred nodes need about 150"
        )
    if values["nodes"] and values["profile"] != "paper":
        raise InputError("--nodes is only for --profile paper; otherwise the nodes are counted")
    terms = Terms(values["network"], values["alpha"], values["profile"], values["round"])
    names = "interval", "timeout", "tolerance", "outlier_threshold", "min_spread", "nodes"
    settings = Settings(
        terms, anonymous=values["anonymous"], **{name: values[name] for name in names}
    )
    tables = values.get("metrics", {})
    metrics = {name: replace(settings.metric(name), **table) for name, table in tables.items()}
    return replace(settings, metrics=metrics)


def unique_peers(peers: tuple[Address, ...]) -> tuple[Address, ...]:
    unique = tuple(dict.fromkeys(peers))
    if len(unique) > limits.MAX_PEERS:
        raise InputError(f"--peer is given {len(unique)} times; the most is {limits.MAX_PEERS}")
    return unique


def _sources(sources: tuple[tuple[str, str], ...], profile: str) -> dict[str, str]:
    by_key: dict[str, str] = {}
    for key, spec in sources:
        if key in by_key:
            raise InputError(
                f"--source is given twice for {key}; name each, as in METRIC=SPEC, or as in "
                "METRIC@SENSOR=SPEC for several sensors of one metric"
            )
        by_key[key] = spec
    metrics = {split_key(key)[0] for key in by_key}
    if len(metrics) > limits.MAX_METRICS:
        raise InputError(
            f"--source is given {len(sources)} times, for {len(metrics)} metrics; the most is "
            f"{limits.MAX_METRICS}"
        )
    if len(by_key) > limits.MAX_SENSORS:
        raise InputError(
            f"--source is given {len(sources)} times; the most is {limits.MAX_SENSORS}"
        )
    if profile == "paper" and len(metrics) < len(by_key):
        raise InputError("--profile paper takes one reading of a metric from each node")
    return by_key
