"""A stand-in for one node of a network of any size, which changes when a test says so."""

import asyncio
import math
import random
import statistics
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager

from aiohttp import web
from scipy.stats import trim_mean

from gossipd.daemon.api.schemas import SCHEMAS
from gossipd.net.address import Address
from gossipd.net.gate import Gate
from gossipd.net.http import json_errors, listening
from gossipd.page.serving import add_page
from tests.support import PATIENCE

EVIDENCE = "It swung from −57 to 151 within ten minutes, while the others moved by 0.2."


class City:
    def __init__(self, ids, round_seconds=0.5):
        rng = random.Random(0)
        places = {id: (rng.gauss(47.555, 0.01), rng.gauss(7.59, 0.016)) for id in ids}
        self.members = {}
        for id, place in places.items():
            nearest = sorted(places, key=lambda other: math.dist(place, places[other]))
            self.members[id] = {
                **dict.fromkeys(("sensor", "rank", "deviation", "evidence")),
                **dict(zip(("latitude", "longitude"), place, strict=True)),
                "id": id,
                "state": "present",
                "last_seen_seconds": 1.0,
                "reading": round(13 + 25 * (place[1] - 7.59) + rng.gauss(0, 0.2), 2),
                "outlier": False,
                "verdict": "ok",
                "unit": "°C",
                "version": "0.2.0",
                "links": nearest[1:5],
                "problems": [],
            }
        self.round_seconds = round_seconds
        self.round, self.began, self.past = 0, time.monotonic(), []
        self.asked, self.may_answer = [], threading.Event()
        self.may_answer.set()
        self._before = {}
        self.next_round()

    def next_round(self):
        """Changes show from the next round on."""
        self.round, self.began = self.round + 1, time.monotonic()
        self.shown = [dict(each) for each in self.members.values()]
        readings = sorted(each["reading"] for each in self.shown if each["reading"] is not None)
        mean, cut = trim_mean(readings, 0.2), len(readings) // 5
        for each in self.shown:
            if each["reading"] is not None:
                each["rank"] = readings.index(each["reading"]) + 1
                each["deviation"] = (each["reading"] - mean) / 0.45
        missing = sum(each["state"] == "missing" for each in self.shown)
        self.result = {
            "round": self.round,
            "settled": True,
            "nodes": len(readings),
            "trimmed_mean": mean,
            "mean": statistics.fmean(readings),
            "median": statistics.median(readings),
            "low_cut": readings[cut],
            "high_cut": readings[-1 - cut],
            "spread": 0.45,
            "missing": missing,
            "majority": 2 * missing < len(self.shown),
        }
        self.past.append((self.began, self.result))

    def change(self, id, **fields):
        self._before.setdefault(id, self.members[id])
        self.members[id] = self.members[id] | fields

    def kill(self, *ids):
        for id in ids:
            self.change(id, state="missing", reading=None, outlier=None, verdict=None)

    def spoil(self, id, verdict="erratic", reading=151.0):
        outlier = abs(reading - 13) > 3
        self.change(id, verdict=verdict, reading=reading, outlier=outlier, evidence=EVIDENCE)

    def mend(self, *ids):
        for id in ids:
            self.members[id] = self._before.pop(id)

    def _estimate(self, id, began, result):
        age = time.monotonic() - began
        own = next(each for each in self.shown if each["id"] == id)
        live = {"round": self.round, "age_seconds": age, "round_seconds": self.round_seconds}
        return {
            **dict.fromkeys(SCHEMAS["Estimate"]["properties"]),
            **{name: own[name] for name in ("reading", "rank", "deviation", "outlier", "verdict")},
            "node": id,
            "metric": "temperature",
            "metrics": ["temperature"],
            "unit": "°C",
            "alpha": 0.2,
            "sampled": False,
            "outlier_rounds": 0,
            "warnings": [],
            "age_seconds": age,
            "method": "census",
            **result,
            "live": dict.fromkeys(SCHEMAS["Live"]["properties"]) | live,
        }

    def _answer(self, id, path):
        match path:
            case "estimate":
                return self._estimate(id, self.began, self.result)
            case "history":
                return {"rounds": [self._estimate(id, *each) for each in self.past[-120:]]}
            case "members":
                return {"metric": "temperature", "round": self.round, "members": self.shown}
            case "peers":
                return {"peers": [], "callers": [], "refused": []}
        raise web.HTTPNotFound

    async def _events(self, request):
        response, told = web.StreamResponse(), None
        await response.prepare(request)
        while request.transport and not request.transport.is_closing():
            if told != self.round:
                told = self.round
                await response.write(b"event: result\ndata: {}\n\n")
            await asyncio.sleep(0.05)
        return response

    @contextmanager
    def node(self, id):
        """Yields the address of that member, which answers from a thread of its own."""

        async def answer(request):
            self.asked.append((id, request.path))
            await asyncio.to_thread(self.may_answer.wait, PATIENCE)
            return web.json_response({"node": id} | self._answer(id, request.match_info["path"]))

        app = web.Application(middlewares=[json_errors])
        app.router.add_get("/v1/events", self._events)
        app.router.add_get("/v1/{path}", answer)
        add_page(app, "node")
        with served(app) as address:
            yield address


@contextmanager
def served(app, port=0):
    bound, stop = Future(), Future()

    async def serve():
        async with listening(app, Address("127.0.0.1", port), Gate(), keepalive=60) as address:
            bound.set_result(str(address))
            await asyncio.wrap_future(stop)

    with ThreadPoolExecutor(1) as thread:
        thread.submit(asyncio.run, serve())
        try:
            yield bound.result(PATIENCE)
        finally:
            stop.set_result(None)


def numbered(size):
    return [f"n{number:0{len(str(size))}}" for number in range(1, size + 1)]
