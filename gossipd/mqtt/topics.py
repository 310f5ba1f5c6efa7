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
    speaks_for_members: bool = False

    @classmethod
    def parse(cls, text: str) -> "Outlet":
        url, query = split_query(text.strip())
        discovery = query.text("discovery") or "homeassistant"
        members = query.choice("members", {"true": True, "false": False})
        broker, prefix = parse_broker(url, query)
        query.refuse_the_rest()
        is_off = discovery.lower() in ("off", "false")
        prefix = _checked(prefix.rstrip("/") or DEFAULT_PREFIX)
        discovery_prefix = None if is_off else _checked(discovery.rstrip("/"))
        return cls(broker, prefix, discovery_prefix, bool(members))

    def availability_topic(self, node: str) -> str:
        return f"{self.prefix}/{_level(node)}/availability"

    def state_topic(self, node: str, key: str) -> str:
        return f"{self.prefix}/{_level(node)}/{_key_level(key)}/state"

    def member_topic(self, node: str, member: str, key: str | None = None) -> str:
        """Of its presence, or of one of its sensors. A node writes only below its own name."""
        sensor = f"/{_key_level(key)}" if key else ""
        return f"{self.prefix}/{_level(node)}/members/{_level(member)}{sensor}/state"

    def discovery_topic(self, node: str) -> str:
        return f"{self.discovery_prefix}/device/{self.device_id(node)}/config"

    def member_discovery_topic(self, node: str, member: str) -> str:
        return f"{self.discovery_prefix}/device/{self.device_id(node)}/{identifier(member)}/config"

    def filters(self, node: str) -> list[str]:
        """They cover every state and discovery message that the node may ever have published."""
        own = f"{self.prefix}/{_level(node)}"
        states = [f"{own}/+/state", f"{own}/members/+/state", f"{own}/members/+/+/state"]
        devices = f"{self.discovery_prefix}/device/{self.device_id(node)}/#"
        return [*states, devices] if self.discovery_prefix else states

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


def _key_level(key: str) -> str:
    return quote(key, safe="@")


def _checked(prefix: str) -> str:
    if not (re.fullmatch(r"[^+#$][^+#]{0,255}", prefix) and prefix.isprintable()):
        raise InputError("a topic prefix has up to 256 characters, no + or #, and no $ in front")
    return prefix
