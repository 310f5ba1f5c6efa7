"""The monitor's page and a node's, in a real browser over real processes."""

import csv
import json
import subprocess
import sys
from contextlib import contextmanager
from urllib.parse import quote

import networkx as nx
import pytest
from selenium.webdriver.common.keys import Keys

from gossipd.cluster.processes import Cluster
from tests.browser import PHONE
from tests.monitor.process import monitor_process
from tests.monitor.receiver import receiver
from tests.support import wait_for

pytestmark = pytest.mark.slow

MARKUP = "<img src=x onerror=alert(1)> & Straße"
READINGS = {"a": 10, "b": 11, "c": 12, "d": 13, MARKUP: 14, "hot": 120}
MEAN = "12.50"


@contextmanager
def network(graph, *flags):
    """The cluster, the monitor's process, and its address."""
    with Cluster(graph, READINGS, flags=["--round=3", "--interval=0.02", *flags]) as cluster:
        cluster.start()
        nodes = [
            f"--node={node.id}={node.address}@{47.55 + k % 2 / 200},{7.58 + k / 200}"
            for k, node in enumerate(cluster)
        ]
        command = [sys.executable, "-m", "gossipd", "monitor", "--listen=127.0.0.1:0"]
        with subprocess.Popen([*command, *nodes, *flags], stderr=subprocess.PIPE, text=True) as run:
            try:
                yield cluster, run, run.stderr.readline().split()[-1]
            finally:
                run.kill()


@pytest.fixture(scope="module")
def steady():
    """A network that no test changes."""
    with network(nx.cycle_graph(READINGS)) as (cluster, _, url):
        yield cluster, url


def test_it_follows_a_new_reading_and_a_killed_node_goes_dark(browser):
    with network(nx.cycle_graph(READINGS)) as (cluster, _, url):
        browser.open(url)
        browser.wait_for_text("#answer .figure", MEAN)
        cluster["a"].set_reading(19)
        browser.wait_for_text("#answer .figure", "14.50")

        cluster["b"].kill()
        browser.find(".station.missing[data-node=b]").click()
        browser.wait_for_text("#detail", "Missing since")
        browser.wait_for_text("#attention [data-node=b]", "Missing since")
        browser.wait_for_text("#answer", "Trimmed mean of 5 readings")
        assert len(browser.texts(".station.missing")) == 1

        cluster["b"].start()
        browser.find(".station.healthy[data-node=b]")
        assert browser.complaints() == []


def test_a_death_and_a_fault_at_the_far_end_are_named_everywhere_as_text(browser):
    dead, broken, taken = "<img src=x>", "=1+1", []
    readings = {"a": 10, "b": 11, "c": 12, "d": 13, "e": 14, broken: 120, dead: 12}
    places = {id: [f"--position=47.55,{7.58 + k / 200}"] for k, id in enumerate(readings)}
    flags = "--round=3", "--interval=0.02"
    with (
        Cluster(nx.path_graph(readings), readings, flags=flags, node_flags=places) as cluster,
        receiver(taken) as hook,
    ):
        cluster.start()
        near = cluster["a"].address
        wait_for(lambda: (cluster["a"].estimate() or {}).get("nodes") == 7)
        with monitor_process(f"--node={near}", f"--webhook=http://{hook}/hook") as monitor:
            browser.open(f"http://{near}/")
            browser.wait_for_text("#answer", "Trimmed mean of 7 readings")
            cluster[dead].kill()
            browser.wait_for_text("#attention li", f"{dead}Missing since")
            browser.wait_for_text("#attention li", f"{broken}120.00 °CWild. Read 120")
            assert {dead, broken} <= {*browser.texts("#map .label")}
            assert (browser.texts("main img"), browser.complaints()) == ([], [])

            wait_for(lambda: len(taken) >= 2)
            table = monitor.text(f"v1/history?format=csv&station={quote(broken)}")
        command = sys.executable, "-m", "gossipd", "members", near
        first, second = subprocess.check_output(command, text=True).partition(dead)[2].split(broken)
    assert ("missing" in first, "wild" in second) == (True, True)
    *_, row = csv.DictReader(table.splitlines())
    assert (row["station"], row["reading"], row["verdict"]) == (f"'{broken}", "120.0", "wild")
    messages = [json.loads(body) for _, _, body in taken]
    assert sorted((each["event"], *each["members"]) for each in messages) == [
        ("missing", dead),
        ("verdict", broken),
    ]


def test_a_split_shows_each_parts_answer_and_a_lost_monitor_is_admitted(browser):
    with network(nx.path_graph(READINGS)) as (cluster, monitor, url):
        browser.open(url)
        browser.wait_for_text("#answer .figure", MEAN)
        cluster["c"].kill()
        browser.wait_for_text("#answer", "split into 2 parts")
        browser.wait_for_text("#answer .parts .figure", "10.50")
        browser.wait_for_text("#answer .parts .figure", "49.00")
        assert browser.complaints() == []
        monitor.kill()
        browser.wait_for_text("#connection", "No answer since")


def test_a_click_or_the_keyboard_opens_a_nodes_detail(browser, steady):
    browser.open(steady[1])
    browser.find(".station.faulty[data-node=hot]").click()
    for text in "120.00 °C", "2 links":
        browser.wait_for_text("#detail", text)
    browser.find("#detail").send_keys(Keys.ESCAPE)
    assert not browser.find("#detail").is_displayed()

    for key in Keys.LEFT, Keys.ENTER:
        browser.driver.switch_to.active_element.send_keys(key)
    assert browser.texts("#detail h2") in (["d"], [MARKUP])
    assert browser.complaints() == []


def test_the_table_sorts_and_searches_and_names_stay_text(browser, steady):
    def names():
        return browser.texts("#table tbody td:first-child")

    browser.open(steady[1])
    browser.find("[data-sort=reading]").click()
    wait_for(lambda: names() == list(READINGS))
    browser.find("[data-sort=reading]").click()
    wait_for(lambda: names() == list(READINGS)[::-1])
    browser.find("#find").send_keys("<IMG")
    assert names() == [MARKUP]
    browser.find("#table tbody button").click()
    assert browser.texts("#detail h2") == [MARKUP]
    assert browser.texts("main img") == []
    assert browser.complaints() == []


def test_both_pages_fit_a_phone_and_load_only_from_their_own_server(browser, steady):
    cluster, monitor = steady
    for url in monitor, f"http://{cluster[MARKUP].address}/":
        browser.open(url, PHONE)
        browser.wait_for_text("#answer .figure", MEAN)
        browser.wait_for_text("body", MARKUP)
        assert browser.evaluate("document.documentElement.scrollWidth") <= PHONE[0]
        loaded = browser.evaluate("performance.getEntriesByType('resource').map((it) => it.name)")
        assert loaded
        assert [address for address in loaded if not address.startswith(url)] == []
        assert browser.complaints() == []


def test_a_guarded_page_asks_for_the_token_until_it_is_right(browser, tmp_path):
    token = tmp_path / "token"
    token.write_text("a-long-enough-token\n")
    with network(nx.path_graph("ab"), f"--token-file={token}") as (_, _, url):
        browser.open(url)
        browser.find("#token").send_keys("wrong", Keys.ENTER)
        browser.wait_for_text(".unlock", "refused")
        browser.find("#token").send_keys("a-long-enough-token", Keys.ENTER)
        browser.wait_for_text("#answer .figure", "10.50")
        assert browser.driver.current_url == url
