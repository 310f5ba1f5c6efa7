"""A picture of the alarms: each station that had one, against its network."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from gossipd.lab import plots
from gossipd.review.alarms import Alarm, Review
from gossipd.review.rounds import Track
from gossipd.verdicts.verdict import DAY, Verdict

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_STATIONS = 12

_COLOURS = {
    Verdict.STUCK: "#56b4e9",
    Verdict.SHIFTED: "#e69f00",
    Verdict.ERRATIC: "#cc79a7",
    Verdict.WILD: "#d55e00",
}


def draw(review: Review, tracks: Mapping[str, Track], *, dated: bool, path: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    seconds = {alarm.station: 0.0 for alarm in review.alarms}
    for alarm in review.alarms:
        seconds[alarm.station] += alarm.end - alarm.start
    stations = sorted(seconds, key=seconds.__getitem__, reverse=True)[:MOST_STATIONS]
    figure = Figure(figsize=(11, 1 + 1.7 * max(1, len(stations))), layout="constrained")
    if len(seconds) > len(stations):
        figure.suptitle(f"The {len(stations)} of {len(seconds)} stations with the longest alarms")
    for k, station in enumerate(stations or [""]):
        axes = figure.add_subplot(max(1, len(stations)), 1, k + 1)
        axes.set_title(station.replace("$", r"\$") or "No alarms", loc="left", fontsize=10)
        alarms = [alarm for alarm in review.alarms if alarm.station == station]
        _panel(axes, review.centres, tracks.get(station), alarms, dated)
    legend = [
        Line2D([], [], color="black", label="the station"),
        Line2D([], [], color="0.6", label="the network"),
        *(Patch(color=colour, alpha=0.4, label=verdict) for verdict, colour in _COLOURS.items()),
    ]
    figure.axes[-1].legend(
        handles=legend, ncols=6, loc="upper center", bbox_to_anchor=(0.5, -0.35), frameon=False
    )
    plots.save(figure, path)


def _panel(
    axes: "Axes",
    centres: Mapping[float, float],
    track: Track | None,
    alarms: Sequence[Alarm],
    dated: bool,
) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    # From two days before the station's first alarm to two after its last, in matplotlib's unit.
    start, end = min(centres), max(centres)
    if alarms:
        start, end = max(start, alarms[0].start - 2 * DAY), min(end, alarms[-1].end + 2 * DAY)
    lines: list[tuple[Any, Any, str]] = [(list(centres), list(centres.values()), "0.6")]
    if track:
        lines.append((track.times, track.values, "black"))
    for times, values, colour in lines:
        days = np.asarray(times) / DAY
        shown = (start / DAY <= days) & (days <= end / DAY)
        axes.plot(days[shown], np.clip(values, -1e30, 1e30)[shown], color=colour, linewidth=0.9)
    for alarm in alarms:
        axes.axvspan(alarm.start / DAY, alarm.end / DAY, color=_COLOURS[alarm.verdict], alpha=0.4)
    axes.spines[["top", "right"]].set_visible(False)
    if dated:
        axes.xaxis.set_major_locator(locator := AutoDateLocator())  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    else:
        axes.set_xlabel("days")
