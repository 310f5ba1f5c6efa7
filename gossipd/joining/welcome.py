"""Waits until a new node has the network's figure, or until more waiting would not help."""

import time
from collections.abc import Callable

from gossipd.client.inquiry import Report

_SEARCH_SECONDS = 20
"""Enough to find a neighbour, or for three calls to one to fail."""


def reached(report: Report) -> bool:
    return bool(report["callers"]) or any(peer["state"] == "up" for peer in report["peers"])


def has_figure(report: Report) -> bool:
    """Of more than this node, and with its reading if it has one."""
    own = [source for source in report["sources"] if not source["error"]]
    first: Report = next(iter(report["estimates"]), {})
    if not (reached(report) and first.get("settled")):
        return False
    counted = sum(source["metric"] == first["metric"] for source in own)
    return (first["nodes"] or 0) > counted and (first["rank"] is not None or not counted)


def await_figure(
    ask: Callable[[], Report],
    round_seconds: float,
    clock: Callable[[], float] = time.monotonic,
    sleep: Callable[[float], None] = time.sleep,
) -> Report:
    """A new member is counted in its first or second whole round."""
    began = clock()
    while not has_figure(report := ask()):
        if clock() - began >= _SEARCH_SECONDS + 3 * round_seconds * reached(report):
            break
        sleep(0.5)
    return report
