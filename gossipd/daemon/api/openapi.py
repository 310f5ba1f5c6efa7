"""Builds OpenAPI documents from `schemas`: the node's, and with the same parts the monitor's."""

from collections.abc import Mapping, Sequence
from typing import Any

from gossipd import __version__
from gossipd.daemon.api.schemas import SCHEMAS, Schema, ref

JSON = "application/json"
TEXT: Schema = {"type": "string"}
_BYTES: Schema = {"type": "string", "format": "binary"}

_ANY_ROUTE = {429: "There are too many open connections."}
_GUARDED_ROUTE = {401: "A token is set, and the request does not bring it."}
_DESCRIPTION = (
    "What is not known is null. A later release may add fields to a reply, and words to those "
    "that a field's examples list."
)


def document(
    title: str, paths: Mapping[str, Schema], schemas: Mapping[str, Schema] | None = None
) -> Schema:
    """`schemas` add to the node's. The document holds only those that its paths lead to."""
    used: dict[str, Schema] = {}
    _collect(paths, {**SCHEMAS, **(schemas or {})}, used)
    return {
        "openapi": "3.1.0",
        "info": {"title": title, "version": __version__, "description": _DESCRIPTION},
        "paths": paths,
        "components": {
            "schemas": used,
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


def published(exact: Schema) -> Schema:
    """The document as it is served, so that a client made from it takes a later release's replies.

    What a request may hold stays exact, since a node does refuse a field that it does not know.
    """
    schemas = exact["components"]["schemas"]
    requested: dict[str, Schema] = {}
    for methods in exact["paths"].values():
        _collect([each.get("requestBody") for each in methods.values()], schemas, requested)
    opened: Schema = _opened(exact)
    opened["components"]["schemas"] |= requested
    return opened


def _opened(part: Any) -> Any:
    if isinstance(part, list):
        return [_opened(child) for child in part]
    if not isinstance(part, Mapping):
        return part
    return {
        "examples" if key == "enum" else key: (
            child if key in ("requestBody", "parameters") else _opened(child)
        )
        for key, child in part.items()
        if (key, child) != ("additionalProperties", False)
    }


def operation(
    name: str,
    summary: str,
    schema: Schema | None,
    *,
    media_type: str = JSON,
    parameters: Sequence[Schema] = (),
    body: Schema | None = None,
    errors: Mapping[int, str] | None = None,
    guarded: bool = True,
) -> Schema:
    """`schema` is that of a 200. A `guarded` route wants the token, if one is set."""
    errors = {**_ANY_ROUTE, **(_GUARDED_ROUTE if guarded else {}), **(errors or {})}
    content = {"content": {media_type: {"schema": schema}}} if schema else {}
    return {
        "operationId": name,
        "summary": summary,
        "security": [{}, {"token": []}] if guarded else [],
        "parameters": list(parameters),
        **({"requestBody": body} if body else {}),
        "responses": {
            "200": {"description": "Success.", **content},
            **{
                str(status): {"description": why, "content": {JSON: {"schema": ref("Error")}}}
                for status, why in sorted(errors.items())
            },
        },
    }


def parameter(name: str, place: str, description: str) -> Schema:
    """`place` is "query" or "path"."""
    return {
        "name": name,
        "in": place,
        "description": description,
        "required": place == "path",
        "schema": TEXT,
    }


def _body(media_type: str, schema: Schema, description: str) -> Schema:
    content = {media_type: {"schema": schema}}
    return {"required": True, "description": description, "content": content}


def _collect(part: Any, known: Mapping[str, Schema], used: dict[str, Schema]) -> None:
    if isinstance(part, Mapping):
        name = part.get("$ref", "").rpartition("/")[2]
        if name and name not in used:
            used[name] = known[name]
            _collect(known[name], known, used)
        part = list(part.values())
    if isinstance(part, list):
        for child in part:
            _collect(child, known, used)


METRIC = parameter("metric", "query", "By default the first of the node's `metrics`.")


def _get(name: str, summary: str, schema: Schema, **more: Any) -> Schema:
    return {"get": operation(name, summary, schema, **more)}


COMMON_PATHS = {
    "/": _get("page", "A page for a browser.", TEXT, media_type="text/html", guarded=False),
    "/static/{name}": _get(
        "pageFile",
        "A file of the page. These change between releases.",
        TEXT,
        media_type="*/*",
        parameters=[parameter("name", "path", "The file's name.") | {"example": "index.html"}],
        errors={404: "The page has no such file."},
        guarded=False,
    ),
    "/healthz": _get("liveness", "Whether the process answers.", ref("Liveness"), guarded=False),
    "/openapi.json": _get("openapi", "This document.", {"type": "object"}),
}
"""Those that a node and a monitor both have."""


def node_document() -> Schema:
    by_metric = {"parameters": [METRIC], "errors": {404: "The node has no such metric."}}
    paths = {
        "/v1/estimate": _get("estimate", "The newest result.", ref("Estimate"), **by_metric),
        "/v1/history": _get("history", "Recent rounds' results.", ref("History"), **by_metric),
        "/v1/members": _get("members", "Every sensor in the network.", ref("Members"), **by_metric)
        | {"delete": _forget()},
        "/v1/events": {"get": _get_events()},
        "/v1/peers": _get("peers", "The links and callers.", ref("Peers")),
        "/v1/sources": _get("sources", "What each source gives.", ref("Sources")),
        "/v1/health": _get("health", "What is wrong, and the cure.", ref("Health")),
        "/v1/reading": {"put": _put_reading()},
        "/v1/gossip": {"post": _post_gossip("gossip", "with a shared key")},
        "/v1/link": {"post": _post_gossip("link", "with credentials")},
        "/v1/charter": {"put": _put_charter()},
        "/metrics": {"get": _get_metrics()},
    }
    return document("gossipd node", paths | COMMON_PATHS)


def _forget() -> Schema:
    return operation(
        "forget",
        "Take a missing member off every node's roster. Loopback needs no token.",
        ref("Forgotten"),
        parameters=[parameter("id", "query", "The member's id.") | {"required": True}],
        errors={
            400: "No id is given.",
            403: "No token is set, and the request is from another machine or a web page.",
            404: "The roster has no such member.",
            409: "The member is present, or the network is certified.",
        },
    )


def _get_events() -> Schema:
    return operation(
        "events",
        "An endless stream. `result` holds what /v1/estimate would, and `peers` /v1/peers.",
        TEXT,
        media_type="text/event-stream",
        parameters=[parameter("metric", "query", "By default all.")],
        errors={404: "The node has no such metric.", 429: "There are too many readers."},
    )


def _get_metrics() -> Schema:
    members = parameter("members", "query", "With `true`, every member has series too.")
    return operation(
        "metrics",
        "For Prometheus.",
        TEXT,
        media_type="text/plain",
        parameters=[members | {"schema": {"type": "boolean"}}],
        errors={400: "`members` is neither `true` nor `false`."},
    )


def _put_reading() -> Schema:
    return operation(
        "putReading",
        "Give a `push` source its reading. Loopback needs no token.",
        ref("Reading"),
        parameters=[
            parameter("metric", "query", "METRIC[@SENSOR], if several sources are `push`.")
        ],
        body=_body(JSON, ref("NewReading"), "`21,5 °C` and `value=21.5` are understood too."),
        errors={
            400: "The body holds no finite number, or a field or parameter is unknown.",
            403: "No token is set, and the request is from another machine or a web page.",
            404: "The metric has no `push` source.",
            409: "The request names two metrics, or none where several could be meant.",
            413: "The body is too large.",
        },
    )


def _put_charter() -> Schema:
    return operation(
        "putCharter",
        "Hand a certified network its charter. An earlier one changes nothing.",
        ref("Charter"),
        body=_body("application/octet-stream", _BYTES, "Signed by the authority."),
        errors={
            400: "The charter is malformed.",
            403: "It is from another authority, or the node has no credential.",
            413: "The body is too large.",
        },
        guarded=False,
    )


def _post_gossip(name: str, kind: str) -> Schema:
    return operation(
        name,
        f"An exchange between peers {kind}. The reply is a message too, and has no Content-Type.",
        None,
        body=_body(
            "application/octet-stream", _BYTES, "A signed message; see docs/reference/wire.md."
        ),
        errors={
            400: "The message is malformed.",
            403: "The message is not signed with the network's key, or a valid credential.",
            409: "The nodes' settings differ, or the message is out of turn.",
            413: "The body is too large.",
            429: "A limit is passed.",
        },
        guarded=False,
    )
