"""One receiver of messages: its address, and an attempt to deliver."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import aiohttp
from yarl import URL

from gossipd.daemon.core.views import Json
from gossipd.daemon.peers.client import not_connected
from gossipd.errors import InputError
from gossipd.monitor.alerts.forms import FORMS

MAX_WEBHOOKS = 8

_FORM_BY_HOST = {"hooks.slack.com": "slack", "ntfy.sh": "ntfy"}
_HOPELESS = 400, 413, 422  # the fault is in this message, so it must not hold up the next
_MAX_RETRY_AFTER = 3600


class Refusal(NamedTuple):
    reason: str
    is_final: bool = False
    retry_after: float = 0


class Webhook(NamedTuple):
    """The address is a secret, so only its host is ever shown and only its hash is stored."""

    form: str
    url: URL

    def __str__(self) -> str:
        return f"the webhook at {self.url.host}"

    @property
    def key(self) -> str:
        return hashlib.sha256(f"{self.form}={self.url}".encode()).hexdigest()

    async def post(self, session: aiohttp.ClientSession, message: Json) -> Refusal | None:
        body, headers = FORMS[self.form](message)
        headers = headers | {"Idempotency-Key": message["id"]}
        try:
            async with session.post(
                self.url, data=body, headers=headers, allow_redirects=False
            ) as reply:
                if 200 <= reply.status < 300:
                    return None
                wait = reply.headers.get("Retry-After", "")[:9]
                seconds = min(int(wait), _MAX_RETRY_AFTER) if wait.isdecimal() else 0
                return Refusal(
                    f"it answers HTTP {reply.status}", reply.status in _HOPELESS, seconds
                )
        except aiohttp.ClientSSLError as error:
            return Refusal(f"TLS failed: {error.os_error}")
        except aiohttp.ClientConnectorError as error:
            return Refusal(not_connected(error.os_error).reason)
        except TimeoutError:
            return Refusal("it does not answer in time")
        except (aiohttp.ClientError, OSError, ValueError) as error:
            return Refusal(f"the request failed ({type(error).__name__})")


def parse_webhooks(texts: Sequence[tuple[str, str]]) -> list[Webhook]:
    """Each `[FORM=]URL` comes after the place that it was found in, for errors to name."""
    webhooks = list(dict.fromkeys(_parse(where, text.strip()) for where, text in texts))
    if len(webhooks) > MAX_WEBHOOKS:
        raise InputError(f"there are {len(webhooks)} webhooks; the limit is {MAX_WEBHOOKS}")
    return webhooks


def _parse(where: str, text: str) -> Webhook:
    form, has_form, address = text.partition("=")
    if not has_form or "/" in form:
        form, address = "", text
    form = form.strip().lower()
    if form and form not in FORMS:
        raise InputError(f"{where}: the form before = must be one of {', '.join(FORMS)}")
    with suppress(ValueError):
        url = URL(address.strip())
        if url.scheme in ("http", "https") and url.host and url.port and " " not in url.host:
            return Webhook(form or _FORM_BY_HOST.get(url.host, "json"), url)
    raise InputError(f"{where}: it must be [FORM=]URL, with a URL that begins http:// or https://")
