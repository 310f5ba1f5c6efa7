"""Keeps what the watches have learned in the state folder, and spares the SD card.

The file is JSON: a `version`, and under `sensors` the unit, period, clock, round and watch of each.
"""

import json
import logging
from collections import deque
from collections.abc import Mapping
from math import inf
from typing import Any

from gossipd.daemon.core.state import StateFolder
from gossipd.daemon.core.verdicts import Case
from gossipd.protocol.roster.cards import split_key
from gossipd.protocol.settings import Settings
from gossipd.verdicts import saved
from gossipd.verdicts.verdict import HOUR, Verdict

log = logging.getLogger(__name__)

FILE = "verdicts"
VERSION = 1

_ROUTINE = 6 * HOUR  # the most learning that a power cut may cost
_MOST_AN_HOUR = 4


class Casebook:
    def __init__(self, folder: StateFolder, settings: Settings, now: float) -> None:
        self._folder = folder
        self._settings = settings
        self._body = self._pack({})
        self._alarms: dict[str, Verdict] = {}
        self._due = now + _ROUTINE
        self._writes = deque([-inf] * _MOST_AN_HOUR, maxlen=_MOST_AN_HOUR)

    def load(self) -> dict[str, Case]:
        cases = self._folder.load(FILE, self._unpack) or {}
        self._body, self._alarms = self._pack(cases), _alarms(cases)
        return cases

    def note(self, now: float, cases: Mapping[str, Case]) -> None:
        """Write if a verdict has changed, or if it is time."""
        has_changed = _alarms(cases) != self._alarms
        if now >= self._due or (has_changed and now - self._writes[0] >= HOUR):
            self._due = now + _ROUTINE
            self._writes.append(now)
            self.write(cases)

    def write(self, cases: Mapping[str, Case]) -> None:
        self._alarms = _alarms(cases)
        if self._folder.path and (body := self._pack(cases)) != self._body:
            self._body = body
            self._folder.save(FILE, body)

    def _scale(self, key: str) -> dict[str, Any]:
        metric = self._settings.metric(split_key(key)[0])
        return {"unit": metric.unit, "period": metric.period}

    def _pack(self, cases: Mapping[str, Case]) -> bytes:
        sensors = {
            key: self._scale(key)
            | {"clock": case.clock, "round": case.round, "watch": saved.to_json(case.watch)}
            for key, case in cases.items()
            if case.watch.day
        }
        return json.dumps({"version": VERSION, "sensors": sensors}).encode()

    def _unpack(self, body: bytes) -> dict[str, Case]:
        """Raises ValueError."""
        match json.loads(body):
            case {"version": version, "sensors": dict(sensors)} if version == VERSION:
                cases = {key: _case(key, fields) for key, fields in sensors.items()}
            case {"version": int(version)} if version != VERSION:
                raise ValueError(f"it has version {version}, and this release reads {VERSION}")
            case _:
                raise ValueError("it holds no verdicts")
        for key, fields in sensors.items():
            if any(fields.get(name) != now for name, now in self._scale(key).items()):
                log.info("%s is judged afresh, since its unit or period has changed", key)
                del cases[key]
        return cases


def _case(key: str, fields: object) -> Case:
    match fields:
        case {"clock": float(clock), "round": int(round_), "watch": watch} if 0 <= clock < inf:
            return Case(saved.from_json(watch), clock, round_)
    raise ValueError(f"what it holds of {key[:130]!r} is incomplete")


def _alarms(cases: Mapping[str, Case]) -> dict[str, Verdict]:
    verdicts = {key: case.watch.judgement.verdict for key, case in cases.items()}
    return {key: verdict for key, verdict in verdicts.items() if verdict is not Verdict.OK}
