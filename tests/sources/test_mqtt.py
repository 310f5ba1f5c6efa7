"""The `mqtt:` source and its connection, against a real broker."""

import asyncio
import signal
import socket
import ssl
import time
from contextlib import asynccontextmanager

import pytest

from gossipd.errors import InputError
from gossipd.mqtt import broker
from gossipd.sources.spec import open_source
from tests.mosquitto import PASSWORD, PASSWORD_IN_URL, USER, mosquitto  # noqa: F401
from tests.sources.support import outcome, read, refusal, started, write
from tests.support import eventually

# ruff: noqa: F811 (the imported fixture)

pytest.importorskip("paho.mqtt")

STATUS10 = {"StatusSNS": {"A": {"Temperature": 70.7}, "TempUnit": "F"}}


@asynccontextmanager
async def subscribed(mosquitto, topic_and_options):
    before = mosquitto.subscriptions()
    async with started(f"{mosquitto.url}/{topic_and_options}&timeout=0.01") as source:
        await eventually(lambda: mosquitto.subscriptions() > before)
        yield source


async def gives(source, expected):
    """Waits for this value, or for a cause that holds this text."""

    async def holds():
        got = await outcome(source)
        return expected in str(got) if isinstance(expected, str) else got == expected

    await eventually(holds)


async def converse(mosquitto, options, *steps):
    async with subscribed(mosquitto.start(), f"home/+?{options}") as source:
        for payload, expected in steps:
            mosquitto.publish("home/garden", payload)
            await gives(source, expected)


async def test_esphome_and_arduino_send_a_bare_number_or_a_word(mosquitto):
    await converse(
        mosquitto,
        "offset=0",
        ("21.5", 21.5),
        ("nan", "'nan' is not a finite number"),
        ("2,32", 2.32),
        ("None", "'None' is not"),
        ("unknown", "'unknown' is not"),
        ("-127.00", "the probe is missing"),
        ("1e30", 1e30),
        (b"\x81", "not text"),
        ('"7.5"', 7.5),
        ({"temperature": 1, "state": "ON"}, "needs ?path=; the last had numbers at 'temperature'"),
    )


async def test_tasmota_nests_its_json_and_may_send_null_or_fahrenheit(mosquitto):
    def message(value, unit):
        return {"Time": "2025-04-14", "AM2301": {"Temperature": value}, "TempUnit": unit}

    await converse(
        mosquitto,
        "path=AM2301.Temperature",
        (message(20.25, "C"), 20.25),
        (message(None, "C"), "'null' is not"),
        (message(70.7, "F"), 21.5),
        (message(-196.6, "F"), "the probe is missing"),
        (message(True, "C"), "'true' is not"),
        (message(float("nan"), "C"), "'NaN' is not"),
        (message("2,32", "C"), 2.32),
        (message(10**400, "C"), "not one finite number"),
    )


@pytest.mark.parametrize(
    ("options", "payload", "value"),
    [
        ("path=AM2301.Humidity", {"AM2301": {"Humidity": 45}, "TempUnit": "F"}, 45),
        ("path=temperature_F", {"temperature_F": 70.7}, 21.5),
        ("path=temperature_1_F", {"temperature_1_F": 70.7}, 21.5),
        ("path=StatusSNS.A.Temperature", STATUS10, 21.5),
        ("path=Wifi.RSSI", b'{"Wifi": {"RSSI": -127}}\0', -127),
        ("offset=0", "008f", "looks hexadecimal"),
        ("path=$.probes[1].t&scale=2&offset=1", {"probes": [{"t": 1}, {"t": 1.013}]}, 3.026),
        ("path=pm2.5", {"pm2.5": 12}, 12),
    ],
)
async def test_paths_and_units(mosquitto, options, payload, value):
    await converse(mosquitto, options, (payload, value))


