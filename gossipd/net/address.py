"""HOST:PORT."""

import ipaddress
import re
from typing import NamedTuple

DEFAULT_PORT = 7380

_ADDRESS = re.compile(
    r"(?:http://)?(?:\[([0-9A-Fa-f:.]+(?:%[A-Za-z0-9_.-]+)?)\]"
    r"|((?:[A-Za-z0-9_-]{1,63}\.)*[A-Za-z0-9_-]{1,63}\.?))"
    r"(?::([0-9]{1,5}))?/?"
)


class Address(NamedTuple):
    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> "Address":
        """Raises ValueError."""
        match = _ADDRESS.fullmatch(text)
        if match is None or (port := int(match[3] or DEFAULT_PORT)) > 65535:
            raise ValueError(text)
        if match[1]:
            return cls(str(ipaddress.IPv6Address(match[1])), port)
        if match[2].replace(".", "").isdigit():
            ipaddress.IPv4Address(match[2])
        return cls(match[2].lower(), port)

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.removeprefix("::ffff:")).is_loopback
    except ValueError:
        return host == "localhost"
