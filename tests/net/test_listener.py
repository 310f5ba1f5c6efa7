"""Both IP families, link-local addresses, and a process that has run out of descriptors."""

import asyncio
import errno
import resource
import shutil
import socket
import subprocess
import sys
from contextlib import AsyncExitStack, ExitStack
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import aiohttp
import pytest
from aiohttp import web

from gossipd.net import http
from gossipd.net.address import Address
from gossipd.net.gate import Gate
from gossipd.net.listener import Shortage
from tests.support import start_node


@pytest.mark.skipif(not socket.has_dualstack_ipv6(), reason="this machine has no IPv6")
async def test_the_ipv6_wildcard_takes_ipv4_too():
    async with http.listening(web.Application(), Address("::", 0), Gate(), keepalive=1) as bound:
        for host in ("127.0.0.1", "[::1]"):
            async with aiohttp.request("GET", f"http://{host}:{bound.port}/") as reply:
                assert reply.status == 404


async def gossip_over_link_local_addresses():
    def look_up(host, port):
        return socket.getaddrinfo("fe80::1%lo", port, type=socket.SOCK_STREAM)

    async with AsyncExitStack() as stack:
        await start_node(stack, id="a", listen="[fe80::1%lo]:7380", insecure=True)
        peers = ["a.local", "[fe80::1%lo]"]
        b = await start_node(stack, look_up, id="b", peer=peers)
        links = await b.until(
            lambda body: all(each["state"] != "connecting" for each in body["peers"]), "/v1/peers"
        )
        assert [each["id"] for each in links["peers"]] == ["a", "a"], links


def test_a_link_local_address_keeps_its_scope():
    if not shutil.which("ip") or subprocess.run(["unshare", "--net", "true"]).returncode:
        pytest.skip("needs iproute2, and the right to make a network namespace")
    script = 'ip link set lo up && ip address add fe80::1/64 dev lo nodad && exec "$@"'
    command = ["unshare", "--net", "sh", "-c", script, "-", sys.executable, "-m"]
    subprocess.run([*command, "tests.net.test_listener"], check=True, cwd=Path(__file__).parents[2])


def test_running_out_of_descriptors_is_one_line_and_passes():
    command = [sys.executable, "-m", "gossipd", "run", "--listen=127.0.0.1:0", "--source=const:1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as node:
        try:
            started = next(line for line in node.stderr if "listens on" in line)
            address = Address.parse(started.split()[-1])
            resource.prlimit(node.pid, resource.RLIMIT_NOFILE, (20, 20))
            with ExitStack() as crowd:
                for _ in range(60):
                    crowd.enter_context(socket.create_connection(address))
                assert "Too many open files; raise the limit" in node.stderr.readline()
            with build_opener(ProxyHandler({})).open(f"http://{address}/healthz") as reply:
                assert reply.status == 200
        finally:
            node.terminate()
        rest = node.stderr.read()
    assert "Traceback" not in rest
    assert "open files" not in rest


async def test_a_route_that_finds_no_descriptor_logs_no_traceback(caplog, monkeypatch):
    async def route(request):
        raise OSError(errno.EMFILE, "Too many open files")

    monkeypatch.setattr(http, "_shortage", Shortage())
    app = web.Application(middlewares=[http.json_errors])
    app.router.add_get("/", route)
    async with http.listening(app, Address("127.0.0.1", 0), Gate(), keepalive=1) as bound:
        for _ in range(3):
            async with aiohttp.request("GET", f"http://{bound}/") as reply:
                assert reply.status == 503
    assert len(caplog.text.splitlines()) == 1


if __name__ == "__main__":
    asyncio.run(gossip_over_link_local_addresses())
