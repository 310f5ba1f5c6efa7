"""Asks one node for all that `gossipd status` shows."""

from contextlib import suppress
from http.client import HTTPConnection
from typing import Any
from urllib.parse import urlencode

from gossipd.client.request import NO_ANSWER, NotANode, connect, explain, request
from gossipd.net.address import Address

Report = dict[str, Any]

_LISTS = "problems", "warnings", "estimates", "sources", "peers", "callers", "refused"


def inquire(address: Address, token: str | None) -> Report:
    """A node that does not answer is reported as unhealthy. A refused token raises InputError."""
    report: Report = {"address": str(address), "node": None, "healthy": False}
    report |= {name: [] for name in _LISTS}
    try:
        with connect(address) as connection:
            return report | _gather(connection, token)
    except NO_ANSWER as error:
        return report | {"problems": [explain(str(address), error)._asdict()]}


def _gather(connection: HTTPConnection, token: str | None) -> Report:
    def get(path: str, *fields: str) -> Report:
        return request(connection, token, "GET", path, fields)

    report = get("/v1/health", "node", "healthy", "problems", "warnings")
    report |= get("/v1/sources", "sources") | get("/v1/peers", "peers", "callers", "refused")
    estimates = [get("/v1/estimate", "metrics")]
    for metric in estimates[0]["metrics"][1:]:
        with suppress(NotANode):  # a relayed metric may be forgotten between two requests
            estimates.append(get("/v1/estimate?" + urlencode({"metric": metric})))
    return report | {"estimates": estimates}
