"""Works out whether a file's dates begin with the day, the month or the year."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field

from gossipd.formats.dates import DAY, NUMERIC_DATE, midnight, split, time_of_day
from gossipd.formats.table import Table
from gossipd.formats.words import excerpt, tidy

ORDERS = {"dmy": "day", "mdy": "month", "ymd": "year"}


@dataclass
class _Trial:
    """What the file looks like in one order."""

    days: list[int] = field(default_factory=list)
    nights: int = 0
    """How often the clock runs on through midnight into the next day."""

    @property
    def span(self) -> int:
        return max(self.days) - min(self.days)

    @property
    def steps(self) -> list[int]:
        return [day - self.days[0] for day in self.days]


def date_order(table: Table, texts: Iterable[tuple[int, str]], *, dates_matter: bool) -> str:
    """`dates_matter` is false if only the time between rows is used."""
    changes = _changes(texts)
    line, sample, _ = changes[0]
    date = NUMERIC_DATE.match(sample)
    assert date is not None
    trials = _trials(changes)
    if sample.upper().endswith(("AM", "PM")) and date[2] == "/":  # breaks a tie the American way
        trials = dict(sorted(trials.items(), key=lambda trial: trial[0] != "mdy"))
    best, *rivals = _likely(trials, rare={"ymd", "mdy"} if date[2] == "." else {"ymd"})
    same_steps = [order for order in trials if trials[order].steps == trials[best].steps]
    unsure = [order for order in trials if order in rivals or order in same_steps]
    if any(trials[order].days != trials[best].days for order in unsure):
        firsts = " or the ".join(ORDERS[order] for order in unsure)
        options = " or ".join(table.notes.option("dates", order) for order in unsure)
        problem = f"{excerpt(sample)} may begin with the {firsts}; say which with {options}"
        by_custom = date[2] == "." and len(date[4]) == 4
        if unsure != same_steps and not by_custom:
            raise table.error(line, problem)
        if unsure != same_steps or dates_matter:
            table.notes.warn(f"{problem}; it is read as {best}")
    return best


def _likely(trials: dict[str, _Trial], rare: set[str]) -> list[str]:
    """The orders that join most nights up. A rare one must also bring the days closer."""
    most = max(trial.nights for trial in trials.values())
    spans = {order: trial.span for order, trial in trials.items() if trial.nights == most}
    usual = min((span for order, span in spans.items() if order not in rare), default=math.inf)
    return [order for order, span in spans.items() if order not in rare or span < usual]


def _changes(texts: Iterable[tuple[int, str]]) -> list[tuple[int, str, str]]:
    """Each row whose date is not that of the row above: its line, its text, and that row's."""
    changes: dict[tuple[str, str], tuple[int, str, str]] = {}
    above = date_above = ""
    for line, text in texts:
        if text != above and (date := NUMERIC_DATE.match(text.lstrip())):
            if date[0] != date_above and len(changes) < 20_000:
                changes.setdefault((date_above, date[0]), (line, tidy(text), tidy(above)))
            above, date_above = text, date[0]
    return list(changes.values())


def _trials(changes: list[tuple[int, str, str]]) -> dict[str, _Trial]:
    """The orders that can read every date, or else the one that gets furthest."""
    trials = {order: _Trial() for order in ORDERS}
    for order, trial in trials.items():
        with suppress(ValueError, OverflowError):
            for _, text, above in changes:
                day, time = _moment(text, order)
                trial.days.append(day)
                if above:
                    trial.nights += abs(day + time - sum(_moment(above, order))) <= DAY / 2
    furthest = max(trials, key=lambda order: len(trials[order].days))
    whole = {order: trial for order, trial in trials.items() if len(trial.days) == len(changes)}
    return whole or {furthest: _Trial([0])}


def _moment(text: str, order: str) -> tuple[int, float]:
    date, clock = split(text)
    return midnight(date, order), time_of_day(clock)[0] if clock else 0
