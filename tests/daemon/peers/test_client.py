"""One call to a peer."""

import asyncio
import threading

from gossipd.cluster.ports import reserve_ports
from gossipd.daemon.peers.client import Client, Traffic, system_look_up
from gossipd.protocol.settings import Settings
from tests.support import PATIENCE


async def test_giving_up_on_one_call_as_its_name_resolves_only_fails_the_next():
    release = threading.Event()

    def look_up(host, port):
        release.wait(PATIENCE)
        return system_look_up("127.0.0.1", port)

    client = Client(Settings(), Traffic(), look_up)
    with reserve_ports(1) as (port,):
        address = f"slow:{port}"
        await client.post(address, b"", 0.01)
        waiting = asyncio.create_task(client.post(address, b"", PATIENCE))
        await client.post(address, b"", 0.01)
        release.set()
        while not waiting.done():
            client.timed_out(address, 1)
            await asyncio.sleep(0)
    await client.close()
    assert (waiting.result().cause, waiting.result().maybe_applied) == ("unresolved", False)
