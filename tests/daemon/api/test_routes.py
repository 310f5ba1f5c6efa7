import aiohttp
import pytest

from gossipd.daemon.api import routes


async def test_two_nodes_agree_though_only_one_lists_the_other(start, key_file):
    a = await start(id="a", source=["const:1", "humidity=const:40"], key_file=key_file("aa"))
    b = await start(id="b", source=["const:4"], peer=[a.address], key_file=key_file("aa"))
    for node, rank in [(a, 1), (b, 2)]:
        estimate = await node.settled(nodes=2)
        assert (estimate["metric"], estimate["rank"]) == ("temperature", rank)
        assert estimate["trimmed_mean"] == pytest.approx(2.5, abs=0.03)
    relayed = await b.until(lambda body: body["settled"], "/v1/estimate?metric=humidity")
    assert (relayed["trimmed_mean"], relayed["rank"], relayed["nodes"]) == (40, None, 1)
    assert relayed["relay_reason"] == "this node has no source of humidity"
    (link,) = (await b.get("/v1/peers"))["peers"]
    assert (link["id"], link["state"], link["address"]) == ("a", "up", a.address)
    assert link["last_success_age_seconds"] >= 0
    assert [caller["id"] for caller in (await a.get("/v1/peers"))["callers"]] == ["b"]
    assert len(a.service.gate) == 2  # this test's connection, and b's one for all its calls


async def test_what_is_not_known_yet_is_null(start):
    estimate = await (await start(round="3600", interval="100")).get()
    for name in ("round", "age_seconds", "reading", "rank", "nodes", "trimmed", "trimmed_mean"):
        assert estimate[name] is None
    assert (estimate["settled"], estimate["live"]["nodes"]) == (False, None)


async def test_a_source_with_no_number_makes_a_relay_until_it_recovers(start, tmp_path):
    (tmp_path / "t").write_text("nan")
    a = await start(source=["const:1"], id="a")
    b = await start(source=[f"file:{tmp_path / 't'}"], peer=[a.address])
    estimate = await b.settled(nodes=1)
    assert (estimate["reading"], estimate["trimmed_mean"]) == (None, 1)
    assert "'nan' is not a finite number" in estimate["relay_reason"]
    (tmp_path / "t").write_text("\ufeff2,5 °C\r\n")
    estimate = await b.settled(nodes=2)
    assert (estimate["reading"], estimate["relay_reason"]) == (2.5, None)


@pytest.mark.parametrize(
    ("method", "path", "body", "status"),
    [
        ("GET", "/nothing", None, 404),
        ("GET", "/v1/estimate?metric=wind", None, 404),
        ("POST", "/v1/estimate", None, 405),
        ("GET", "/v1/gossip", None, 405),
        ("POST", "/v1/gossip", b"junk", 403),
        ("POST", "/v1/gossip", bytes(40_000), 413),
    ],
    ids=lambda value: str(value)[:24],
)
async def test_errors_are_json(start, method, path, body, status):
    answer = await (await start()).request(method, path, data=body)
    assert answer[0] == status
    assert answer[1]["error"]


async def test_a_token_closes_the_routes_that_read(start, tmp_path):
    (tmp_path / "token").write_text("sesame\n")
    node = await start(token_file=str(tmp_path / "token"))
    for given, status in [
        ("", 401),
        ("Bearer wrong", 401),
        ("Bearer ü", 401),
        ("Bearer sesame", 200),
    ]:
        assert (await node.request("GET", "/v1/peers", headers={"Authorization": given}))[
            0
        ] == status
    for path in ("/v1/history", "/v1/sources", "/v1/health", "/metrics", "/openapi.json"):
        assert (await node.request("GET", path))[0] == 401
    assert await node.get("/healthz") == {"status": "ok"}
    async with aiohttp.request("GET", f"http://{node.address}/") as page:
        assert (page.status, page.content_type) == (200, "text/html")


async def test_a_fault_in_a_route_is_a_500_and_the_node_goes_on(start, monkeypatch):
    node = await start(source=["const:1"])
    monkeypatch.setattr(routes.views, "peers_view", lambda service: 1 / 0)
    assert (await node.request("GET", "/v1/peers"))[0] == 500
    await node.settled(nodes=1)


async def test_rounds_that_keep_ending_unsettled_bring_advice(start, caplog):
    node = await start(source=["const:1"], round="0.4", interval="0.15")
    estimate = await node.until(lambda body: body["advice"])
    assert "raise --round from 0.4 to 0.8" in estimate["advice"]
    await node.until(lambda body: body["round"] >= estimate["round"] + 2)
    assert caplog.text.count("raise --round") == 1


async def test_clones_both_count_with_a_warning(start, caplog):
    a = await start(id="pi", source=["const:1"])
    between = await start(id="relay", peer=[a.address])
    await start(id="pi", source=["const:2"], peer=[between.address])
    estimate = await a.until(lambda body: body["warnings"] and body["nodes"] == 2)
    assert "another node has this id" in estimate["warnings"][0]
    assert "another node has this id" in caplog.text


async def test_the_manuals_outlier_is_flagged_and_logged_once(start, caplog):
    brisk = {"round": "0.6", "interval": "0.005"}
    broken = await start(source=["const:85"], **brisk)
    low, *_ = [
        await start(id=f"n{value}", source=[f"const:{value}"], peer=[broken.address], **brisk)
        for value in (20, 20.5, 21, 21.5)
    ]
    await broken.until(lambda body: body["outlier_rounds"] > 4)
    # A stall may break the streak, and each streak is logged.
    streaks = [each["outlier_rounds"] for each in (await broken.get("/v1/history"))["rounds"]]
    assert caplog.text.count("temperature reads 85 against") == streaks.count(3)
    for node, deviation, outlier in [(broken, 86.3, True), (low, -1.3, False)]:
        estimate = await node.settled(nodes=5)
        assert (estimate["trimmed"], estimate["outlier"]) == (True, outlier)
        assert estimate["deviation"] == pytest.approx(deviation, abs=0.07)
