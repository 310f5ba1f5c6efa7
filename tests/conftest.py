import logging
import os
import signal
import sys
from pathlib import Path

import pytest

from tests.installed import Installed


def pytest_configure():
    # A shell's background job ignores Ctrl-C, and so would each process that a test starts.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # Many images set this, and each of those hundreds of processes would compile gossipd anew.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    sys.dont_write_bytecode = False


@pytest.fixture(autouse=True)
def _process_as_it_was(monkeypatch):
    """Commands take the process for their own, and many tests call them in this one."""
    monkeypatch.setattr(sys, "path", [*sys.path])
    handlers = {number: signal.getsignal(number) for number in (signal.SIGHUP, signal.SIGTERM)}
    yield
    for number, handler in handlers.items():
        signal.signal(number, handler)
    logging.getLogger("gossipd").setLevel(logging.NOTSET)


@pytest.fixture(scope="session")
def basel() -> Path:
    """Kanton Basel-Stadt's air temperatures, which the repository does not ship."""
    path = Path(__file__).resolve().parents[2] / "shared" / "data" / "basel-luftklima.csv"
    if not path.is_file():
        pytest.skip(f"the Basel station file is not at {path}")
    return path


@pytest.fixture(scope="session")
def installed(tmp_path_factory) -> Installed:
    return Installed(tmp_path_factory.mktemp("installed"))