@pytest.mark.parametrize(
    ("options", "ours", "others"),
    [
        pytest.param(
            "path=temperature",
            {"temperature": 21.5, "battery": 90},
            [{"battery": 89}, "online", "[" * 50_000, {"temperature": 1, "_": " " * 70_000}],
            id="zigbee2mqtt",
        ),
        pytest.param(
            "path=temperature_C&where=model:Nexus-TH,id:17",
            {"model": "Nexus-TH", "id": 17, "temperature_C": 21.5},
            [{"model": "Nexus-TH", "id": 18, "temperature_C": 5}, {"model": "Bell", "id": 17}],
            id="rtl_433",
        ),
    ],
)
async def test_other_events_leave_the_reading_standing(mosquitto, options, ours, others):
    async with subscribed(mosquitto.start(), f"t?{options}") as source:
        mosquitto.publish("t", others[0])
        await gives(source, "no message has")
        mosquitto.publish("t", ours)
        await gives(source, 21.5)
        for payload in others:
            source._passed_over = None
            mosquitto.publish("t", payload)
            await eventually(lambda: source._passed_over)
            assert await source.read() == 21.5


async def test_a_retained_message_is_no_reading_unless_the_user_says_so(mosquitto):
    mosquitto.start().publish("t", "5", retain=True)
    assert await read(f"{mosquitto.url}/t?retained=true") == 5
    async with subscribed(mosquitto, "t?retained=false") as source:
        await gives(source, "may be weeks old")
        mosquitto.publish("t", "6", retain=True)
        await gives(source, 6)


async def test_a_republished_value_is_as_old_as_its_last_seen(mosquitto, clock):
    def message(value, age):
        return {"temperature": value, "last_seen": round((time.time() - age) * 1000)}

    mosquitto.start().publish("t", message(1, 60), retain=True)
    assert await read(f"{mosquitto.url}/t?path=temperature") == 1
    async with subscribed(mosquitto, "t?path=temperature&max_age=2h&retained=false") as source:
        await gives(source, "may be weeks old")
        mosquitto.publish("t", message(2, 90 * 86_400))
        await gives(source, "max_age is 7200; its age is by the time in its message")
        mosquitto.publish("t", ahead := message(3, -86_400))  # this machine's clock is behind
        await gives(source, 3)
        clock.now += 7000
        mosquitto.publish("t", ahead | {"temperature": 4})
        await gives(source, 4)
        clock.now += 201
        await gives(source, "it is stale: 7,201.0 s old")


async def test_a_retained_message_from_the_future_has_no_known_age(mosquitto):
    mosquitto.start().publish("t", {"t": 1, "last_seen": time.time() + 3600}, retain=True)
    async with subscribed(mosquitto, "t?path=t") as source:
        await gives(source, "may be weeks old")


async def test_a_stale_reading_says_what_comes_in_its_place(mosquitto, clock):
    async with subscribed(mosquitto.start(), "t?path=t") as source:
        mosquitto.publish("t", {"t": 1})
        await gives(source, 1)
        mosquitto.publish("t", {"renamed": 1})
        clock.now += 901
        await gives(source, "900; no message has had 't'; the last had numbers at 'renamed'")


async def test_a_renamed_field_is_named_even_if_the_last_reading_never_goes_stale(mosquitto, clock):
    async with subscribed(mosquitto.start(), "t?path=t&max_age=inf") as source:
        mosquitto.publish("t", {"t": 1})
        await gives(source, 1)
        mosquitto.publish("t", {"renamed": 1})
        await eventually(lambda: source._passed_over)
        assert source.trouble() is None
        clock.now += 901
        assert (await source.read(), "numbers at 'renamed'" in source.trouble()) == (1, True)


async def test_the_topic_and_the_bytes_of_a_message_reach_the_selector(mosquitto):
    async with subscribed(mosquitto.start(), "rtl_433/+/17/#?offset=0") as source:
        mosquitto.publish("rtl_433/Acurite/17/temperature_F", b"70.7\0")
        await gives(source, 21.5)


