"""Stays connected to an MQTT broker, with paho's client driven by the event loop.

Only connecting can block, so only that has a thread. Each attempt has a new client, and nothing
is queued from one to the next: whoever publishes sends what is current in `on_ready`.
"""

import asyncio
import atexit
import random
import secrets
import ssl
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from time import monotonic
from typing import Any, NamedTuple

from paho.mqtt.client import Client, MQTTMessage

from gossipd.mqtt.broker import Broker
from gossipd.mqtt.failures import not_connected, not_greeted
from gossipd.mqtt.versions import SUCCESS, is_granted, new_client, refusal
from gossipd.net.blocking import BlockingCall

KEEPALIVE_SECONDS = 30
FIRST_PAUSE_SECONDS = 0.25
LONGEST_PAUSE_SECONDS = 15.0

# OpenSSL frees its tables as the process exits, which crashes a thread that is still reading the
# authorities' certificates. So the exit waits for that, and lets no other thread begin.
_loading_certificates = threading.Lock()
atexit.register(_loading_certificates.acquire, timeout=5)


class Handlers(NamedTuple):
    on_message: Callable[[MQTTMessage], None]
    on_problem: Callable[[str], None]
    """Called after each attempt that failed and each connection that ended."""
    on_ready: Callable[[], None] = lambda: None
    """Called once the broker has answered the subscription."""


class Session:
    def __init__(
        self,
        broker: Broker,
        topic: str,
        handlers: Handlers,
        will: tuple[str, str] | None = None,
        peek: Sequence[str] = (),
    ) -> None:
        """Subscribes to `topic`. The broker retains `will` when the session ends, however.

        What the broker has retained under the filters in `peek` is delivered before `on_ready`.
        """
        self.problem: str | None = "the broker has not answered yet"
        """None while connected."""
        self.may_subscribe = True
        self._broker = broker
        self._topic = topic
        self._peek = list(peek)
        self._unanswered: set[int | None] = set()
        """The numbers of the requests for `topic`, until one is answered."""
        self._handlers = handlers
        self._will = will
        # Not the node's name: cloned cards share that, and would throw each other out.
        self._client_id = f"gossipd{secrets.token_hex(8)}"
        self._client: Client | None = None
        self._loop = asyncio.get_running_loop()
        self._ended: asyncio.Future[str] = self._loop.create_future()
        self._task = self._loop.create_task(self._stay_connected())

    def retain(self, topic: str, payload: str) -> None:
        """Publish a retained message, or drop it if the broker is away. This never waits."""
        if self._client and self.problem is None:
            self._client.publish(topic, payload, retain=True)

    async def close(self) -> None:
        self._task.cancel()
        await asyncio.wait([self._task])

    async def _stay_connected(self) -> None:
        pause = FIRST_PAUSE_SECONDS
        while True:
            began = monotonic()
            self.problem = await self._attempt()
            self._handlers.on_problem(self.problem)
            if monotonic() - began > LONGEST_PAUSE_SECONDS:
                pause = FIRST_PAUSE_SECONDS
            await asyncio.sleep(pause * random.uniform(0.5, 1))  # or a city returns all at once
            pause = min(2 * pause, LONGEST_PAUSE_SECONDS)

    async def _attempt(self) -> str:
        """Returns why it ended. Nothing may end the attempts, not even a shortage of threads."""
        try:
            outcome = await BlockingCall(self._try_to_connect)()
            return outcome if isinstance(outcome, str) else await self._converse(outcome)
        except Exception as error:
            return not_connected(self._broker, error)

    def _try_to_connect(self) -> Client | str:
        """The error itself stays here, since its traceback would keep a failed socket open."""
        try:
            return self._connect()
        except (OSError, ValueError) as error:
            return not_connected(self._broker, error)

    def _connect(self) -> Client | str:
        broker = self._broker
        client = new_client(self._client_id)
        if broker.user:
            client.username_pw_set(broker.user, broker.read_password())
        if broker.uses_tls:
            with _loading_certificates:
                client.tls_set_context(broker.tls_context())
        if self._will:
            client.will_set(*self._will, retain=True)
        try:
            client.connect(broker.host, broker.port, KEEPALIVE_SECONDS)
        except OSError:
            if (socket := client.socket()) is None:
                raise
            socket.close()  # it stood, and the broker hung up before our first message
            return not_greeted(broker)
        return client

    async def _converse(self, client: Client) -> str:
        """Returns why the connection ended."""
        loop, socket = self._loop, client.socket()
        if socket is None:
            return not_greeted(self._broker)
        self._client, self._ended, fd = client, loop.create_future(), socket.fileno()
        client.on_connect = self._on_connect
        client.on_subscribe = self._on_subscribe
        client.on_message = lambda _, __, message: self._handlers.on_message(message)
        client.on_socket_close = lambda *_: self._on_close(fd)
        client.on_socket_register_write = lambda *_: loop.add_writer(fd, self._send, client)
        client.on_socket_unregister_write = lambda *_: self._stop_writing(fd)
        loop.add_reader(fd, self._receive, client)
        try:
            while not self._ended.done():
                client.loop_misc()  # pings, and ends a connection that has gone silent
                await asyncio.wait([self._ended], timeout=KEEPALIVE_SECONDS / 10)
                # Mosquitto drops even its answers while many retained messages are queued.
                if self._unanswered and self.problem is None:
                    self._unanswered.add(client.subscribe(self._topic)[1])
            return self._ended.result()
        finally:
            # With no DISCONNECT, the broker publishes the will for a clean stop as for a crash.
            self._client = None
            if client.socket() is not None:
                self._on_close(fd)
            client.on_socket_close = client.on_socket_unregister_write = None
            with suppress(OSError):
                socket.close()

    def _receive(self, client: Client) -> None:
        try:
            while client.loop_read() == SUCCESS:
                # What TLS has decrypted already would never wake the loop.
                if not (isinstance(socket := client.socket(), ssl.SSLSocket) and socket.pending()):
                    break
        except OSError:  # paho 1.6 lets those of TLS through
            self._end_closed()
        except Exception as error:  # paho trusts the other end to speak MQTT
            self._end(f"it does not speak MQTT ({type(error).__name__})")

    def _send(self, client: Client) -> None:
        try:
            client.loop_write()
        except OSError:
            self._end_closed()

    def _on_connect(self, client: Client, _: Any, __: Any, code: Any, *___: Any) -> None:
        if why := refusal(code):
            self._end(f"the broker refuses: {why}; check the user and the password")
            return
        self.problem = None
        for each in self._peek:  # a broker deals with these in order, so no timer is needed
            client.subscribe(each)
        self._unanswered = {client.subscribe(self._topic)[1]}
        if self._peek:
            client.unsubscribe(self._peek)

    def _on_subscribe(self, _: Client, __: Any, number: int, codes: list[Any], *___: Any) -> None:
        if number in self._unanswered:
            self._unanswered.clear()
            self.may_subscribe = all(map(is_granted, codes))
            self._handlers.on_ready()

    def _on_close(self, fd: int) -> None:
        self._loop.remove_reader(fd)
        self._loop.remove_writer(fd)
        self._end_closed()

    def _end_closed(self) -> None:
        if self.problem is None:
            self._end("the connection to the broker was lost")
        else:
            self._end(not_greeted(self._broker))

    def _stop_writing(self, fd: int) -> None:
        self._loop.remove_writer(fd)

    def _end(self, why: str) -> None:
        if not self._ended.done():
            self._ended.set_result(why)
