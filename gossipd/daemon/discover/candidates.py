"""Which of the nodes that were heard to keep links to. It has no I/O and no clock.

All nodes stand on a ring, in the order of their places. Each links to the next two, which alone
connects the network, with room for a loss. Two more links cross the ring, and keep it a few hops
wide. A candidate whose link fails is dropped until it is heard again, so the ring closes over it.

The choice is made twice: among all that were heard, and among those that have proved themselves.
So an announcement can add a link on trial, but only proof can displace one that works.
"""

from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass

from gossipd.daemon.discover.announcement import digest
from gossipd.daemon.discover.proof import has_proved
from gossipd.protocol.links import BaseLink, LinkState

_ALONG = 2
_ACROSS = 2
CHOSEN = _ALONG + _ACROSS
MAX_LINKS = 2 * CHOSEN
"""With those on trial."""
MAX_CANDIDATES = 1024
SILENT_PERIODS = 4
"""Announcements that a candidate may miss. One whose link works may miss any number."""

_Spot = tuple[int, int]  # on the ring: a node's place, and its run


@dataclass(slots=True)
class _Candidate:
    place: int
    addresses: list[str]
    heard: float
    refusal: tuple[float, BaseLink] | None = None
    """It would only refuse again, so it is left alone for a while, or until it restarts."""


class Candidates:
    def __init__(self, run: int, place: int, period: float) -> None:
        """`period` is the time between a node's announcements."""
        self._own = place, run
        self._across = [(digest(f"{place} {k}"), 0) for k in range(_ACROSS)]
        self._period = period
        self._by_run: dict[int, _Candidate] = {}
        self._linked: dict[str, _Spot] = {}

    def __len__(self) -> int:
        return len(self._by_run)

    def hear(self, now: float, run: int, place: int, addresses: list[str]) -> bool:
        """Whether that was news."""
        known = self._by_run.pop(run, None)
        is_news = known is None or known.addresses != addresses
        if is_news:
            for address in addresses:  # whoever had it has restarted or moved
                self._drop(address)
        if len(self._by_run) >= MAX_CANDIDATES:
            del self._by_run[next(iter(self._by_run))]
        if addresses:
            self._by_run[run] = _Candidate(place, addresses, now, known.refusal if known else None)
        return is_news

    def refused(self) -> list[BaseLink]:
        """A few of the links that were dropped since the two ends do not agree."""
        return [each.refusal[1] for each in self._by_run.values() if each.refusal][:CHOSEN]

    def choose(self, now: float, links: Mapping[str, BaseLink]) -> list[str]:
        """The addresses to have links to, given how the present ones fare."""
        proved = {address for address, link in links.items() if has_proved(link)}
        self._drop_failed(now, links)
        self._drop_silent(now, proved)
        heard = {
            (each.place, run): min(each.addresses, key=lambda address: address not in proved)
            for run, each in self._by_run.items()
            if not each.refusal
        }
        # Of a node's old and new address, the new one comes last, and wins once it has proved.
        trusted = {spot: address for address, spot in self._linked.items() if address in proved}
        best = self._best_of(heard)
        kept = {each: spot for each, spot in self._best_of(trusted).items() if each not in best}
        self._linked = kept | best
        return list(self._linked)

    def _best_of(self, addresses: dict[_Spot, str]) -> dict[str, _Spot]:
        ring = sorted(addresses)
        starts = ([self._own] * _ALONG + self._across)[: len(ring)]
        spots = [ring.pop(bisect_left(ring, start) % len(ring)) for start in starts]
        return {addresses[spot]: spot for spot in spots}

    def _drop_failed(self, now: float, links: Mapping[str, BaseLink]) -> None:
        for address, link in links.items():
            if link.state is LinkState.DOWN:
                self._drop(address)
            elif link.state is LinkState.REFUSED:
                for candidate in self._by_run.values():
                    if address in candidate.addresses:
                        candidate.refusal = now, link

    def _drop_silent(self, now: float, proved: set[str]) -> None:
        since = now - SILENT_PERIODS * self._period
        for candidate in self._by_run.values():
            if candidate.refusal and candidate.refusal[0] < since:
                candidate.refusal = None
        self._by_run = {
            run: candidate
            for run, candidate in self._by_run.items()
            if candidate.heard >= since or not proved.isdisjoint(candidate.addresses)
        }

    def _drop(self, address: str) -> None:
        for run, candidate in list(self._by_run.items()):
            if address in candidate.addresses:
                candidate.addresses = [each for each in candidate.addresses if each != address]
                if not candidate.addresses:
                    del self._by_run[run]
