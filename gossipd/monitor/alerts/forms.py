"""A message as each kind of receiver takes it. In all of them, a member's id is only text."""

import html
import json
from collections.abc import Callable
from typing import NamedTuple

from gossipd.daemon.core.views import Json

_JSON = {"Content-Type": "application/json"}
_MAX_NTFY_BYTES = 4000  # it turns more than 4,096 into an attachment
_MAX_SLACK_CHARACTERS = 2900  # a section takes 3,000


class Request(NamedTuple):
    body: bytes
    headers: dict[str, str]


def _plain(message: Json) -> Request:
    return Request(json.dumps(message).encode(), _JSON)


def _ntfy(message: Json) -> Request:
    """Headers hold only our own words. The body is never read as Markdown unless one says so."""
    headers = {
        "Content-Type": "text/plain; charset=utf-8",
        "Title": f"gossipd: {message['event']}",
        "Tags": "white_check_mark" if message["resolved"] else "warning",
        "Priority": "default" if message["resolved"] else "high",
    }
    body = _timed(message).encode()[:_MAX_NTFY_BYTES].decode(errors="ignore")
    return Request(body.encode(), headers)


def _slack(message: Json) -> Request:
    """Unescaped, an id such as <!channel> would ring every phone."""
    text = html.escape(_timed(message), quote=False)[:_MAX_SLACK_CHARACTERS]
    section = {"type": "section", "text": {"type": "plain_text", "text": text, "emoji": False}}
    body = {"text": text, "mrkdwn": False, "unfurl_links": False, "blocks": [section]}
    return Request(json.dumps(body).encode(), _JSON)


def _timed(message: Json) -> str:
    """A message may arrive long after it was written."""
    return f"{message['text']} ({message['time'][:16].replace('T', ' ')} UTC)"


FORMS: dict[str, Callable[[Json], Request]] = {"json": _plain, "ntfy": _ntfy, "slack": _slack}
