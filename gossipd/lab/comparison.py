"""Several algorithms, graphs or values of a setting, on the same readings and edges."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import product
from typing import TYPE_CHECKING, Any

import networkx as nx

from gossipd.errors import InputError
from gossipd.lab import plots
from gossipd.lab.own import parameters_of
from gossipd.lab.result import Result
from gossipd.lab.settings import OWNERS, Choice, Settings, name_of, not_for, own_class, takes
from gossipd.lab.simulation import Simulation, simulate, wire

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_RUNS = 1000
DEFAULTS = {k: v for k, v in (simulate.__kwdefaults__ or {}).items() if k != "progress"}

_COLUMNS = ("algorithm", "graph", "step", "measure", "mean", "std")
_NOT_VARIED = ("checkpoints", "readings", "statistic", "parameters")


@dataclass(frozen=True)
class Run:
    algorithm: str
    settings: Mapping[str, Any]
    """Its value of each setting that varies, if the algorithm takes that setting."""
    result: Result

    @property
    def label(self) -> str:
        return ", ".join([self.algorithm, *(f"{k}={v}" for k, v in self.settings.items())])


@dataclass(frozen=True)
class Comparison:
    runs: Sequence[Run]
    varied: Sequence[str]
    """The names of the settings that differ between the runs."""

    @property
    def measures(self) -> list[str]:
        """The kinds of error worth showing: each run's main one, and those that all runs have."""
        uses = Counter(kind for run in self.runs for kind in run.result.errors)
        main = [next(iter(run.result.errors)) for run in self.runs]
        shared = [kind for kind in uses if uses[kind] == len(self.runs)]
        return list(dict.fromkeys(main + shared))

    def rows(self) -> list[dict[str, Any]]:
        """Tidy data: a row for each run, kind of error and checkpoint, over the trials."""
        return [
            {"algorithm": run.algorithm}
            | {name: run.settings.get(name) for name in self.varied}
            | {"step": step, "measure": kind, "mean": float(each.mean()), "std": float(each.std())}
            for run in self.runs
            for kind, errors in run.result.errors.items()
            for step, each in zip(run.result.steps.tolist(), errors.T, strict=True)
        ]

    def plot(self, title: str = "") -> "Figure":
        plots.check_can_plot()
        return plots.plot_results(
            {run.label: run.result for run in self.runs}, self.measures, title
        )


def compare(
    algorithms: Choice | Iterable[Choice],
    graph: str | nx.Graph | Mapping[str, str | nx.Graph],
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    progress: Callable[[float], None] | None = None,
    **settings: Any,
) -> Comparison:
    """`simulate` each algorithm with every combination of the values in `vary`.

    `vary` names settings, or parameters of your own algorithms. `graph` may be a dict of several,
    by name. A setting goes only to the algorithms that take it. All are checked before any runs.
    """
    for name in settings.keys() - DEFAULTS.keys():
        raise TypeError(f"compare() got an unexpected keyword argument {name!r}")
    names = _names([algorithms] if isinstance(algorithms, str | type) else algorithms)
    graphs = graph if isinstance(graph, Mapping) else {"": graph}
    axes = _axes(vary or {})
    axes = {"graph": list(graphs)} | axes if len(graphs) != 1 else axes
    if not 1 <= (count := len(names) * math.prod(map(len, axes.values()))) <= MAX_RUNS:
        raise InputError(f"that makes {count:,} runs; there must be from 1 to {MAX_RUNS:,}")
    if isinstance(settings.get("checkpoints"), Iterator):
        settings["checkpoints"] = list(settings["checkpoints"])

    wired, planned = cache(wire), []
    for algorithm, point, checked in _combinations(list(names), axes, DEFAULTS | settings):
        chosen = graphs[point.get("graph", next(iter(graphs)))]
        simulation = Simulation(checked, wired(chosen, checked.nodes, checked.sampling))
        shown = {k: name_of(v) if isinstance(v, type) else v for k, v in point.items()}
        planned.append((names[algorithm], shown, simulation))

    def report(done: int, share: float) -> None:
        if progress:
            progress((done + share) / len(planned))

    runs = [
        Run(name, shown, simulation.run(partial(report, done)))
        for done, (name, shown, simulation) in enumerate(planned)
    ]
    return Comparison(runs, list(axes))


def _names(algorithms: Iterable[Choice]) -> dict[Choice, str]:
    names = {algorithm: name_of(algorithm) for algorithm in algorithms}
    _check_distinct(names)
    return names


def _check_distinct(values: Iterable[Any]) -> None:
    for name, count in Counter(map(name_of, values)).items():
        if count > 1:
            raise InputError(f"two of the things to compare are called {name}; rename one")


def _axes(vary: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    axes = {}
    for name, values in vary.items():
        if name in _COLUMNS + _NOT_VARIED:
            raise InputError(f"{name} cannot be varied; if it is a parameter of yours, rename it")
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise InputError(f"vary has {values!r} for {name}; it must be a list of values")
        axes[name] = list({(type(value), repr(value)): value for value in values}.values())
        _check_distinct(axes[name])
    return axes


def _combinations(
    algorithms: Sequence[Choice], axes: Mapping[str, Sequence[Any]], fixed: Mapping[str, Any]
) -> list[tuple[Choice, dict[str, Any], Settings]]:
    """Each run once, with the varied values that bear on it, and all of its settings."""
    given = fixed["parameters"] or {}
    for name in OWNERS:
        if (name in axes or fixed[name] is not None) and not any(
            takes(a, name) for a in algorithms
        ):
            raise not_for(name, algorithms)
    parameters = axes.keys() - fixed.keys() - {"graph"}
    found, unknown = {}, {*given, *parameters}
    for algorithm, values in product(algorithms, product(*axes.values())):
        point = dict(zip(axes, values, strict=True))
        settings: dict[str, Any] = {
            name: point.get(name, value) if takes(algorithm, name) else None
            for name, value in fixed.items()
        }
        own = own_class(algorithm, settings["ranker"])
        known = parameters_of(own) if own and hasattr(own, "start") else {}
        offered = {**given, **{name: point[name] for name in parameters}}
        settings["parameters"] = {name: offered[name] for name in offered if name in known}
        idle = parameters - known.keys()
        point = {k: value for k, value in point.items() if k not in idle and takes(algorithm, k)}
        found[algorithm, repr(point)] = algorithm, point, Settings(algorithm, **settings)
        unknown -= known.keys()
    for name in sorted(unknown):
        raise InputError(f"no algorithm here has a parameter {name!r} in its start")
    return list(found.values())
