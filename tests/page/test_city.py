"""The page over a made-up city, whose size, faults and past a test can choose."""

import re
import time
from contextlib import closing
from datetime import datetime

import pytest
from selenium.webdriver import ActionChains

from gossipd.monitor.history import database, rounds
from gossipd.monitor.history.rounds import Reading
from tests.browser import DESKTOP, PHONE
from tests.monitor.city import EVIDENCE, City, numbered
from tests.monitor.history.support import a_round
from tests.monitor.process import monitor_process
from tests.support import wait_for

pytestmark = pytest.mark.slow


def box(browser, selector):
    return browser.evaluate(
        "document.querySelector(arguments[0]).getBoundingClientRect()", selector
    )


def touch(browser, *steps):
    """Each step has the places of all fingers. It is a flick, however slow this machine is."""
    began = time.time()
    for number, fingers in enumerate([*steps, []]):
        kind = "touchEnd" if not fingers else "touchMove" if number else "touchStart"
        points = [{"x": x, "y": y, "id": id} for id, (x, y) in enumerate(fingers)]
        event = {"type": kind, "touchPoints": points, "timestamp": began + number * 0.004}
        browser.driver.execute_cdp_cmd("Input.dispatchTouchEvent", event)


def test_a_part_that_is_cut_off_says_so_before_its_figure(browser):
    city = City(numbered(20))
    city.kill(*numbered(20)[4:])
    city.next_round()
    with city.node("n01") as address, monitor_process(f"--node={address}") as monitor:
        for url in f"http://{address}/", monitor.url:
            browser.open(url, PHONE)
            browser.wait_for_text("#answer > :first-child", "This is only 4 of 20 members.")
            assert browser.driver.title.startswith("Only 4 of 20")


def test_the_weather_fills_the_chart_however_wild_the_plain_mean_is(browser):
    city = City(numbered(10))
    city.past.clear()
    for step in range(12):
        for id in numbered(10):
            city.change(id, reading=13 + step / 10)
        city.spoil("n10", reading=(-1) ** step * 5000)
        city.next_round()
    city.past = [(began - 12 + k, result) for k, (began, result) in enumerate(city.past)]
    with city.node("n01") as address:
        browser.open(f"http://{address}/")
        browser.find("#history .line.trimmed_mean")
        line, chart = box(browser, "#history .line.trimmed_mean"), box(browser, "#history")
        assert line["height"] > chart["height"] / 2


def test_it_gives_verdicts_with_evidence_and_times_of_day_and_does_not_poll(browser):
    city = City(numbered(20), round_seconds=60)
    with city.node("n01") as address:
        browser.open(f"http://{address}/")
        browser.wait_for_text("#attention", "No member does")
        assert browser.evaluate("document.querySelector('.station.here').dataset.node") == "n01"
        city.spoil("n19")
        city.kill("n20")
        city.change("n20", last_seen_seconds=7200)
        city.next_round()
        browser.wait_for_text("#attention [data-node=n19]", f"Erratic. {EVIDENCE}")
        (silence,) = browser.texts("#attention [data-node=n20] small")
        times = [datetime.fromtimestamp(time.time() - 7200 - late) for late in (0, 30, 60)]
        assert re.fullmatch(r"Missing since (.*, )?(\d\d:\d\d)", silence)[2] in [
            f"{each:%H:%M}" for each in times
        ]
        browser.find("#history .line")

        def elapsed():
            return browser.evaluate("document.querySelector('progress').value")

        def is_quiet_for_three_seconds():
            asked, start = len(city.asked), elapsed()
            wait_for(lambda: elapsed() > start + 3)
            return len(city.asked) == asked

        wait_for(is_quiet_for_three_seconds, timeout=20)
        assert browser.complaints() == []


def test_it_says_that_it_is_loading_until_the_first_answer(browser):
    city = City(numbered(3))
    city.may_answer.clear()
    with city.node("n1") as address:
        browser.open(f"http://{address}/")
        assert "Loading the network" in browser.find("body").text
        city.may_answer.set()
        browser.wait_for_text("#answer", "Trimmed mean of 3 readings")
        assert "Loading the network" not in browser.find("body").text


