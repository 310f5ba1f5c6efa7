"""The watchers of all nodes, and what they add up to."""

import asyncio
from collections import Counter
from collections.abc import Sequence
from contextlib import aclosing
from time import monotonic

from gossipd.daemon.peers.client import LookUp, system_look_up
from gossipd.daemon.settings.options import DEFAULT_METRIC
from gossipd.monitor.client import Client
from gossipd.monitor.links import find_links, identify
from gossipd.monitor.parts import find_parts
from gossipd.monitor.targets import Target
from gossipd.monitor.timeline import Timeline
from gossipd.monitor.watcher import Watcher
from gossipd.protocol.limits import MAX_METRICS


class Monitor:
    def __init__(self, targets: Sequence[Target], token: str | None = None) -> None:
        self.token = token
        self.watchers = [Watcher(target) for target in targets]
        self.timelines: dict[str, Timeline] = {}

    def metrics(self) -> list[str]:
        """Those that most nodes have, with the one to show by default first."""
        counts = Counter(metric for watcher in self.watchers for metric in watcher.metrics)
        ordered = sorted(counts, key=lambda each: (each != DEFAULT_METRIC, -counts[each], each))
        return ordered[:MAX_METRICS] or [DEFAULT_METRIC]

    async def run(self, look_up: LookUp = system_look_up) -> None:
        """Watch until cancelled."""
        async with aclosing(Client(self.token, look_up)) as client, asyncio.TaskGroup() as tasks:
            for watcher in self.watchers:
                tasks.create_task(watcher.run(client))
            while True:
                await asyncio.sleep(min(watcher.pause for watcher in self.watchers))
                self.take_note(monotonic())

    def take_note(self, now: float) -> None:
        nodes = identify(self.watchers)
        links = find_links(nodes)
        self.timelines = {each: self.timelines.get(each) or Timeline() for each in self.metrics()}
        for metric, timeline in self.timelines.items():
            parts = find_parts(nodes, links, metric)
            timeline.note(now, [[nodes[id].estimates[metric] for id in part] for part in parts])