async def test_attempts_go_on_after_any_failure(mosquitto, monkeypatch):
    mosquitto.start().publish("t", "5", retain=True)
    async with started(f"{mosquitto.url}/t?retained=true") as source:
        with monkeypatch.context() as patch:
            patch.setattr("gossipd.mqtt.session.new_client", lambda _: 1 / 0)
            await gives(source, "connecting failed with ZeroDivisionError")
        await gives(source, 5)


async def test_it_outlasts_a_broker_that_is_late_and_then_restarts(mosquitto, clock):
    async with started(f"{mosquitto.url}/t?max_age=60") as source:
        assert await outcome(source) == "cannot reach the broker: Connection refused"
        for value in (1, 2):
            await eventually(mosquitto.start().subscriptions)
            mosquitto.publish("t", str(value))
            await gives(source, value)
            mosquitto.stop()
            assert await source.read() == value
            clock.now += 61
            await gives(source, "it is stale: 61.0 s old, and max_age is 60; ")


async def test_a_frozen_broker_is_noticed_and_joined_again(mosquitto, monkeypatch):
    monkeypatch.setattr("gossipd.mqtt.session.KEEPALIVE_SECONDS", 1)
    async with subscribed(mosquitto.start(), "t?offset=0") as source:
        mosquitto.process.send_signal(signal.SIGSTOP)
        await gives(source, "the connection to the broker was lost")
        mosquitto.process.send_signal(signal.SIGCONT)
        await eventually(lambda: mosquitto.subscriptions() > 1)


@pytest.mark.parametrize("answer", [b"", b"HTTP/1.1 400 Bad Request\r\n\r\n" * 9, b"\x30\x01\x00"])
async def test_a_server_that_is_no_broker_is_a_cause(answer):
    def serve(_, writer):
        writer.write(answer)
        writer.close()

    async with await asyncio.start_server(serve, "127.0.0.1", 0) as server:
        cause = await refusal(f"mqtt://127.0.0.1:{server.sockets[0].getsockname()[1]}/t")
    assert "broker" in cause or "MQTT" in cause


async def test_a_name_that_does_not_resolve_is_looked_up_again(mosquitto, monkeypatch):
    mosquitto.start().publish("t", "5", retain=True)
    look_up, failures = socket.getaddrinfo, [socket.gaierror(socket.EAI_NONAME, "unknown name")]

    def resolver(_, *more):
        if failures:
            raise failures.pop()
        return look_up("127.0.0.1", *more)

    monkeypatch.setattr(socket, "getaddrinfo", resolver)
    async with started(f"mqtt://localhost:{mosquitto.port}/t?retained=true") as source:
        assert await outcome(source) == "cannot reach the broker: unknown name"
        await gives(source, 5)


async def test_a_password_comes_from_the_url_or_from_a_file(mosquitto, tmp_path):
    mosquitto.require_password()
    mosquitto.start().publish("t", "5", retain=True)
    place = f"127.0.0.1:{mosquitto.port}/t?retained=true"
    assert await read(f"mqtt://{USER}:{PASSWORD_IN_URL}@{place}") == 5
    path = write(tmp_path / "password", "wrong")
    async with started(f"mqtt://{USER}@{place}&password_file={path}") as source:
        assert "refuses: not authorized; check the user and the password" in await outcome(source)
        path.write_bytes(f"{PASSWORD}\r\n".encode("utf-8-sig"))
        await gives(source, 5)


async def test_tls_checks_the_brokers_certificate_and_name(mosquitto):
    authority = mosquitto.require_tls()
    mosquitto.start().publish("t", {"t": 5, "_": "x" * 40_000}, retain=True)
    options = f"t?retained=true&path=t&ca_file={authority}"
    assert await read(f"{mosquitto.url}/{options}") == 5
    assert "not trusted: self" in await refusal(f"{mosquitto.url}/t")
    assert "mismatch" in await refusal(f"mqtts://localhost:{mosquitto.port}/{options}")
    assert "whether it needs mqtts://" in await refusal(f"mqtt://127.0.0.1:{mosquitto.port}/t")


