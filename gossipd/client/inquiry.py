"""Asks one node for all that `gossipd status` shows.

It uses http.client, which takes no proxy from the environment, follows no redirect with the
token, and spares a Pi Zero the seconds that aiohttp takes to import.
"""

import json
import socket
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from typing import Any
from urllib.parse import urlencode

from gossipd.daemon.core.advice import Finding
from gossipd.errors import InputError
from gossipd.net.address import Address
from gossipd.protocol.messages import Cause

Report = dict[str, Any]

TIMEOUT_SECONDS = 5.0
_MAX_REPLY_BYTES = 1024 * 1024
_LISTS = "problems", "warnings", "estimates", "sources", "peers", "callers", "refused"


class _NotANode(Exception):
    """Something answered, but not as a node does."""


def inquire(address: Address, token: str | None) -> Report:
    """A node that does not answer is reported as unhealthy. A refused token raises InputError."""
    report: Report = {"address": str(address), "node": None, "healthy": False}
    report |= {name: [] for name in _LISTS}
    try:
        with closing(HTTPConnection(*address, timeout=TIMEOUT_SECONDS)) as connection:
            return report | _gather(connection, token)
    except (OSError, HTTPException, _NotANode) as error:
        return report | {"problems": [_explain(str(address), error)._asdict()]}


def _gather(connection: HTTPConnection, token: str | None) -> Report:
    def get(path: str, *fields: str) -> Report:
        return _get(connection, token, path, fields)

    report = get("/v1/health", "node", "healthy", "problems", "warnings")
    report |= get("/v1/sources", "sources") | get("/v1/peers", "peers", "callers", "refused")
    estimates = [get("/v1/estimate", "metrics")]
    for metric in estimates[0]["metrics"][1:]:
        with suppress(_NotANode):  # a relayed metric may be forgotten between two requests
            estimates.append(get("/v1/estimate?" + urlencode({"metric": metric})))
    return report | {"estimates": estimates}


def _get(
    connection: HTTPConnection, token: str | None, path: str, fields: tuple[str, ...]
) -> Report:
    connection.request("GET", path, headers={"Authorization": f"Bearer {token}"} if token else {})
    reply = connection.getresponse()
    if reply.status == 401:
        raise InputError(
            "the node refuses this token; --token-file must hold the one that it was started with"
            if token
            else "the node wants its token; give --token-file"
        )
    try:
        body = json.loads(reply.read(_MAX_REPLY_BYTES))
    except (ValueError, RecursionError):
        body = None
    if reply.status != 200 or not isinstance(body, dict) or not body.keys() >= set(fields):
        raise _NotANode(f"{path} gives HTTP {reply.status}, and not a node's JSON")
    return body


def _explain(address: str, error: Exception) -> Finding:
    if isinstance(error, socket.gaierror):
        cause, what = Cause.UNRESOLVED, f"the name does not resolve: {error.strerror}"
        cure = "check the name in ADDRESS"
    elif isinstance(error, TimeoutError):
        cause, what = Cause.TIMEOUT, f"no answer within {TIMEOUT_SECONDS:g} s"
        cure = "check the machine's power and network, and that the process is not stopped"
    elif isinstance(error, _NotANode | HTTPException | ConnectionResetError):
        cause = Cause.BROKEN
        what = str(error) if isinstance(error, _NotANode) else "no answer in HTTP"
        cure = "check that ADDRESS is a node's --listen, and not a monitor's or another program's"
    else:
        cause, what = Cause.UNREACHABLE, f"cannot connect: {getattr(error, 'strerror', error)}"
        cure = "start the node (`journalctl -u gossipd` says why it stopped), or give its ADDRESS"
    return Finding(cause, address, what, cure)
