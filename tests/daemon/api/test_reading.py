"""`PUT /v1/reading`."""

import pytest

from gossipd.daemon.api import routes
from gossipd.daemon.api.pushed import parse_pushed
from gossipd.errors import InputError


@pytest.mark.parametrize(
    ("body", "metric", "value"),
    [
        (b"21.5", None, 21.5),
        (b"0\n", None, 0),
        (b"+021.5", None, 21.5),
        (b"-3,25", None, -3.25),
        (b"1e300", None, 1e300),
        ("\ufeff21,5 °C\r\n".encode(), None, 21.5),
        ("21,5 °C".encode("cp1252"), None, 21.5),
        (b'"21.5"', None, 21.5),
        (b'{"value": 21}', None, 21),
        (b'{"value": "-21,5"}', None, -21.5),
        (b'{"metric": "humidity", "value": 40}', "humidity", 40),
        ('{"value": 21.5}'.encode("utf-16"), None, 21.5),
        (b"value=21%2C5", None, 21.5),
        (b"value=1e+3", None, 1000),
        (b"value=40&metric=humidity", "humidity", 40),
    ],
)
def test_what_people_send_is_understood(body, metric, value):
    assert parse_pushed(body) == (metric, value)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (b"", "it is empty"),
        (b"value=", "it is empty"),
        (b"nan", "'nan' is not a finite number"),
        (b"NaN", "the value is NaN"),
        (b"1e999", "the value is Infinity"),
        (b"9" * 5000, "the value is Infinity"),
        (b"21.5\n22.5", "not a finite number"),
        (b"true", "the value is true"),
        (b'{"value": null}', "the value is null"),
        (b'{"value": "warm"}', 'the value is "warm"'),
        (b"[21.5]", "a list"),
        (b"[" * 30_000, "not valid JSON"),
        (b"{value: 21.5}", "not valid JSON"),
        (b"{}", "has no value"),
        (b'{"value": 40, "metirc": "humidity"}', "'metirc' is unknown"),
        (b'{"value": 40, "metric": 7}', "not a name"),
        (b"temperature=21.5", "'temperature' is unknown"),
        (b"value=1&value=2", "given twice"),
        (b'--x\r\nContent-Disposition: form-data; name="value"\r\n\r\n1\r\n--x--', "multipart"),
        (b"\x1f\x8b\x81", "not text"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_what_is_no_reading_is_refused_with_the_cause(body, words):
    with pytest.raises(InputError, match=words):
        parse_pushed(body)


async def put(node, body, query="", **more):
    return await node.request("PUT", f"/v1/reading{query}", data=body, **more)


async def test_a_pushed_reading_joins_the_next_round(start):
    a = await start(id="a", source=["const:1", "humidity=const:40"])
    b = await start(id="b", source=["const:2", "humidity=push?scale=100"], peer=[a.address])
    assert await put(b, "0,5") == (200, {"metric": "humidity", "value": 0.5})
    assert (await put(b, "nan"))[0] == 400
    assert (await b.get("/v1/sources"))["sources"] == [
        {"metric": "temperature", "sensor": None, "source": "const:2", "reading": 2, "error": None},
        {"metric": "humidity", "sensor": None, "source": "push", "reading": 50, "error": None},
    ]
    path = "/v1/estimate?metric=humidity"
    estimate = await a.until(lambda body: body["settled"] and body["nodes"] == 2, path)
    assert estimate["trimmed_mean"] == pytest.approx(45, abs=0.1)


async def test_a_reading_goes_only_to_the_one_metric_that_was_meant(start):
    node = await start(source=["push", "humidity=push", "wind=const:3"])
    for body, query, status, words in [
        ("1", "", 409, "one of temperature, humidity"),
        ("value=1&metric=temperature", "?metric=humidity", 409, "several metrics"),
        ("1", "?metirc=humidity", 400, "'metirc'"),
        ("1", "?metric=wind", 404, "const:3"),
        ("1", "?metric=rain", 404, "'rain' has no source"),
    ]:
        answer = await put(node, body, query)
        assert answer[0] == status
        assert words in answer[1]["error"]
    assert (await put(node, "40", "?metric=humidity"))[0] == 200
    sources = (await node.get("/v1/sources"))["sources"]
    assert [source["reading"] for source in sources] == [None, 40, 3]
    assert "PUT /v1/reading" in sources[0]["error"]
    assert await node.request("POST", "/v1/reading") == (405, {"error": "use PUT here, not POST"})


@pytest.mark.parametrize(
    ("has_token", "client", "bearer", "status"),
    [
        (False, "local", None, 200),
        (False, "remote", "sesame", 403),
        (False, "browser", None, 403),
        (True, "local", None, 200),
        (True, "remote", "wrong", 401),
        (True, "browser", None, 401),
        (True, "remote", "sesame", 200),
    ],
)
async def test_who_may_write(start, tmp_path, monkeypatch, has_token, client, bearer, status):
    (tmp_path / "token").write_text("sesame\n")
    node = await start(source=["push"], token_file=str(tmp_path / "token") if has_token else None)
    headers = {"Authorization": f"Bearer {bearer}"} if bearer else {}
    if client == "browser":
        headers["Origin"] = "http://site.example"
    if client == "remote":
        monkeypatch.setattr(routes, "is_loopback", lambda host: False)
    assert (await put(node, "7", headers=headers))[0] == status
    assert node.service.sensors.readings() == {"temperature": 7 if status == 200 else None}
