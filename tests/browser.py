"""Headless Chromium, which can resolve no name and so reaches only loopback."""

import shutil
from contextlib import contextmanager

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By

from tests.support import wait_for

DESKTOP = 1440, 900
PHONE = 375, 740


class Browser:
    def __init__(self, driver):
        self.driver = driver

    def open(self, url, size=DESKTOP):
        width, height = size
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        self.driver.get(url)

    def evaluate(self, expression, *arguments):
        return self.driver.execute_script(f"return {expression}", *arguments)

    def texts(self, selector):
        """Read in one step, since the page may be redrawn at any moment."""
        found = "[...document.querySelectorAll(arguments[0])].map((each) => each.textContent)"
        return [text.replace("\xa0", " ") for text in self.evaluate(found, selector)]

    def wait_for_text(self, selector, text):
        wait_for(lambda: any(text in each for each in self.texts(selector)))

    def find(self, selector):
        return wait_for(lambda: self.driver.find_elements(By.CSS_SELECTOR, selector))[0]

    def complaints(self):
        """The console's warnings and errors since the last call."""
        return [entry["message"] for entry in self.driver.get_log("browser")]


@contextmanager
def chromium():
    # With both paths given, selenium does not try to download either.
    program, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("chromium and chromium-driver are not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    for flag in (
        "--headless",
        "--no-sandbox",  # which cannot run as root
        "--disable-background-networking",
        "--disable-component-update",
        "--no-proxy-server",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "WARNING"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as running:
        yield Browser(running)
