"""What `gossipd simulate` prints: one run over time, or several side by side."""

import csv
import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from rich.cells import cell_len

from gossipd.cli.terminal import print_safely
from gossipd.formats.table import tidy
from gossipd.formats.words import counted
from gossipd.lab.comparison import Comparison, Run
from gossipd.lab.result import Result
from gossipd.lab.settings import name_of

_Common = Mapping[str, Any]
"""The graph's name and the settings, for a run that has no value of its own."""


def title(comparison: Comparison, common: _Common) -> str:
    """What all the runs share."""
    (first, *others), varied = comparison.runs, set(comparison.varied)
    result, facts = first.result, []
    subject = f"{len(comparison.runs):,} runs" if others else first.algorithm
    if not others and common["ranker"]:
        subject += f" + {name_of(common['ranker'])}"
    if "graph" not in varied:
        subject += f" on {tidy(Path(common['graph']).name)}"
    if not varied & {"graph", "nodes"}:
        facts += [f"{result.nodes:,} nodes", counted(result.edges, "edge")]
    if all(run.result.connectivity == result.connectivity for run in others):
        facts.append(f"connectivity {result.connectivity:.2e}")
    if "trials" not in varied:
        facts.append(counted(common["trials"], "trial"))
    if others and "steps" not in varied:
        facts.append(counted(common["steps"], "step"))
    return f"{subject}: {', '.join(facts)}".removesuffix(": ")


def print_table(comparison: Comparison, common: _Common) -> None:
    print_safely(title(comparison, common))
    if len(comparison.runs) == 1:
        columns = _columns(comparison.runs[0].result)
        rows = [
            [f"{step:,}", *(f"{error:.4g}" for error in errors)]
            for step, *errors in zip(*columns.values(), strict=True)
        ]
        _print_aligned([list(map(_heading, columns)), *rows], left=0)
        return
    names = [name for kind in comparison.measures for name in (kind, f"{kind}_std")]
    rows = [["algorithm", *comparison.varied, *map(_heading, names)]]
    for run in comparison.runs:
        columns = _columns(run.result)
        settings = (tidy(str(run.settings.get(name, ""))) for name in comparison.varied)
        errors = [f"{columns[name][-1]:.4g}" if name in columns else "" for name in names]
        rows.append([run.algorithm, *settings, *errors])
    _print_aligned(rows, left=1 + len(comparison.varied))


def print_csv(comparison: Comparison) -> None:
    rows: Iterable[Iterable[Any]]
    if len(comparison.runs) == 1:
        columns = _columns(comparison.runs[0].result)
        rows = [list(columns), *zip(*columns.values(), strict=True)]
    else:
        tidy_rows = comparison.rows()
        for row in tidy_rows:
            if row.get("graph", "").startswith(("=", "+", "-", "@")):
                row["graph"] = "./" + row["graph"]  # the same file, and no formula to a spreadsheet
        rows = [list(tidy_rows[0]), *(row.values() for row in tidy_rows)]
    csv.writer(sys.stdout, lineterminator="\n").writerows(rows)


def print_json(comparison: Comparison, common: _Common) -> None:
    runs = [_describe(run, {**common, **run.settings}) for run in comparison.runs]
    print(json.dumps({"runs": runs} if runs[1:] else runs[0], indent=2, default=repr))


def _columns(result: Result) -> dict[str, list[float]]:
    """Each error's mean and standard deviation over the trials, at each checkpoint."""
    columns = {"step": result.steps.tolist()}
    for kind, errors in result.errors.items():
        columns[kind] = errors.mean(axis=0).tolist()
        columns[f"{kind}_std"] = errors.std(axis=0).tolist()
    return columns


def _describe(run: Run, settings: _Common) -> dict[str, Any]:
    columns = _columns(run.result)
    return {
        "algorithm": run.algorithm,
        "graph": settings["graph"],
        "nodes": run.result.nodes,
        "edges": run.result.edges,
        "connectivity": run.result.connectivity,
        **{name: settings[name] for name in ("steps", "trials", "seed")},
        "varied": run.settings,
        **{name: values[-1] for name, values in columns.items() if name != "step"},
        "checkpoints": [
            dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        ],
    }


def _heading(name: str) -> str:
    return "std" if name.endswith("_std") else name.replace("_", " ")


def _print_aligned(rows: Sequence[Sequence[str]], *, left: int) -> None:
    """The first `left` columns are text. No cell is cut to fit the terminal, as rich would."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        cells = (row[k] + gap if k < left else gap + row[k] for k, gap in enumerate(gaps))
        print_safely(" " + "  ".join(cells).rstrip())