async def test_a_client_certificate(mosquitto):
    certificate, key = mosquitto.certificate("node")
    authority = mosquitto.require_tls(certificate)
    mosquitto.start().publish("t", "5", retain=True)
    spec = f"{mosquitto.url}/t?retained=true&ca_file={authority}"
    assert await read(f"{spec}&cert_file={certificate}&key_file={key}") == 5
    assert "give cert_file and key_file" in await refusal(spec)
    stranger, key = mosquitto.certificate("stranger")
    cause = await refusal(f"{spec}&cert_file={stranger}&key_file={key}")
    assert "trusts the issuer of cert_file" in cause


async def test_a_broker_of_tls_1_2_that_wants_a_certificate(tmp_path, mosquitto):
    certificate, key = mosquitto.certificate("broker")
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=certificate)
    context.load_cert_chain(certificate, key)
    context.maximum_version, context.verify_mode = ssl.TLSVersion.TLSv1_2, ssl.CERT_REQUIRED

    def refuse(server):
        with pytest.raises(ssl.SSLError):
            context.wrap_socket(server.accept()[0], server_side=True)

    with socket.create_server(("127.0.0.1", 0)) as server:
        spec = f"mqtts://127.0.0.1:{server.getsockname()[1]}/t?ca_file={certificate}"
        cause, _ = await asyncio.gather(refusal(spec), asyncio.to_thread(refuse, server))
    assert "give cert_file and key_file" in cause


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("mqtt:", "a broker is mqtt://"),
        ("mqtt://pi:s3same@localhost:99999/t", "a broker is mqtt://"),
        ("mqtt://pi:s3same/t", "a broker is mqtt://"),
        ("mqtt://pi:12/s3same@localhost/t", "write / as %2F"),
        ("mqtt://pi:12?s3same=@localhost/t", "needs a topic"),
        ("mqtt://pi:12/a?s3same=@localhost/t", "is unknown"),
        ("mqtt://pi:s3same@localhost", "needs a topic"),
        ("mqtt://localhost/a/#/b", "a # the last"),
        ("mqtt://localhost/a+", "a whole level"),
        ("mqtt://localhost/%00", "control characters"),
        ("mqtt://:s3same@localhost/t", "needs a user"),
        ("mqtt://pi:s3same@localhost/t?password_file=p", "not both"),
        ("mqtt://pi@localhost/t?password=s3same", "'password' is unknown"),
        ("mqtt://pi@localhost/t?password_file=/nonexistent", "cannot read password file"),
        ("mqtt://localhost/t?ca_file=c", "write mqtts://"),
        ("mqtts://localhost/t?ca_file=/nonexistent", "cannot read ca_file /nonexistent"),
        (f"mqtts://localhost/t?ca_file={__file__}", "it must be PEM"),
        ("mqtts://localhost/t?key_file=k", "needs cert_file"),
        ("mqtt://localhost/t?path=t&where=id", "as in where=id:17"),
        ("mqtt://localhost/t?path=t[a=b.c", "a label in a path is as in"),
        ("mqtt://localhost/t?time_path=t", "needs a path too"),
        ("mqtt://localhost/t?degrees=K", "it must be c or f"),
    ],
)
def test_a_wrong_url_is_named_without_its_password(spec, message):
    with pytest.raises(InputError, match=message) as error:
        open_source(spec)
    assert "s3same" not in str(error.value)


def test_the_label_has_no_credentials():
    assert open_source("mqtts://pi:s3same@[::1]/a%40b/#").label == "mqtts://[::1]:8883/a@b/#"


def test_a_link_local_broker_keeps_its_scope():
    assert open_source("mqtt://[fe80::1%lo]/t").label == "mqtt://[fe80::1%lo]:1883/t"


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setattr(broker, "find_spec", lambda _: None)
    with pytest.raises(InputError, match="pip install paho-mqtt"):
        open_source("mqtt://localhost/t")
