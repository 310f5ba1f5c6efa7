"""Scores the verdicts of `gossipd judge` on real networks, with `outlier` beside them.

Faults are injected one at a time. One is caught if it has an alarm at an hour that has none
without it. A false alarm is one on a healthy sensor after the first week, after 24 quiet hours.
Name other hourly recordings in °C to score those: `python -m benchmarks.verdicts FILE...`.
"""

import sys
from collections.abc import Iterable, Iterator, Sequence
from copy import deepcopy
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

from benchmarks.report import goals, table
from benchmarks.sensor_faults import FAULTS, Stretch, hours_of
from gossipd.formats.series import Choices, read_series
from gossipd.protocol.metrics import usual_metric
from gossipd.protocol.statistics import Summary, is_outlier, summarize
from gossipd.review.rounds import Rounds
from gossipd.verdicts.verdict import HEALTHY, HOUR
from gossipd.verdicts.watch import FEWEST_READINGS, Watch

DATA = Path(__file__).parents[2] / "shared" / "data"
NETWORKS = "berlin", "molene", "vlinder"  # the thresholds were chosen on the first two
FROZEN = {"vlinder05", "vlinder13"}
TRIALS = 150
WEEK = 168
JUDGES = "verdict", "outlier"

_METRIC = usual_metric("temperature")
Alarms = tuple[bool, bool]  # by each of the judges


class Hour(NamedTuple):
    clock: int
    readings: dict[int, float]
    summary: Summary


class Outcome(NamedTuple):
    delay: int
    """Hours until a fault was caught."""
    held: float
    """The share of its remaining hours with an alarm."""
    lingered: int | None
    """Hours from the repair until there was none, if the recording goes on for a week."""


class Network:
    def __init__(self, path: Path) -> None:
        tracks = read_series(path, Choices()).tracks
        self.name = path.stem
        self.hours = [
            Hour(round(time / HOUR), dict(zip(stations, readings, strict=True)), _summary(readings))
            for time, stations, readings in Rounds(list(tracks.values()), HOUR)
            if len(readings) >= FEWEST_READINGS
        ]
        self.start, self.end = self.hours[0].clock, self.hours[-1].clock + 1
        self.healthy = {
            station: dict(self._watch(Watch(), station, self.start, self.end, {}))
            for station, name in enumerate(tracks)
            if name not in FROZEN
        }

    @property
    def sensor_weeks(self) -> float:
        clocks = (clock for alarms in self.healthy.values() for clock in alarms)
        return sum(clock >= self.start + WEEK for clock in clocks) / WEEK

    def false_alarms(self, judge: int) -> int:
        count = 0
        for alarms in self.healthy.values():
            last = self.start - WEEK
            for clock in (clock for clock, raised in alarms.items() if raised[judge]):
                count += clock >= self.start + WEEK and clock - last > 24
                last = clock
        return count

    def alarmed_share(self, judge: int) -> float:
        """Of healthy hours. An alarm that never ends would hide from the count of false ones."""
        return float(np.mean([on[judge] for each in self.healthy.values() for on in each.values()]))

    def trials(self, seed: int) -> Iterator[tuple[str, list[Outcome | None]]]:
        rng = np.random.default_rng(seed)
        plans = sorted(
            (int(rng.choice(list(self.healthy))), self._onset(hours_of(fault), rng), fault)
            for fault in FAULTS
            for _ in range(TRIALS)
            if self.end - self.start >= 24 + hours_of(fault)
        )
        watches = {station: (Watch(), self.start) for station in self.healthy}
        for station, onset, fault in plans:
            watch, reached = watches[station]
            list(self._watch(watch, station, reached, onset, {}))
            watches[station] = watch, onset
            if outcomes := self._trial(deepcopy(watch), station, onset, fault, rng):
                yield fault, outcomes

    def _onset(self, length: int, rng: np.random.Generator) -> int:
        """After the first week, or as late as a recording that is too short for that allows."""
        latest = self.end - length
        return int(rng.integers(min(self.start + WEEK, latest), latest + 1))

    def _trial(
        self, watch: Watch, station: int, onset: int, fault: str, rng: np.random.Generator
    ) -> list[Outcome | None]:
        repair = onset + hours_of(fault)
        hours = [h for h in self.hours if onset <= h.clock < repair and station in h.readings]
        if len(hours) < hours_of(fault) / 2:
            return []
        columns = ((h.readings[station], h.summary.centre, h.clock) for h in hours)
        readings, network, clock = np.array(list(columns)).T
        faulty = FAULTS[fault](Stretch(readings, network, clock, rng)).round(1).tolist()
        replaced = {hour.clock: reading for hour, reading in zip(hours, faulty, strict=True)}
        alarms = dict(self._watch(watch, station, onset, repair + WEEK, replaced))
        return [self._outcome(judge, station, alarms, onset, repair) for judge in range(2)]

    def _outcome(
        self, judge: int, station: int, alarms: dict[int, Alarms], onset: int, repair: int
    ) -> Outcome | None:
        new = {c for c, on in alarms.items() if on[judge] and not self.healthy[station][c][judge]}
        if (caught := min(new, default=repair)) >= repair:
            return None
        held = np.mean([on[judge] for clock, on in alarms.items() if caught <= clock < repair])
        cleared = next((c for c in alarms if c >= repair and c not in new), repair + WEEK)
        lingered = cleared - repair if repair + WEEK <= self.end else None
        return Outcome(caught - onset, float(held), lingered)

    def _watch(
        self, watch: Watch, station: int, start: int, end: int, replaced: dict[int, float]
    ) -> Iterator[tuple[int, Alarms]]:
        for hour in self.hours:
            if start <= hour.clock < end and station in hour.readings:
                reading = replaced.get(hour.clock, hour.readings[station])
                summary = self.standard(hour, station, reading)
                judgement = watch.observe(hour.clock * HOUR, reading, summary)
                yield hour.clock, (judgement is not HEALTHY, is_outlier(reading, summary))

    def standard(self, hour: Hour, station: int, reading: float) -> Summary:
        """What the station is judged against, when it gives that reading."""
        if reading == hour.readings[station]:
            return hour.summary
        return _summary((hour.readings | {station: reading}).values())


