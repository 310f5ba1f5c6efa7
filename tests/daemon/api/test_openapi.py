"""The OpenAPI document against real nodes."""

import pytest
from jsonschema_rs import Draft202012Validator

from gossipd.daemon.api.openapi import node_document
from gossipd.daemon.api.routes import make_app
from tests.conformance import hold_to

DOCUMENT = node_document()
JSON_ROUTES = "/v1/estimate", "/v1/history", "/v1/peers", "/v1/sources", "/v1/health"


def differences(path, body, document=DOCUMENT):
    content = document["paths"][path]["get"]["responses"]["200"]["content"]
    schema = content["application/json"]["schema"] | {"components": document["components"]}
    return [error.message for error in Draft202012Validator(schema).iter_errors(body)]


@pytest.fixture
async def busy(start):
    """A node with something in every list, so that no part of a schema goes untried."""
    good = await start(id="good", source=["const:1"])
    odd = await start(id="odd", alpha="0.1")
    sources = ["const:90", "humidity=push", "wind=file:/dev/null"]
    node = await start(source=sources, peer=[good.address, odd.address])
    await start(id="caller", source=["const:1"], peer=[node.address])
    await start(id="stranger", network="east", peer=[node.address])
    await node.until(lambda body: body["outlier"])
    return node


async def test_the_document_has_every_route_and_no_other(start):
    node = await start()
    served = {
        (route.resource.canonical, route.method.lower())
        for route in make_app(node.service).router.routes()
        if route.method != "HEAD"
    }
    paths = (await node.get("/openapi.json"))["paths"]
    assert {(path, method) for path in paths for method in paths[path]} == served


async def test_schemathesis_finds_no_difference(busy, tmp_path):
    assert all((await busy.get("/v1/peers")).values())
    assert (await busy.get("/v1/health"))["warnings"]
    await hold_to(DOCUMENT, busy.address, tmp_path, examples=30)


async def test_a_new_node_and_the_papers_profile_fit_too(start):
    new = await start(round="3600", interval="100", source=["push"])
    paper = await start(id="a", profile="paper", source=["const:1"], round="0.5")
    await start(id="b", profile="paper", source=["const:2"], round="0.5", peer=[paper.address])
    await paper.until(lambda body: body["rank"])
    for node in new, paper:
        for path in JSON_ROUTES:
            assert differences(path, await node.get(path)) == []


def spoilt(part):
    """Copies with one field missing, added or of another type, at any depth."""
    if isinstance(part, dict):
        yield part | {"extra": 1}
        for name, value in part.items():
            yield {key: kept for key, kept in part.items() if key != name}
            yield from (part | {name: wrong} for wrong in spoilt(value))
    elif isinstance(part, list):
        yield None
        yield from ([wrong] for item in part[:1] for wrong in spoilt(item))
    else:
        yield [] if part is None else 1 if isinstance(part, str | bool) else str(part)


async def test_the_schemas_notice_any_missing_extra_or_mistyped_field(busy):
    for path in JSON_ROUTES:
        body = await busy.get(path)
        assert differences(path, body) == []
        assert [wrong for wrong in spoilt(body) if not differences(path, wrong)] == []


def grown(part):
    """As a later release might send it, with a further field in every object and a new cause."""
    if isinstance(part, dict):
        later = {"extra": 1} | ({"cause": "unheard_of"} if "cause" in part else {})
        return {name: grown(value) for name, value in part.items()} | later
    return [grown(item) for item in part] if isinstance(part, list) else part


async def test_the_published_schemas_take_a_later_releases_replies(busy):
    served = await busy.get("/openapi.json")
    for path in JSON_ROUTES:
        body = await busy.get(path)
        assert differences(path, grown(body), served) == []
        assert differences(path, grown(body))
        assert differences(path, body | {"node": 1}, served)
    request = "NewReading"
    assert served["components"]["schemas"][request] == DOCUMENT["components"]["schemas"][request]
