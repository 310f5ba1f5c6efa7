"""What a release's node and monitor serve and publish, this checkout's do too.

Each of the two runs the same small network, with something in every list.
"""

import json
import re
import subprocess
from contextlib import ExitStack, closing, contextmanager, suppress
from http.client import HTTPConnection
from types import SimpleNamespace

import networkx as nx
import pytest
from jsonschema_rs import Draft202012Validator

from benchmarks.releases import CHECKOUT
from gossipd.cluster.ports import HOST, reserve_ports
from gossipd.cluster.processes import Cluster
from gossipd.daemon.api.openapi import published
from tests.mosquitto import mosquitto  # noqa: F401
from tests.release.probe import fields
from tests.support import wait_for

FLAGS = ["--round=1.5", "--interval=0.02", "--timeout=1", "--alpha=0.4"]
READINGS = {"a": 90, "b": 1, "c": 1}


def request(address, path, method="GET", body=None):
    """The status, and the JSON or else the text."""
    with closing(HTTPConnection(address, timeout=30)) as connection:
        connection.request(method, path, body)
        reply = connection.getresponse()
        text = reply.read().decode()
        return reply.status, json.loads(text) if "json" in reply.getheader("Content-Type") else text


def wait_until(address, path, condition):
    last = None

    def holds():
        nonlocal last
        with suppress(ConnectionError):
            last = request(address, path)[1]
            return condition(last)

    try:
        wait_for(holds)
    except AssertionError:
        pytest.fail(f"{address}{path} stays at {last}")


@contextmanager
def network(installation, graph, node_flags):
    with Cluster(graph, READINGS, flags=FLAGS, node_flags=node_flags) as cluster:
        for node in cluster:
            node.program = installation.program
        cluster.start()
        cluster.wait_until_up()
        yield cluster


@contextmanager
def scene(installation):
    flags = {"a": ["--source=wind=push"], "odd": ["--alpha=0.1"]}
    with ExitStack() as stack:
        cluster = stack.enter_context(
            network(installation, nx.star_graph([*READINGS, "odd"]), flags)
        )
        node, monitor = cluster["a"].address, f"{HOST}:{stack.enter_context(reserve_ports(1))[0]}"
        command = [*installation.program, "monitor", f"--listen={monitor}"]
        command += [f"--node={each.address}@47.5,7.5" for each in cluster]
        stack.callback(stack.enter_context(subprocess.Popen(command)).kill)
        for address, path, condition in [
            (node, "/v1/estimate", lambda body: body["settled"] and body["nodes"] == 3),
            (node, "/v1/history", lambda body: body["rounds"]),
            (node, "/v1/peers", lambda body: body["callers"] and body["refused"]),
            (node, "/v1/health", lambda body: body["problems"] and body["warnings"]),
            (monitor, "/v1/history", lambda body: body["rounds"]),
            (monitor, "/v1/network", lambda body: any(x["last_error"] for x in body["links"])),
        ]:
            wait_until(address, path, condition)
        yield SimpleNamespace(
            installation=installation, cluster=cluster, node=node, monitor=monitor
        )


@pytest.fixture(scope="module")
def theirs(release):
    with scene(release) as running:
        yield running


@pytest.fixture(scope="module")
def ours():
    with scene(CHECKOUT) as running:
        yield running


def described(document):
    """Every route, parameter, status, field and word of an OpenAPI document."""

    def parts(schema, path):
        if name := schema.get("$ref", "").rpartition("/")[2]:
            schema = document["components"]["schemas"][name]
        yield path
        yield from (f"{path} = {word}" for word in schema.get("enum", schema.get("examples", ())))
        for name, child in schema.get("properties", {}).items():
            yield from parts(child, f"{path}.{name}")
        for child in schema.get("anyOf", ()):
            yield from parts(child, path)
        if "items" in schema:
            yield from parts(schema["items"], f"{path}[]")

    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            route = f"{method} {path} ({operation['operationId']})"
            yield from (f"{route} ?{each['name']}" for each in operation["parameters"])
            bodies = operation["responses"] | {"body": operation.get("requestBody", {})}
            for status, body in bodies.items():
                yield f"{route} {status}"
                for media_type, content in body.get("content", {}).items():
                    yield from parts(content["schema"], f"{route} {status} {media_type} ")


@pytest.mark.parametrize("server", ["node", "monitor"])
def test_every_described_route_field_and_word_is_still_described(theirs, ours, server):
    old, new = (request(getattr(each, server), "/openapi.json")[1] for each in (theirs, ours))
    assert sorted(set(described(old)) - set(described(new))) == []


@pytest.mark.parametrize("server", ["node", "monitor"])
def test_every_reply_fits_the_releases_schema(theirs, ours, server):
    document = published(request(getattr(theirs, server), "/openapi.json")[1])
    for path, methods in document["paths"].items():
        if "get" not in methods or path.startswith("/static/"):
            continue
        status, body = request(getattr(ours, server), path.replace("{id}", "a"))
        assert status == 200, path
        content, *_ = methods["get"]["responses"]["200"]["content"].values()
        validator = Draft202012Validator(content["schema"] | {"components": document["components"]})
        assert [error.message for error in validator.iter_errors(body)] == [], path


def test_every_prometheus_series_keeps_its_type_and_labels(theirs, ours):
    def series(running):
        text = request(running.node, "/metrics")[1]
        samples = re.findall(r"(?m)^(\w+)(.*) \S+$", text)
        labels = {(name, label) for name, rest in samples for label in re.findall(r'(\w+)="', rest)}
        return labels | set(re.findall(r"(?m)^# TYPE (\w+) (\w+)", text))

    released = series(theirs)
    assert ("gossipd_trimmed_mean", "metric") in released
    wait_for(lambda: ("gossipd_trimmed_mean", "metric") in series(ours))
    assert sorted(released - series(ours)) == []


def test_status_keeps_its_fields_and_exit_status(theirs, ours):
    def status(running):
        command = [*running.installation.program, "status", running.node, "--json"]
        done = subprocess.run(command, stdout=subprocess.PIPE)
        return {done.returncode} | {path for path, _ in fields(json.loads(done.stdout))}

    assert status(theirs) - status(ours) == set()


def test_every_mqtt_topic_field_and_entity_stays_and_a_stop_exits_alike(release, mosquitto):  # noqa: F811
    def publish(installation):
        newest = mosquitto.start().watch()
        with network(installation, nx.empty_graph("a"), {"a": [f"--mqtt={mosquitto.url}"]}) as one:
            wait_for(lambda: "online" in newest.copy().values())
            wait_for(lambda: any('"settled":true' in each for each in newest.copy().values()))
            messages, status = newest.copy(), one["a"].stop()
        mosquitto.stop()
        yield "exit status", status
        for topic, text in messages.items():
            if not text.startswith("{"):
                yield topic, text
                continue
            yield from ((topic, field) for field in fields(json.loads(text)))
            # Home Assistant keeps an entity's history under these.
            names = re.findall(r'"(?:unique_id|identifiers|\w+_topic|value_template)":[^,]+', text)
            yield from ((topic, name.rstrip("}")) for name in names)

    released = set(publish(release))
    assert len({topic for topic, _ in released}) > 3
    assert released - set(publish(CHECKOUT)) == set()
