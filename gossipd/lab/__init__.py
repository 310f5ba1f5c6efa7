"""Simulation, and the experiments of the paper. docs/guides/lab.md is the manual.

The names in `__all__` are gossipd's public Python API. The modules are private:

    kernels                          the paper's algorithms, to read beside its pseudocode
    rankers, statistics, trials      their state, what GoTrim estimates, and one trial's errors
    virtual, daemon_trial            the daemon's protocol code on virtual time, and as a trial
    own, own_files                   a researcher's algorithm as a trial, and from their file
    graphs, graph_*, sampling        where edges come from
    settings, simulation             settings in, `Result` out
    comparison                       several simulations on the same readings and edges
    plots, figures                   what `simulate --plot` and `reproduce` draw
    faults                           the fault simulator
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gossipd.lab.comparison import Comparison, compare
    from gossipd.lab.graph_files import read_graph
    from gossipd.lab.own import Algorithm, Node
    from gossipd.lab.result import Result
    from gossipd.lab.simulation import simulate
    from gossipd.lab.statistics import Statistic

__all__ = [
    "Algorithm",
    "Comparison",
    "Node",
    "Result",
    "Statistic",
    "compare",
    "read_graph",
    "simulate",
]

# Each is imported on first use, so that the fault simulator does not wait for numba.
_HOMES = {
    "Algorithm": "own",
    "Comparison": "comparison",
    "Node": "own",
    "Result": "result",
    "Statistic": "statistics",
    "compare": "comparison",
    "read_graph": "graph_files",
    "simulate": "simulation",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
