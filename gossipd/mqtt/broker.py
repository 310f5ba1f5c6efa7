"""An MQTT broker's URL, for the `mqtt:` source and for `--mqtt`. No error quotes any of it."""

import re
import ssl
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import unquote

from gossipd.errors import InputError
from gossipd.formats.query import Query
from gossipd.formats.text import read_text

_URL = re.compile(
    r"(?P<scheme>mqtts?):(?://)?(?:(?P<user>[^:/]*)(?::(?P<password>[^/]*))?@)?"
    r"(?:\[(?P<ipv6>[0-9a-f:.]+(?:%[\w.-]+)?)\]|(?P<host>(?:[\w-]{1,63}\.)*[\w-]{1,63}\.?))"
    r"(?::(?P<port>\d{1,5}))?(?:/(?P<topic>[^@]*))?",  # a later @ ends a password with a / in it
    re.ASCII | re.IGNORECASE,
)
_MAX_LENGTH = 2000


@dataclass(frozen=True, slots=True)
class Broker:
    host: str
    port: int
    uses_tls: bool
    user: str | None = field(repr=False)
    password: str | None = field(repr=False)
    password_file: str | None
    ca_file: str | None
    cert_file: str | None
    key_file: str | None

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"mqtt{'s' * self.uses_tls}://{host}:{self.port}"

    def read_password(self) -> str | None:
        """The files are read at each connection, so they can be renewed. Raises InputError."""
        if self.password_file is None:
            return self.password
        text = read_text(Path(self.password_file), "password file", max_bytes=_MAX_LENGTH)
        if len(lines := [line.strip() for line in text.split("\n") if line.strip()]) != 1:
            raise InputError(f"password file {self.password_file} must hold one line")
        return lines[0]

    def tls_context(self) -> ssl.SSLContext:
        """It checks the broker's certificate and name. Raises InputError."""
        try:
            what = f"ca_file {self.ca_file}"
            context = ssl.create_default_context(cafile=self.ca_file)
            # The same on every Python. From 3.13 on the default is strict, and refuses an
            # authority that was made as mosquitto-tls(7) says, since that has no keyUsage.
            context.verify_flags &= ~ssl.VERIFY_X509_STRICT
            context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
            if self.cert_file:
                what = f"cert_file {self.cert_file} with its key"
                context.load_cert_chain(self.cert_file, self.key_file, password="")  # or it asks
        except ssl.SSLError:
            raise InputError(f"cannot use {what}; it must be PEM, with no passphrase") from None
        except OSError as error:
            raise InputError(f"cannot read {what}: {error.strerror}") from None
        return context


def parse_broker(url: str, query: Query) -> tuple[Broker, str]:
    """The broker, and the topic that follows it."""
    match = _URL.fullmatch(url) if len(url) <= _MAX_LENGTH and url.isprintable() else None
    if match is None or not 0 < int(match["port"] or 1) < 65536:
        raise InputError(
            "a broker is mqtt://[USER[:PASSWORD]@]HOST[:PORT][/TOPIC], or mqtts:// for TLS; "
            "in a password write / as %2F and ? as %3F, and in a topic @ as %40"
        )
    uses_tls = match["scheme"].lower() == "mqtts"
    broker = Broker(
        host=match["ipv6"] or match["host"],
        port=int(match["port"] or (8883 if uses_tls else 1883)),
        uses_tls=uses_tls,
        user=unquote(match["user"] or "") or None,
        password=unquote(match["password"] or "") or None,
        password_file=query.text("password_file"),
        ca_file=query.text("ca_file"),
        cert_file=query.text("cert_file"),
        key_file=query.text("key_file"),
    )
    _check(broker)
    if not (topic := unquote(match["topic"] or "")).isprintable():
        raise InputError("a topic cannot have control characters")
    return broker, topic


def _check(broker: Broker) -> None:
    if find_spec("paho") is None:
        raise InputError("MQTT needs the `mqtt` extra: pip install paho-mqtt")
    if broker.password and broker.password_file:
        raise InputError("give the broker's password in its URL or in password_file, not both")
    if (broker.password or broker.password_file) and not broker.user:
        raise InputError("a password needs a user, as in mqtt://USER@HOST")
    if broker.key_file and not broker.cert_file:
        raise InputError("option key_file needs cert_file")
    if broker.ca_file or broker.cert_file:
        if not broker.uses_tls:
            raise InputError("ca_file and cert_file are for TLS; write mqtts:// for mqtt://")
        broker.tls_context()
    broker.read_password()
