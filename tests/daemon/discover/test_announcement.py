"""What is announced, and when. No test here multicasts."""

import subprocess
import sys
from ipaddress import IPv4Address, IPv4Interface

import pytest

from gossipd.daemon.discover.announcement import MAX_HOSTS, Announcement, seal, unseal
from gossipd.errors import InputError
from gossipd.protocol.auth import Keyring
from tests.support import config_of

OLD, NEW = b"o" * 32, b"n" * 32


def at(*hosts):
    return Announcement(1, 2, 7380, tuple(map(IPv4Address, hosts)))


def test_only_a_holder_of_the_key_in_the_same_network_takes_an_announcement():
    sealed = seal(at("192.0.2.1"), "east", Keyring((OLD,)))
    assert unseal(sealed, "east", Keyring((NEW, OLD))) == at("192.0.2.1")
    assert unseal(sealed, "east", Keyring((NEW,))) is None
    assert unseal(sealed, "west", Keyring((OLD,))) is None
    assert unseal(sealed[:-1] + b"\2", "east", Keyring((OLD,))) is None


def test_version_1_keeps_its_bytes():
    body = Keyring().open(seal(at("192.0.2.1"), "abc", Keyring()), b"announcement")
    sha256_of_abc = "ba7816bf8f01cfea"
    assert body.hex() == f"{sha256_of_abc}{1:016x}{2:016x}{7380:04x}c0000201"


@pytest.mark.parametrize("length", [0, 25, 27, 29])
def test_a_body_that_is_cut_short_is_ignored(length):
    body = Keyring().open(seal(at("192.0.2.1"), "east", Keyring()), b"announcement")
    assert unseal(Keyring().seal(body[:length], b"announcement"), "east", Keyring()) is None


def test_the_longest_names_and_any_number_of_addresses_fit_a_txt_record():
    many, network = at(*(f"192.0.2.{k}" for k in range(99))), "é" * 128
    sealed = seal(many, network, Keyring())
    assert len(b"v1b=" + sealed) <= 255
    assert unseal(sealed, network, Keyring()).hosts == many.hosts[:MAX_HOSTS]


@pytest.mark.parametrize(
    ("announced", "near"),
    [
        (["198.51.100.7", "192.0.2.7"], ["192.0.2.7"]),
        (["172.17.0.1", "192.0.2.7"], ["192.0.2.7"]),
        (["192.0.2.1"], ["192.0.2.1"]),
        (["127.0.0.1"], []),
    ],
    ids=["another subnet", "Docker on both", "a second node on this machine", "loopback"],
)
def test_only_addresses_on_this_machines_subnets_are_called(announced, near):
    own = [IPv4Interface("192.0.2.1/24"), IPv4Interface("172.17.0.1/16")]
    assert [str(host) for host in at(*announced).hosts_near(own)] == near


@pytest.mark.parametrize("listen", ["127.0.0.1", "localhost", "pi.local", "[2001:db8::1]"])
def test_a_listener_that_cannot_be_announced_is_an_error(listen):
    with pytest.raises(InputError, match=r"--discover cannot announce; listen on 0\.0\.0\.0"):
        config_of(discover="true", insecure="true", listen=listen)


def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "zeroconf", None)
    with pytest.raises(InputError, match="pip install zeroconf"):
        config_of(discover="true", insecure="true", listen="0.0.0.0")


def test_a_node_that_is_not_asked_to_discover_loads_none_of_it():
    program = """
import asyncio, sys
from gossipd.daemon.process import running
from gossipd.daemon.settings.config import load_config
async def main():
    async with running(load_config({"listen": "127.0.0.1:0"}, {})):
        print([name for name in sys.modules if "zeroconf" in name or "daemon.discover" in name])
asyncio.run(main())
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"