def _summary(readings: Iterable[float]) -> Summary:
    return summarize(sorted(readings), 0.2, _METRIC)


Outcomes = dict[str, list[Outcome | None]]  # by fault; None is a miss


def _catch_row(networks: Sequence[Network], judge: int, outcomes: Outcomes) -> list[str]:
    cells = [
        f"{_rate(networks, judge):.3f}",
        f"{np.mean([network.alarmed_share(judge) for network in networks]):.1%}",
    ]
    for each in outcomes.values():
        delays = [outcome.delay for outcome in each if outcome]
        cells.append(f"{100 * len(delays) / len(each):.0f}, {median(delays):.0f}" if delays else "")
    return cells


def _hold_row(outcomes: Outcomes) -> Iterator[str]:
    for each in outcomes.values():
        held = [outcome.held for outcome in each if outcome]
        lingered = [o.lingered for o in each if o and o.lingered is not None]
        yield f"{100 * np.mean(held):.0f}, {median(lingered):.0f}" if lingered else ""


def _rate(networks: Sequence[Network], judge: int) -> float:
    weeks = sum(network.sensor_weeks for network in networks)
    return sum(network.false_alarms(judge) for network in networks) / (weeks or 1)


def main(paths: Sequence[Path] = (), kind: type[Network] = Network) -> int:
    paths = paths or [DATA / f"{name}.csv" for name in NETWORKS]
    if absent := [path for path in paths if not path.exists()]:
        print(f"skipped: there is no {absent[0]}")
        return 0
    networks = [kind(path) for path in paths]
    groups = {network.name: [network] for network in networks} | {"all": networks}
    outcomes: dict[tuple[str, int], Outcomes] = {
        (name, judge): {fault: [] for fault in FAULTS} for name in groups for judge in range(2)
    }
    for network in networks:
        for fault, both in network.trials(seed=2024):
            for judge, outcome in enumerate(both):
                outcomes[network.name, judge][fault].append(outcome)
                outcomes["all", judge][fault].append(outcome)
    print("The percentage caught, and the median hours until then:")
    table(
        ["Network (sensor-weeks)", "Alarm", "False a sensor-week", "On while healthy", *FAULTS],
        (
            [
                f"{name} ({sum(network.sensor_weeks for network in groups[name]):.0f})",
                f"`{JUDGES[judge]}`",
                *_catch_row(groups[name], judge, each),
            ]
            for (name, judge), each in outcomes.items()
        ),
    )
    print("Once caught, the percentage of hours with an alarm, and the median hours to clear:")
    table(["Alarm", *FAULTS], ([f"`{JUDGES[j]}`", *_hold_row(outcomes["all", j])] for j in (0, 1)))
    return goals(
        ("false alarms a sensor-week", _rate(networks, 0), 0.08),
        *(
            (f"{fault} missed", each.count(None) / len(each), 0.15 if fault == "Sun" else 0.05)
            for fault, each in outcomes["all", 0].items()
            if each
        ),
    )


if __name__ == "__main__":
    raise SystemExit(main([Path(name) for name in sys.argv[1:]]))
