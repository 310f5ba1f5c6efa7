"""When a node calls, and whom: links take turns for as long as either end needs it."""

from collections.abc import Sequence
from operator import attrgetter
from random import Random
from typing import TypeVar

from gossipd.protocol.links import BaseLink
from gossipd.protocol.settings import Settings

L = TypeVar("L", bound=BaseLink)

_QUIET_TICKS = 25
"""A node that nobody needs calls this much less often: enough to hear what it would not be told."""

_LONGEST_SILENCE = 60.0


class Pacer:
    def __init__(self, settings: Settings, now: float, rng: Random) -> None:
        self.settings = settings
        self._rng = rng
        self._last_call = now
        self.next_tick = now + self._pause()

    def choose(
        self, now: float, needed: Sequence[L], polled: Sequence[L], idle: Sequence[L]
    ) -> L | None:
        """`polled` are the idle links to peers that cannot be relied on to call."""
        if not needed and now < self._last_call + self._silence(is_polling=bool(polled)) / 2:
            return None
        if not (choices := needed or polled or idle):
            return None
        self._last_call = now
        if self.settings.terms.profile == "paper":
            return self._rng.choice(choices)
        link = min(choices, key=attrgetter("turn"))
        link.turn += self._rng.uniform(0.5, 1.5)
        return link

    def lapsed(self, now: float, polled: Sequence[L]) -> list[L]:
        """Those that would be due, if each were the only one."""
        since = now - self._silence(is_polling=True) / 2
        return [link for link in polled if link.sent_at <= since]

    def hurry(self, now: float) -> None:
        self.next_tick = now + self._pause()

    def rest(self, now: float, *, is_polling: bool) -> None:
        silence = self._silence(is_polling=is_polling)
        self.next_tick = now + silence * (0.5 + self._rng.random())

    def wake(self, now: float) -> None:
        """A quiet node looks at what it has just heard."""
        if self.next_tick > now + 1.5 * self.settings.interval:
            self.hurry(now)

    def retry_pause(self, link: BaseLink, *, is_awaited: bool) -> float:
        """A round that waits for a link must not also wait for its back-off."""
        interval, longest = self.settings.interval, self.settings.max_backoff
        if is_awaited:
            longest = min(longest, max(2 * interval, self.settings.call_timeout / 4))
        backoff = min(interval * 2.0 ** min(link.failures, 20), longest)
        return backoff * self._rng.uniform(0.5, 1.0)

    def _silence(self, *, is_polling: bool) -> float:
        """Without polling, a call only keeps the rounds in step and shows that links work."""
        short = _QUIET_TICKS * self.settings.interval
        if is_polling:
            return short
        return max(short, min(self.settings.terms.round_seconds, _LONGEST_SILENCE))

    def _pause(self) -> float:
        return self.settings.interval * (0.5 + self._rng.random())


def level_turns(links: Sequence[BaseLink]) -> None:
    """As a round begins. Those called least go first, which keeps every connection in use."""
    for place, link in enumerate(sorted(links, key=attrgetter("turn"))):
        link.turn = place / len(links)
