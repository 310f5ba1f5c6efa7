"""Finds the changes that are worth telling. It has no I/O and no clock of its own.

Each subject, such as a member or a sensor, is either well or has a trouble. What was last told of
it is remembered, and a difference from that is told once it has lasted. A subject that cannot be
seen has no condition, so a blind monitor reports nobody missing.
"""

import json
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gossipd.daemon.core.views import Json
from gossipd.formats.words import counted
from gossipd.monitor.picture import MISSING, UNKNOWN, Picture, station_of, verdict_of

MAX_TOLD = 20_000
MAX_ONE_BY_ONE = 10
"""When more members than this have the same news at once, they share a message."""


class Change(NamedTuple):
    event: str
    text: str
    trouble: str | None
    """None if the subject is well."""
    members: tuple[str, ...] = ()
    metric: str | None = None
    sensor: str | None = None
    verdict: str | None = None
    evidence: str | None = None


class Changes:
    def __init__(self, told: dict[str, str]) -> None:
        self.told = told
        """The trouble of each subject that was last told to have one."""
        self._since: dict[tuple[str, bool], float] = {}

    def note(self, now: float, pictures: Sequence[Picture], hold: float) -> list[Change]:
        """The changes that have by now lasted `hold` seconds."""
        due, pending = [], {}
        for subject, change in dict(_conditions(pictures)).items():
            if change.trouble == self.told.get(subject):
                continue
            # One trouble that gives way to another does not start the wait again.
            key = subject, change.trouble is None
            since = self._since.get(key, now)
            if now - since < hold:
                pending[key] = since
                continue
            due.append(change)
            self.told.pop(subject, None)
            if change.trouble:
                self.told[subject] = change.trouble
        self._since = pending
        while len(self.told) > MAX_TOLD:
            del self.told[next(iter(self.told))]
        return _gathered(_gathered(due, "missing", "are missing"), "returned", "are back")


def _conditions(pictures: Sequence[Picture]) -> Iterator[tuple[str, Change]]:
    first = pictures[0]
    if not any(each.is_reachable for each in first.watched.values()):
        why = "; ".join(f"{id}: {it.error}" for id, it in list(first.watched.items())[:3])
        yield "monitor", Change("blind", f"The monitor reaches no node ({why}).", "blind")
        return
    yield "monitor", Change("watching", "The monitor reaches the network again.", None)
    if first.parts:
        yield "network", _network(first)
    for id, member in first.members.items():
        if member.state == MISSING:
            yield f"member {id}", Change("missing", f"Member {id} is missing.", MISSING, (id,))
        elif member.state != UNKNOWN:
            yield f"member {id}", Change("returned", f"Member {id} is back.", None, (id,))
    for picture in pictures:
        # A few nodes that are cut off judge each other by a figure that may itself be wrong.
        for member in picture.members.values():
            if member.part and not _is_cut_off(member.part.answer):
                yield from _verdicts(picture.metric, member.entries)


def _is_cut_off(answer: Json) -> bool:
    """One missing member out of two is a missing member, and no split."""
    return answer["majority"] is False and (answer["missing"] or 0) > 1


def _network(picture: Picture) -> Change:
    sizes = [len(part.members) for part in picture.parts]
    if len(sizes) > 1:
        listed = ", ".join(map(str, sizes[:MAX_ONE_BY_ONE]))
        text = f"The network has split into {len(sizes)} parts. Their sizes are {listed}."
    elif _is_cut_off(picture.parts[0].answer):
        total = counted(len(picture.members), "member")
        text = f"The network has split: the monitor hears only {sizes[0]} of {total}."
    else:
        return Change("joined", "The network is in one part again.", None)
    return Change("split", text, "split")


def _verdicts(metric: str, entries: list[Json]) -> Iterator[tuple[str, Change]]:
    for entry in entries:
        if verdict := verdict_of(entry):
            id, sensor, evidence = entry["id"], entry["sensor"], entry["evidence"]
            trouble = None if verdict == "ok" else verdict
            state = {"ok": "ok again", "outlier": "an outlier"}.get(verdict, verdict)
            why = f": {evidence.removesuffix('.')}" if trouble and evidence else ""
            text = f"The {metric} sensor of {station_of(entry)} is {state}{why}."
            change = Change("verdict", text, trouble, (id,), metric, sensor, verdict, evidence)
            yield f"sensor {json.dumps([metric, id, sensor])}", change


def _gathered(changes: list[Change], event: str, words: str) -> list[Change]:
    alike = [each for each in changes if each.event == event]
    if len(alike) <= MAX_ONE_BY_ONE:
        return changes
    ids = tuple(id for each in alike for id in each.members)
    named = f"{', '.join(ids[:MAX_ONE_BY_ONE])} and {len(ids) - MAX_ONE_BY_ONE} more"
    one = alike[0]._replace(text=f"{len(ids)} members {words}: {named}.", members=ids)
    return [*(each for each in changes if each.event != event), one]
