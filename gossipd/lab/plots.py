"""What every picture has in common. matplotlib is imported only when one is drawn."""

import math
import os
from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from gossipd.errors import InputError
from gossipd.formats.words import counted
from gossipd.lab.arrays import Floats
from gossipd.lab.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf")

_PANEL = (4.2, 3.4)  # inches
_DPI = 110
_LEAST_SHOWN = 1e-6  # of the largest error
_LEGEND_ROWS = 18
# Okabe and Ito's colours, which stay apart under colour blindness.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_DASHES = ("-", "--", ":", "-.")


def check_can_plot() -> None:
    try:
        import matplotlib.figure  # noqa: F401
    except ImportError as error:
        raise InputError("drawing needs the `lab` extra: pip install matplotlib numba") from error


def check_target(path: Path) -> None:
    """Refuse a --plot that could not be written, before the work is done."""
    if path.suffix.lower()[1:] not in FORMATS:
        raise InputError(f"--plot is {str(path)!r}; it must end in .png, .svg or .pdf")
    if not os.path.isdir(path.parent):  # noqa: PTH112 (Path raises for a name that is too long)
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    check_can_plot()


def count_trials(count: int) -> str:
    return counted(count, "trial")


def new_figure(title: str, panels: int) -> "tuple[Figure, list[Axes]]":
    from matplotlib.figure import Figure

    width, height = _PANEL
    figure = Figure(figsize=(max(panels, 1.6) * width, height + 0.5), layout="constrained")
    # A title may hold a file's name, in which $ is not mathematics.
    figure.suptitle(title.replace("$", r"\$"), fontsize=11, wrap=True)
    all_axes = [figure.add_subplot(1, panels, k + 1) for k in range(panels)]
    for axes in all_axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
    return figure, all_axes


def label(axes: "Axes", title: str, x: str, y: str) -> None:
    """Call it last: the legend lists what has been drawn."""
    from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter

    axes.set_title(title, fontsize=10)
    axes.set(xlabel=x, ylabel=y)
    if x == "steps":
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    low, high = axes.get_ylim()
    if axes.get_yscale() == "linear":
        axes.set_ylim(bottom=0)
    elif high < 300 * low:
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter(NullFormatter())
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize=8)


def draw_errors(
    axes: "Axes", result: Result, name: str | None, colour: str | None = None, kind: str = ""
) -> None:
    """The mean over the trials, in a band that holds two thirds of them."""
    errors: Floats = result.errors[kind or next(iter(result.errors))]
    marker = "o" if len(result.steps) == 1 else None
    (line,) = axes.plot(result.steps, errors.mean(axis=0), label=name, color=colour, marker=marker)
    low, high = np.quantile(errors, (1 / 6, 5 / 6), axis=0)
    axes.fill_between(result.steps, low, high, color=line.get_color(), alpha=0.2, linewidth=0)


def plot_results(results: Mapping[str, Result], kinds: Sequence[str], title: str) -> "Figure":
    """A panel for each kind of error. A result looks the same in each."""
    from matplotlib import rc_context

    figure, all_axes = new_figure(title, len(kinds))
    looks = zip(cycle(_COLOURS), (dash for dash in cycle(_DASHES) for _ in _COLOURS))
    lines = {}
    for (name, result), (colour, dash) in zip(results.items(), looks, strict=False):
        for axes, kind in zip(all_axes, kinds, strict=True):
            if kind in result.errors:
                with rc_context({"lines.linestyle": dash}):
                    draw_errors(axes, result, None, colour, kind)
                lines[name] = axes.lines[-1]
    for axes, kind in zip(all_axes, kinds, strict=True):
        _scale(axes, np.concatenate([line.get_ydata() for line in axes.lines]))
        label(axes, "", "steps", kind.replace("_", " "))
    if len(lines) > 1:
        # A leading space keeps a name that begins with _ from being left out.
        names = [" " + name.replace("$", r"\$") for name in lines]
        columns = math.ceil(len(names) / _LEGEND_ROWS)
        all_axes[-1].legend(
            lines.values(),
            names,
            fontsize=8,
            loc="upper left",
            bbox_to_anchor=(1, 1),
            ncols=columns,
        )
        figure.set_figwidth(figure.get_figwidth() + columns * (0.6 + 0.06 * max(map(len, names))))
    return figure


def _scale(axes: "Axes", means: Floats) -> None:
    """Logarithmic for errors that span decades. One that becomes exact leaves by the bottom."""
    top = float(means.max())
    visible = means[means > top * _LEAST_SHOWN]
    if len(visible) and 10 * visible.min() < top:
        axes.set_yscale("log")
        axes.set_ylim(float(visible.min()) / 2, 2 * top)


def save(figure: "Figure", path: Path) -> None:
    try:
        figure.savefig(path, dpi=_DPI)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
