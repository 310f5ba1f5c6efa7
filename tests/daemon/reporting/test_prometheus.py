"""/metrics and the alert rules, as promtool and a real Prometheus see them."""

import asyncio
import json
import re
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

import aiohttp
import pytest
import yaml

from gossipd.cluster.ports import reserve_ports
from tests.support import eventually

ROOT = Path(__file__).resolve().parents[3]
RULES = ROOT / "deploy" / "alerts.yml"
RULE_TESTS = ROOT / "tests" / "deploy" / "alerts_test.yml"
AWKWARD = 'Zürich "Nord" \\n {a="b"}, #1\\'

needs_prometheus = pytest.mark.skipif(
    not (shutil.which("prometheus") and shutil.which("promtool")),
    reason="prometheus and promtool are not installed",
)


def promtool(*words, given=None):
    done = subprocess.run(["promtool", *words], input=given, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


async def scrape(node):
    async with aiohttp.request("GET", f"http://{node.address}/metrics") as reply:
        return await reply.text()


def samples(text):
    pairs = (line.rsplit(" ", 1) for line in text.splitlines() if not line.startswith("#"))
    return {series: float(value) for series, value in pairs}


@pytest.fixture
async def node(start):
    """An outlier with one source and one link that work, and one of each that does not."""
    a = await start(id="a", source=["const:1"])
    odd = await start(id="odd", alpha="0.1")
    node = await start(id=AWKWARD, source=["const:91", "wind=push"], peer=[a.address, odd.address])
    await start(id="b", source=["const:1"], peer=[node.address])
    await start(id="c", source=["const:2"], peer=[node.address])
    await start(id="d", source=["const:3"], peer=[node.address])
    await node.settled(nodes=5)
    return node


async def test_the_series_have_the_networks_figures(node):
    good, odd = node.service.gossip.node.links
    evidence = (await node.until(lambda got: got["evidence"] and got["nodes"] == 5))["evidence"]
    assert evidence.startswith("read 91 while")
    found = samples(await scrape(node))
    figures = {"nodes": 5, "rank": 5, "reading": 91, "median": 2, "outlier": 1, "source_up": 1}
    for name, value in (figures | {"trimmed_mean": 2, "mean": 19.6}).items():
        assert found[f'gossipd_{name}{{metric="temperature"}}'] == pytest.approx(value, abs=0.02)
    expected = {
        'gossipd_result_info{metric="temperature",unit="°C"}': 1,
        f'gossipd_verdict{{metric="temperature",verdict="wild",evidence="{evidence}"}}': 1,
        "gossipd_healthy": 0,
        "gossipd_callers": 3,
        'gossipd_source_up{metric="wind"}': 0,
        f'gossipd_link_up{{peer="{good}"}}': 1,
        f'gossipd_link_up{{peer="{odd}"}}': 0,
        f'gossipd_problem{{cause="alpha",subject="{odd}"}}': 1,
        'gossipd_failed_exchanges_total{role="callee"}': 0,
    }
    assert expected.items() <= found.items()
    assert 'gossipd_reading{metric="wind"}' not in found
    calls = found['gossipd_exchanges_total{role="caller"}']
    assert 0 < found['gossipd_failed_exchanges_total{role="caller"}'] < calls
    assert found["gossipd_sent_bytes_total"] > calls
    assert (
        found["gossipd_received_bytes_total"] > found['gossipd_exchanges_total{role="callee"}'] > 0
    )


@needs_prometheus
async def test_promtool_passes_the_metrics_and_the_rules_and_docs_name_only_those(node, start):
    text = await scrape(node)
    promtool("check", "metrics", given=text)
    promtool("check", "metrics", given=await scrape(await start()))
    served = set(re.findall(r"# TYPE (\w+)", text))
    assert set(re.findall(r"gossipd_\w+", RULES.read_text())) <= served
    assert (
        set(re.findall(r"gossipd_\w+", (ROOT / "docs/guides/operations.md").read_text())) == served
    )


@needs_prometheus
def test_each_alert_fires_when_it_should():
    promtool("check", "rules", "--lint-fatal", RULES)
    promtool("test", "rules", RULE_TESTS)
    (group,) = yaml.safe_load(RULES.read_text())["groups"]
    checks = [
        c for t in yaml.safe_load(RULE_TESTS.read_text())["tests"] for c in t["alert_rule_test"]
    ]
    fired = {check["alertname"] for check in checks if check.get("exp_alerts")}
    assert fired == {rule["alert"] for rule in group["rules"]}


@pytest.fixture
def prometheus(node, tmp_path):
    """The address of a Prometheus that scrapes the node and evaluates the rules."""
    job = {"job_name": "gossipd", "static_configs": [{"targets": [node.address]}]}
    config = {
        "global": {"scrape_interval": "500ms", "evaluation_interval": "500ms"},
        "rule_files": [str(RULES)],
        "scrape_configs": [job],
    }
    (tmp_path / "prometheus.yml").write_text(json.dumps(config))
    with reserve_ports(1) as (port,):
        flags = "--config.file=prometheus.yml", "--storage.tsdb.path=data"
        command = ["prometheus", *flags, f"--web.listen-address=127.0.0.1:{port}"]
        with subprocess.Popen(command, cwd=tmp_path) as process:
            yield f"127.0.0.1:{port}"
            process.kill()


@needs_prometheus
async def test_a_real_prometheus_scrapes_a_node_and_raises_its_alerts(prometheus):
    async def first(query):
        async def attempt():
            url = f"http://{prometheus}/api/v1/query"
            with suppress(aiohttp.ClientError):
                async with aiohttp.request("GET", url, params={"query": query}) as reply:
                    if reply.ok and (found := (await reply.json())["data"]["result"]):
                        return found[0]
            await asyncio.sleep(0.2)
            return None

        return await eventually(attempt)

    assert (await first("gossipd_info"))["metric"]["node"] == AWKWARD
    mean = await first("gossipd_trimmed_mean and gossipd_nodes == 5 and gossipd_settled == 1")
    assert float(mean["value"][1]) == pytest.approx(2, abs=0.02)
    for alert in "SensorBroken", "SourceFailing", "LinkDown", "SettingsDiffer":
        await first(f'ALERTS{{alertname="Gossipd{alert}"}}')
