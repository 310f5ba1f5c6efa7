"""Turns what a wall clock showed into time that runs on while the clocks change."""

from array import array
from collections.abc import Callable, Collection, Iterable, Iterator
from datetime import UTC, datetime, timedelta, tzinfo
from functools import lru_cache
from itertools import pairwise

from gossipd.errors import InputError
from gossipd.formats.notes import Notes
from gossipd.formats.words import excerpt

_HOUR = 3600
# Between them, these change their clocks at the hours at which most of the world does.
_LIKELY_ZONES = (
    *("Europe/Berlin", "Europe/London", "Europe/Helsinki", "America/New_York"),
    *("Australia/Sydney", "Pacific/Auckland", "America/Santiago"),
)


def straighten(tracks: Collection["array[float]"], chosen: str | None, notes: Notes) -> None:
    """Changes the times in place. Each track is in the order in which it was recorded."""
    option = notes.option("timezone")
    if chosen is not None:
        if (zone := _zone(chosen)) is None:
            raise InputError(f"{option} takes a zone such as Europe/Zurich, not {excerpt(chosen)}")
        notes.taken["zone"] = chosen
        for times in tracks:
            _convert(times, zone, 0)
    elif change := next(_changes(tracks, _steps_back, _HOUR), None):
        zone, moment = change
        notes.warn(
            f"the clocks go back on {moment:%Y-%m-%d}, so the times are taken as local, "
            f"with summer time as in {zone}; name the zone with {option}"
        )
        winter = moment.replace(tzinfo=zone, fold=1).utcoffset() or timedelta()
        for times in tracks:
            _convert(times, zone, winter.total_seconds())
    elif change := next(_changes(tracks, _hours_skipped, -_HOUR), None):
        notes.warn(
            f"an hour is missing on {change[1]:%Y-%m-%d}, as when the clocks go forward; "
            f"if the times are local, name their zone with {option}"
        )


def _changes(
    tracks: Collection["array[float]"],
    suspects: "Callable[[array[float]], Iterable[float]]",
    shift: int,
) -> Iterator[tuple[tzinfo, datetime]]:
    """Those of the suspect times at which a zone's clocks do change by that much."""
    for times in tracks:
        for time in suspects(times):
            moment = _wall(time)
            if moment.weekday() >= 5 and moment.hour in (23, 0, 1, 2, 3):
                for zone in filter(None, map(_zone, _LIKELY_ZONES)):
                    first, second = _offsets(zone, time // 900)
                    if first - second == shift:
                        yield zone, moment


def _steps_back(times: "array[float]") -> list[float]:
    """Empty if the rows are in no order, since then a step back tells nothing."""
    backs = [i for i, (a, b) in enumerate(pairwise(times), start=1) if b <= a]
    if any(times[i - 1] - times[i] >= _HOUR for i in backs):
        return []
    return [times[i] for i in backs if _goes_back(times, i)]


def _goes_back(times: "array[float]", i: int) -> bool:
    """The same time twice is the hour that repeats only where rows are an hour apart."""
    if times[i] != times[i - 1]:
        return times[i] < times[i - 1]
    around = times[max(0, i - 2) : i + 2]
    return sum(b - a < _HOUR for a, b in pairwise(around)) == 1


def _hours_skipped(times: "array[float]") -> Iterator[float]:
    steps = pairwise(b - a for a, b in pairwise(times))
    return (times[i] + one for i, (one, two) in enumerate(steps, start=1) if two == one + _HOUR)


def _convert(times: "array[float]", zone: tzinfo, base: float) -> None:
    shown, again = times[:], False
    for i, time in enumerate(shown):
        first, second = _offsets(zone, time // 900)
        again = first > second and (again or (i > 0 and _goes_back(shown, i)))
        times[i] = time + base - (second if again else first)


@lru_cache(maxsize=1 << 16)
def _offsets(zone: tzinfo, quarter: float) -> tuple[float, float]:
    """Seconds ahead of UTC in this quarter of an hour, the first and the second time it shows."""
    moment = _wall(quarter * 900)
    first, second = (zone.utcoffset(moment.replace(fold=fold)) or timedelta() for fold in (0, 1))
    return first.total_seconds(), second.total_seconds()


def _wall(time: float) -> datetime:
    return datetime(1970, 1, 1) + timedelta(seconds=time)


def _zone(name: str) -> tzinfo | None:
    from zoneinfo import ZoneInfo

    try:
        return UTC if name.upper() == "UTC" else ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None
