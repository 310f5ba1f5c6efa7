"""Turns changes into messages, and delivers them to each webhook in order, however long it takes.

What was told and what is still to be delivered are saved together, before anything is sent. So a
restart neither repeats a message nor loses one. HTTP leaves one gap: if the receiver's reply is
lost, the message goes again, with the same id.
"""

import asyncio
import logging
import time
import uuid
from collections import deque
from collections.abc import Sequence

import aiohttp

from gossipd import __version__
from gossipd.daemon.core.views import Json
from gossipd.daemon.peers.client import LookUp, Resolver
from gossipd.monitor.alerts.changes import Change, Changes
from gossipd.monitor.alerts.webhook import Webhook
from gossipd.monitor.history.archive import Archive
from gossipd.monitor.history.export import iso_time
from gossipd.monitor.picture import Picture
from gossipd.protocol.settings import Terms

log = logging.getLogger(__name__)

HOLD_ROUNDS = 3
MAX_WAITING = 1000
FIRST_PAUSE = 1.0
LONGEST_PAUSE = 60.0
TIMEOUT = 30.0

_NOTE = "alerts"


class _Outbox:
    def __init__(self, webhook: Webhook) -> None:
        self.webhook = webhook
        self.messages: deque[Json] = deque(maxlen=MAX_WAITING)
        self.has_mail = asyncio.Event()
        self.problem: str | None = None


class Teller:
    def __init__(
        self, webhooks: Sequence[Webhook], archive: Archive, hold: float | None = None
    ) -> None:
        """`hold` is how many seconds a change must last, and by default follows the round."""
        self._outboxes = [_Outbox(webhook) for webhook in webhooks]
        self._archive = archive
        self._hold = hold
        self._round_seconds = Terms().round_seconds
        self._changes: Changes | None = None

    def problems(self) -> list[str]:
        return [each.problem for each in self._outboxes if each.problem]

    def note(self, now: float, pictures: Sequence[Picture]) -> None:
        if self._changes is None:  # what was told before is still being read
            return
        self._round_seconds = pictures[0].round_seconds or self._round_seconds
        hold = HOLD_ROUNDS * self._round_seconds if self._hold is None else self._hold
        changes = self._changes.note(now, pictures, hold)
        for message in map(_message, changes):
            log.info("%s", message["text"])
            for outbox in self._outboxes:
                outbox.messages.append(message)
                outbox.has_mail.set()
        if changes:
            self._save()

    async def run(self, look_up: LookUp) -> None:
        kept = await self._archive.recall(_NOTE) or {"told": {}, "waiting": {}}
        self._changes = Changes(kept["told"])
        # A new connection each time: were a kept one closed, nobody could say if the message came.
        connector = aiohttp.TCPConnector(force_close=True, resolver=Resolver(look_up))
        async with (
            aiohttp.ClientSession(
                connector=connector,
                timeout=aiohttp.ClientTimeout(TIMEOUT),
                cookie_jar=aiohttp.DummyCookieJar(),
                headers={"User-Agent": f"gossipd/{__version__}"},
            ) as session,
            asyncio.TaskGroup() as tasks,
        ):
            for outbox in self._outboxes:
                outbox.messages.extend(kept["waiting"].get(outbox.webhook.key, ()))
                tasks.create_task(self._empty(outbox, session))

    async def _empty(self, outbox: _Outbox, session: aiohttp.ClientSession) -> None:
        while True:
            while outbox.messages:
                message = outbox.messages[0]
                await self._archive.saved()
                await _deliver(outbox, session, message)
                if outbox.messages[0] is message:  # else a full outbox has dropped it
                    outbox.messages.popleft()
                self._save()
            outbox.has_mail.clear()
            await outbox.has_mail.wait()

    def _save(self) -> None:
        assert self._changes is not None
        waiting = {each.webhook.key: list(each.messages) for each in self._outboxes}
        self._archive.remember(_NOTE, {"told": self._changes.told, "waiting": waiting})


async def _deliver(outbox: _Outbox, session: aiohttp.ClientSession, message: Json) -> None:
    pause, webhook = FIRST_PAUSE, outbox.webhook
    while (refusal := await webhook.post(session, message)) and not refusal.is_final:
        problem = f"{webhook} takes no messages, so they wait: {refusal.reason}"
        if outbox.problem is None:
            log.warning("%s", problem)
        outbox.problem = problem
        await asyncio.sleep(max(pause, refusal.retry_after))
        pause = min(2 * pause, LONGEST_PAUSE)
    if refusal:
        log.error("%s refuses a message in the form %s: %s", webhook, webhook.form, refusal.reason)
    elif outbox.problem:
        log.info("%s takes messages again", webhook)
    outbox.problem = None


def _message(change: Change) -> Json:
    fields = change._asdict() | {"resolved": change.trouble is None}
    del fields["trouble"]
    # A node's words could otherwise move the cursor of the terminal that shows the log.
    fields["text"] = "".join(each if each.isprintable() else " " for each in change.text)
    return {"id": str(uuid.uuid4()), "time": iso_time(time.time()), **fields}
