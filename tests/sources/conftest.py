import sys
import time

import pytest


class Clock:
    now = 1000.0


@pytest.fixture
def clock(monkeypatch):
    """The sources' monotonic clock, which moves only when the test sets `clock.now`."""
    from gossipd.sources import file, mqtt, push, replay  # noqa: F401

    clock = Clock()
    for name, module in list(sys.modules.items()):
        if name.startswith("gossipd.sources.") and vars(module).get("monotonic") is time.monotonic:
            monkeypatch.setattr(module, "monotonic", lambda: clock.now)
    return clock