@pytest.mark.parametrize("size", [DESKTOP, PHONE])
def test_in_a_crowd_of_a_thousand_one_member_is_reached_by_zoom_and_pan(browser, size):
    city = City(numbered(1000))
    city.change("n0500", latitude=47.555, longitude=7.59)
    city.next_round()
    mark = ".station[data-node=n0500]"

    def centre():
        wait_for(lambda: not browser.evaluate("map.firstChild.hasAttribute('transform')"))
        found = box(browser, mark)
        return found["x"] + found["width"] / 2, found["y"] + found["height"] / 2

    with city.node("n0001") as address:
        browser.open(f"http://{address}/", size)
        browser.find(mark)
        assert browser.evaluate("document.documentElement.scrollWidth") <= size[0]
        browser.evaluate("map.scrollIntoView({block: 'center'})")
        width, (x, y) = box(browser, ".link.up")["width"], centre()
        if size == PHONE:
            touch(browser, *([(x - gap, y), (x + gap, y)] for gap in range(10, 121, 10)))
        else:
            for _ in range(3):
                browser.find("[data-zoom='2']").click()
        x, y = centre()
        assert box(browser, ".link.up")["width"] > 5 * width
        middle = box(browser, "#map")
        to = middle["x"] + middle["width"] / 3, middle["y"] + middle["height"] / 3
        grip = middle["x"] + middle["width"] / 2, middle["y"] + middle["height"] / 2
        drag = [(grip[0] + (to[0] - x) * k / 4, grip[1] + (to[1] - y) * k / 4) for k in range(5)]
        if size == PHONE:
            touch(browser, *([each] for each in drag))
        else:
            by = round(to[0] - x), round(to[1] - y)
            ActionChains(browser.driver).drag_and_drop_by_offset(
                browser.find("#map"), *by
            ).perform()
        assert centre() == pytest.approx(to, abs=3)
        assert not browser.find("#detail").is_displayed()
        touch(browser, [centre()])
        browser.wait_for_text("#detail h2", "n0500")
        assert browser.complaints() == []


def test_the_monitor_plots_a_year_and_a_station_against_it_and_saves_it(browser, tmp_path):
    now = time.time()
    with closing(database.connect(tmp_path / "h.db")) as db, db:
        for day in range(1, 360):
            station = {"=1+1": Reading(True, day / 10 + 5, "ok")}
            rounds.write(db, a_round(day, now - 86_400 * (360 - day), day / 10, **station))
    allow = {"behavior": "allow", "downloadPath": str(tmp_path / "saved")}
    browser.driver.execute_cdp_cmd("Browser.setDownloadBehavior", allow)
    flags = f"--database={tmp_path}/h.db", "--node"
    with City(["a", "b", "=1+1"]).node("a") as node, monitor_process(*flags, node) as monitor:

        def points(selector):
            drawn = "document.querySelector(arguments[0])?.getAttribute('d') ?? ''"
            return len(set(re.findall(r"[\d.]+[ ,][\d.]+", browser.evaluate(drawn, selector))))

        browser.open(monitor.url)
        for name, low, high in ("Year", 360, 362), ("Week", 7, 9), ("Day", 1, 2):
            browser.find(f"#ranges [data-range={name}]").click()
            wait_for(lambda low=low, high=high: low <= points("#history .trimmed_mean") <= high)
        browser.find("#table [data-node='=1+1'] button").click()
        browser.find("#detail-ranges [data-range=Year]").click()
        wait_for(lambda: min(points("#station .own"), points("#station .trimmed_mean")) >= 360)
        browser.find("#detail-download").click()
        (saved,) = wait_for(lambda: list(tmp_path.glob("saved/*.csv")))
        assert saved.read_text().count(",'=1+1,") == 360
        assert browser.complaints() == []
