"""A node inside the caller's own asyncio program."""

import asyncio
import os
from collections.abc import AsyncGenerator, Mapping, Sequence
from contextlib import AsyncExitStack
from dataclasses import replace
from typing import Self

from gossipd.api.records import Estimate
from gossipd.daemon.core import views
from gossipd.daemon.core.service import Service
from gossipd.daemon.process import running
from gossipd.daemon.settings.config import config_from_keywords
from gossipd.daemon.settings.options import DEFAULT_METRIC
from gossipd.protocol.events import Event, Published
from gossipd.protocol.results import Result
from gossipd.sources.function import Function, Read

_Setting = str | float | os.PathLike[str] | Sequence[str | float] | None


class Node:
    """A whole node, routes and page included, that runs inside `async with`.

    `sources` is a function that gives the temperature, or maps each metric to a function or a
    SPEC. With none, the node only relays. A function takes no argument and returns a number, or
    None for no reading. It is called once a round; in a thread, unless it is `async`.

    `settings` are those of `gossipd run`, as in `id="roof", peers=["pi2:7380"], round=30`. One that
    is wrong raises ValueError. The node reads no variables and handles no signals.
    """

    address: str
    """HOST:PORT, with the port that was bound. It is set once the node runs."""

    def __init__(
        self, sources: Read | Mapping[str, Read | str] | None = None, **settings: _Setting
    ) -> None:
        given = {DEFAULT_METRIC: sources} if callable(sources) else sources or {}
        if not isinstance(given, Mapping) or not all(
            callable(each) or isinstance(each, str) for each in given.values()
        ):
            raise TypeError(
                "sources must be a function, or map each metric to a function or a SPEC"
            )
        if given:
            if {"source", "sources"} & settings.keys():
                raise ValueError("the sources are given twice; put each SPEC among the functions")
            # A stand-in takes each function's metric through the checks that all settings get.
            settings["source"] = [f"{k}={'push' if callable(v) else v}" for k, v in given.items()]
        self._config = config_from_keywords(settings)
        keys = zip(self._config.sources, given.values(), strict=False)
        self._functions = {key: source for key, source in keys if callable(source)}
        self._service: Service | None = None
        self._stack = AsyncExitStack()
        self._news = asyncio.Event()

    async def __aenter__(self) -> Self:
        if self._service:
            raise RuntimeError("this Node is running already")
        functions = {key: Function(read) for key, read in self._functions.items()}
        config = replace(self._config, sources={**self._config.sources, **functions})
        self._service, address = await self._stack.enter_async_context(running(config))
        self.address = str(address)
        self._service.listeners.append(self._note)
        self._service.gossip.crashed.add_done_callback(lambda _: self._wake())
        return self

    async def __aexit__(self, *_: object) -> None:
        service, self._service = self._service, None
        self._wake()
        await self._stack.aclose()
        if service and service.gossip.crashed.done():
            service.gossip.crashed.result()

    def estimate(self, metric: str | None = None) -> Estimate:
        """The newest result. Until there is one, its figures are None."""
        service = self._running()
        return Estimate.from_json(views.estimate_view(service, metric or views.metrics(service)[0]))

    async def results(self, metric: str | None = None) -> AsyncGenerator[Estimate, None]:
        """The newest result and then each later one, of all metrics unless one is named.

        A round comes again if its result changes. A slow caller skips to the newest. It ends when
        the node stops.
        """
        service = self._running()
        given: dict[str, Result] = {}
        while self._service is service:
            news = self._news
            before, given = given, dict(self._running().gossip.node.results.newest)
            fresh = [name for name, result in given.items() if result != before.get(name)]
            for estimate in [self.estimate(name) for name in fresh if metric in (None, name)]:
                yield estimate
            await news.wait()

    def _running(self) -> Service:
        if self._service is None:
            raise RuntimeError("a Node works only inside `async with`")
        if self._service.gossip.crashed.done():
            self._service.gossip.crashed.result()
        return self._service

    def _note(self, event: Event) -> None:
        if isinstance(event, Published):
            self._wake()

    def _wake(self) -> None:
        self._news.set()
        self._news = asyncio.Event()
