"""Where `--mqtt` publishes. Any name is one level of a topic, and no two names share one."""

import re
from dataclasses import dataclass
from urllib.parse import quote

from gossipd.errors import InputError
from gossipd.formats.query import split_query
from gossipd.mqtt.broker import Broker, parse_broker

DEFAULT_PREFIX = "gossipd"


@dataclass(frozen=True, slots=True)
class Outlet:
    broker: Broker
    prefix: str
    discovery_prefix: str | None

    @classmethod
    def parse(cls, text: str) -> "Outlet":
        url, query = split_query(text.strip())
        discovery = query.text("discovery") or "homeassistant"
        broker, prefix = parse_broker(url, query)
        query.refuse_the_rest()
        is_off = discovery.lower() in ("off", "false")
        prefix = _checked(prefix.rstrip("/") or DEFAULT_PREFIX)
        return cls(broker, prefix, None if is_off else _checked(discovery.rstrip("/")))

    def availability_topic(self, node: str) -> str:
        return f"{self.prefix}/{_level(node)}/availability"

    def state_topic(self, node: str, key: str) -> str:
        return f"{self.prefix}/{_level(node)}/{quote(key, safe='@')}/state"

    def discovery_topic(self, node: str) -> str:
        return f"{self.discovery_prefix}/device/{self.device_id(node)}/config"

    def filters(self, node: str) -> list[str]:
        """They cover every state and discovery message that the node may ever have published."""
        states = [f"{self.prefix}/{_level(node)}/+/state"]
        return [*states, self.discovery_topic(node)] if self.discovery_prefix else states

    def device_id(self, node: str) -> str:
        """The prefix is part of it, since two networks may each have a node of this name."""
        return identifier(self.prefix, node)


def sensor_key(metric: str, sensor: str | None) -> str:
    return f"{metric}@{sensor}" if sensor else metric


def identifier(*names: str) -> str:
    """In the letters that Home Assistant allows. An escape never holds the `__` between names."""
    return "__".join(re.sub(r"[^A-Za-z0-9-]", _escape, name) for name in names)


def _escape(character: re.Match[str]) -> str:
    return "".join(f"_{byte:02X}" for byte in character[0].encode())


def _level(name: str) -> str:
    return quote(name, safe="")


def _checked(prefix: str) -> str:
    if not (re.fullmatch(r"[^+#$][^+#]{0,255}", prefix) and prefix.isprintable()):
        raise InputError("a topic prefix has up to 256 characters, no + or #, and no $ in front")
    return prefix
