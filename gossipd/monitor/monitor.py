"""The watchers of all given addresses, and what they add up to."""

import asyncio
from collections import Counter
from collections.abc import Sequence
from contextlib import aclosing
from time import monotonic

from gossipd.daemon.peers.client import LookUp, system_look_up
from gossipd.daemon.settings.options import DEFAULT_METRIC
from gossipd.monitor.alerts.teller import Teller
from gossipd.monitor.client import Client
from gossipd.monitor.history.archive import Archive
from gossipd.monitor.links import find_links, identify
from gossipd.monitor.picture import Picture, take_picture
from gossipd.monitor.progress import Progress
from gossipd.monitor.targets import Target
from gossipd.monitor.watcher import Watcher
from gossipd.protocol.limits import MAX_METRICS


class Monitor:
    def __init__(
        self,
        targets: Sequence[Target],
        token: str | None = None,
        archive: Archive | None = None,
        teller: Teller | None = None,
    ) -> None:
        self.token = token
        self.watchers = [Watcher(target) for target in targets]
        self.watchers[0].is_guide = True
        self.archive = archive or Archive()
        self.progress: dict[str, Progress] = {}
        self._teller = teller

    def metrics(self) -> list[str]:
        """Those that most nodes have, with the one to show by default first."""
        counts = Counter(metric for watcher in self.watchers for metric in watcher.metrics)
        ordered = sorted(counts, key=lambda each: (each != DEFAULT_METRIC, -counts[each], each))
        return ordered[:MAX_METRICS] or [DEFAULT_METRIC]

    def problems(self) -> list[str]:
        """The monitor's own."""
        found = [self.archive.problem, *(self._teller.problems() if self._teller else ())]
        return list(filter(None, found))

    async def picture(self, metric: str) -> Picture:
        """To be shown. It is on disk first, so that no crash loses a round that someone saw."""
        watched = identify(self.watchers)
        picture = take_picture(watched, find_links(watched), metric)
        self.archive.note(picture)
        await self.archive.saved()
        return picture

    async def run(self, look_up: LookUp = system_look_up) -> None:
        """Watch until cancelled."""
        async with (
            aclosing(self.archive),
            aclosing(Client(self.token, look_up)) as client,
            asyncio.TaskGroup() as tasks,
        ):
            tasks.create_task(self.archive.run())
            if self._teller:
                tasks.create_task(self._teller.run(look_up))
            for watcher in self.watchers:
                tasks.create_task(watcher.run(client))
            while True:
                await asyncio.sleep(min(watcher.pause for watcher in self.watchers))
                self._take_note(monotonic())

    def _take_note(self, now: float) -> None:
        watched = identify(self.watchers)
        links = find_links(watched)
        pictures = [take_picture(watched, links, metric) for metric in self.metrics()]
        self.progress = {it.metric: self.progress.get(it.metric) or Progress() for it in pictures}
        for picture in pictures:
            metric = picture.metric
            parts = [[watched[id].estimates[metric] for id in it.watched] for it in picture.parts]
            self.progress[metric].note(now, parts)
            self.archive.note(picture)
        self._choose_guides(pictures)
        if self._teller:
            self._teller.note(now, pictures)

    def _choose_guides(self, pictures: Sequence[Picture]) -> None:
        """One for each part. A guide stays while it answers, and the next given then takes over."""
        guides: set[Watcher] = set()
        for picture in pictures:
            for part in picture.parts:
                able = {
                    picture.watched[id] for id in part.watched if picture.watched[id].has_roster
                }
                if able and not able & guides:
                    ordered = (each for each in self.watchers if each in able)
                    guides.add(max(ordered, key=lambda each: each.is_guide))
        if guides:
            for watcher in self.watchers:
                watcher.is_guide = watcher in guides
