"""One request to a node, for a command.

It uses http.client, which takes no proxy from the environment, follows no redirect with the
token, and spares a Pi Zero the seconds that aiohttp takes to import.
"""

import json
import socket
from collections.abc import Collection
from contextlib import closing
from http.client import HTTPConnection, HTTPException
from typing import Any

from gossipd.daemon.core.advice import Finding
from gossipd.errors import InputError
from gossipd.net.address import Address
from gossipd.protocol.messages import Cause

Json = dict[str, Any]

TIMEOUT_SECONDS = 5.0
_MAX_REPLY_BYTES = 32 * 1024 * 1024


class NotANode(Exception):
    """Something answered, but not with what was asked for."""

    def __init__(self, path: str, status: int, error: object) -> None:
        super().__init__(f"{path} gives HTTP {status}, and not a node's JSON")
        self.status = status
        self.error = error if isinstance(error, str) and error.isprintable() else None
        """The reason, if it came in the form in which a node gives one."""


NO_ANSWER = OSError, HTTPException, NotANode


def connect(address: Address) -> closing[HTTPConnection]:
    return closing(HTTPConnection(*address, timeout=TIMEOUT_SECONDS))


def ask(
    address: Address,
    token: str | None,
    method: str,
    path: str,
    *,
    expect: str,
    body: bytes | None = None,
) -> Json:
    """The reply, which has the field `expect`. Raises InputError with the cause and the cure."""
    try:
        with connect(address) as connection:
            return request(connection, token, method, path, (expect,), body)
    except NO_ANSWER as error:
        if not (isinstance(error, NotANode) and error.error):
            raise InputError(f"{address}: {explain(str(address), error)}") from None
        hint = "; if it runs 0.1.0, ask a newer node" if "no such route" in error.error else ""
        raise InputError(f"{address} says: {error.error[:400]}{hint}") from None


def request(
    connection: HTTPConnection,
    token: str | None,
    method: str,
    path: str,
    fields: Collection[str],
    body: bytes | None = None,
) -> Json:
    """Raises one of NO_ANSWER, or InputError if the token is refused."""
    connection.request(method, path, body, {"Authorization": f"Bearer {token}"} if token else {})
    reply = connection.getresponse()
    if reply.status == 401:
        raise InputError(
            "the node refuses this token; --token-file must hold the one that it was started with"
            if token
            else "the node wants its token; give --token-file"
        )
    try:
        answer = json.loads(reply.read(_MAX_REPLY_BYTES))
    except (ValueError, RecursionError):
        answer = None
    if not isinstance(answer, dict):
        raise NotANode(path, reply.status, None)
    if reply.status != 200 or not answer.keys() >= set(fields):
        raise NotANode(path, reply.status, answer.get("error"))
    return answer


def explain(address: str, error: Exception) -> Finding:
    if isinstance(error, socket.gaierror):
        cause, what = Cause.UNRESOLVED, f"the name does not resolve: {error.strerror}"
        cure = "check the name in ADDRESS"
    elif isinstance(error, TimeoutError):
        cause, what = Cause.TIMEOUT, f"no answer within {TIMEOUT_SECONDS:g} s"
        cure = "check the machine's power and network, and that the process is not stopped"
    elif isinstance(error, NotANode | HTTPException | ConnectionResetError):
        cause = Cause.BROKEN
        what = str(error) if isinstance(error, NotANode) else "no answer in HTTP"
        cure = "check that ADDRESS is a node's --listen, and not a monitor's or another program's"
    else:
        cause, what = Cause.UNREACHABLE, f"cannot connect: {getattr(error, 'strerror', error)}"
        cure = "start the node (`journalctl -u gossipd` says why it stopped), or give its ADDRESS"
    return Finding(cause, address, what, cure)
