import pytest

from tests.browser import chromium


@pytest.fixture(scope="module")
def _browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def browser(_browser):
    yield _browser
    _browser.open("about:blank")
    _browser.complaints()
