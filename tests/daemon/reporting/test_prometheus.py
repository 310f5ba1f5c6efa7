"""/metrics and the alert rules, as promtool and a real Prometheus see them."""

import re
from pathlib import Path

import pytest
import yaml

from tests.prometheus import RULES, needs_prometheus, promtool, samples, scrape, scraping

ROOT = Path(__file__).resolve().parents[3]
RULE_TESTS = ROOT / "tests" / "deploy" / "alerts_test.yml"
AWKWARD = 'Zürich "Nord" \\n {a="b"}, #1\\'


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
    evidence = (await node.until(lambda got: got["evidence"] and got["method"] == "census"))[
        "evidence"
    ]
    assert evidence.startswith("read 91 while")
    found = samples(await scrape(node))
    figures = {"nodes": 5, "rank": 5, "reading": 91, "median": 2, "outlier": 1, "source_up": 1}
    figures |= {"missing": 0, "majority": 1}
    for name, value in (figures | {"trimmed_mean": 2, "mean": 19.6}).items():
        assert found[f'gossipd_{name}{{metric="temperature"}}'] == pytest.approx(value, abs=0.02)
    expected = {
        'gossipd_result_info{metric="temperature",unit="°C",method="census"}': 1,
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
    text = await scrape(node, "?members=true")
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


@needs_prometheus
async def test_a_real_prometheus_scrapes_a_node_and_raises_its_alerts(node, tmp_path):
    with scraping(node, tmp_path) as ask:
        assert (await ask("gossipd_info"))[0]["metric"]["node"] == AWKWARD
        [mean] = await ask("gossipd_trimmed_mean and gossipd_nodes == 5 and gossipd_settled == 1")
        assert float(mean["value"][1]) == pytest.approx(2, abs=0.02)
        for alert in "SensorBroken", "SourceFailing", "LinkDown", "SettingsDiffer":
            await ask(f'ALERTS{{alertname="Gossipd{alert}"}}')
