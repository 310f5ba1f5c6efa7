"""A running node: its settings, its sensors and its gossip."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from dataclasses import replace
from functools import partial
from random import Random
from time import monotonic
from typing import TYPE_CHECKING

from gossipd import __version__
from gossipd.daemon.core.card import Problems
from gossipd.daemon.core.casebook import Casebook
from gossipd.daemon.core.recall import Recall
from gossipd.daemon.core.sensors import Sensors
from gossipd.daemon.core.state import StateFolder
from gossipd.daemon.core.verdicts import Assessment, Verdicts
from gossipd.daemon.peers.client import LookUp, system_look_up
from gossipd.daemon.peers.gossip import Gossip
from gossipd.daemon.peers.keyed import KeyedDriver
from gossipd.daemon.settings.config import Config
from gossipd.errors import InputError
from gossipd.formats.words import counted
from gossipd.net.address import Address
from gossipd.net.gate import Gate
from gossipd.protocol.events import Event, Published, RoundBegan
from gossipd.protocol.node import Node
from gossipd.protocol.roster.cards import Description
from gossipd.sources.base import Beat

if TYPE_CHECKING:
    from gossipd.daemon.core.membership import Membership
    from gossipd.daemon.discover.finder import Finder

log = logging.getLogger(__name__)

_FIRST_READING_SECONDS = 1.5  # a DS18B20 takes 0.75


class Service:
    gossip: Gossip
    finder: "Finder | None" = None
    membership: "Membership | None" = None

    def __init__(self, config: Config) -> None:
        self.config = config
        self.gate = Gate()
        self.state = StateFolder(config.state_dir)
        self._recall = Recall(self.state, config.settings.terms.network)
        self._problems = Problems()
        length = config.settings.terms.round_seconds
        self.sensors = Sensors(Beat(length, self._next_round), self._round_ends)
        self.verdicts = Verdicts(self.sensors.by_key, length)
        self._casebook = Casebook(self.state, config.settings, monotonic())
        self.listeners: list[Callable[[Event], None]] = []
        """Each sees every event, in the middle of a protocol step, so it must only take note."""
        self.closers: list[Callable[[], Awaitable[None]]] = [self.sensors.close]
        self.broker_error: str | None = None
        """Why `--mqtt` does not publish."""
        self._relay_reasons: dict[tuple[int, str], str] = {}

    async def start(self, look_up: LookUp = system_look_up) -> None:
        self.sensors.configure(self.config.sources)
        await self.sensors.first_readings(_FIRST_READING_SECONDS)
        self.verdicts.cases = self._casebook.load()
        gossip = Gossip(self.config.settings, look_up)
        self.closers.append(gossip.close)
        try:
            self._join(gossip)
        except InputError:
            await self.close()
            raise
        self.gossip = gossip
        self._follow_lead()
        self._note_relay_reasons()

    def _join(self, gossip: Gossip) -> None:
        config = self.config
        if config.credential:
            from gossipd.daemon.core.membership import Membership  # PyNaCl is large

            ways = self.sensors.readings, self._describe, partial(self._on_event, is_certified=True)
            self.membership = Membership(
                config.credential, config.settings, self.state, gossip.shell, *ways
            )
            gossip.certified = self.membership.driver
        if config.shares_key:
            node = Node(
                config.name,
                config.settings,
                now=monotonic(),
                rng=Random(),
                readings=self.sensors.readings,
                describe=self._describe,
                recalled=self._recall.load(),
                on_event=self._on_event,
            )
            gossip.keyed = KeyedDriver(node, gossip.shell, config.keyring)

    def discover(self, listening: Address) -> None:
        from gossipd.daemon.discover.finder import Finder  # zeroconf is optional, and large

        self.finder = Finder(self.gossip, listening, lambda: self.config)
        self.listeners.append(self.finder.note)
        self.closers.append(self.finder.close)

    async def close(self) -> None:
        await asyncio.gather(*(close() for close in self.closers))
        if hasattr(self, "gossip"):
            self._keep_roster()
            self._casebook.write(self.verdicts.cases)
        await self.state.close()

    def forget(self, name: str) -> None:
        assert self.gossip.keyed is not None
        self.gossip.keyed.node.forget(monotonic(), name)
        self.gossip.keyed.set_alarm()
        self._keep_roster()

    def reload(self, new: Config) -> None:
        """Take over the peers, sources, keys and token, or raise InputError and take nothing."""
        if (new.credential, new.shares_key) != (self.config.credential, self.config.shares_key):
            raise InputError("a change of the credential, or from a key to none, takes a restart")
        self.config = replace(
            self.config, peers=new.peers, sources=new.sources, keyring=new.keyring, token=new.token
        )
        self.sensors.configure(new.sources)
        if self.gossip.keyed:
            self.gossip.keyed.keyring = new.keyring
        self.gossip.set_peers(new.peers)
        peers, sources = counted(len(new.peers), "peer"), counted(len(new.sources), "source")
        log.info("reloaded: %s, %s", peers, sources)
        if self.config != new:
            log.warning("only peers, sources, keys and the token reload; restart for the rest")

    def relay_reason(self, round_: int, metric: str) -> str:
        """Why this node had no reading of the metric in that round."""
        return self._relay_reasons.get((round_, metric), f"this node has no source of {metric}")

    def assessments(self) -> dict[str, Assessment]:
        return self.verdicts.assess(self.gossip.node.results)

    def _describe(self) -> Description:
        node = self.gossip.node if hasattr(self, "gossip") else None
        problems = self._problems.of_round(self.sensors.by_key.values(), node)
        return Description(__version__, self.config.position, problems, self.verdicts.for_card())

    def _next_round(self) -> int:
        return self.gossip.node.round.number + 1 if hasattr(self, "gossip") else 0

    def _round_ends(self) -> float:
        return self.gossip.node.round.ends if hasattr(self, "gossip") else float("inf")

    def _follow_lead(self) -> None:
        self.gossip.choose_lead()
        length = self.gossip.node.settings.terms.round_seconds
        self.verdicts.round_seconds = length
        self.sensors.set_round_seconds(length)

    def _keep_roster(self) -> None:
        if self.gossip.keyed:
            self._recall.note(self.gossip.keyed.node.roster.roll)

    def _on_event(self, event: Event, *, is_certified: bool = False) -> None:
        self._follow_lead()
        if is_certified == isinstance(self.gossip.node, Node):
            return
        if isinstance(event, RoundBegan):
            self._note_relay_reasons()
            self._keep_roster()
            self.state.retry()
        elif isinstance(event, Published):
            round_ = self.gossip.node.round
            self.verdicts.note(event.result, round_.started, round_.readings)
            self._casebook.note(monotonic(), self.verdicts.cases)
            if not event.final:
                self._keep_roster()
        for listener in self.listeners:
            listener(event)

    def _note_relay_reasons(self) -> None:
        node = self.gossip.node
        shown = {(result.round, metric) for metric, result in node.results.newest.items()}
        self._relay_reasons = {key: why for key, why in self._relay_reasons.items() if key in shown}
        for sensor in reversed(self.sensors.by_key.values()):  # of several, the first speaks
            self._relay_reasons[node.round.number, sensor.metric] = (
                f"{sensor.source.label} gave no reading: {sensor.error}"
                if sensor.error
                else "this node joined the round late"
            )
