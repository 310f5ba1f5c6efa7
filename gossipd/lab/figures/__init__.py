"""The figures that `gossipd reproduce` draws. Private.

Each is a function from a `Bench`, which runs the simulations, to a matplotlib figure.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

from gossipd.lab.figures import networks, ranking, theory, trimming
from gossipd.lab.figures.bench import Bench

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURES: "dict[str, Callable[[Bench], Figure]]" = {
    "phi": ranking.phi,
    "connectivity": ranking.connectivity,
    "rankers": ranking.rankers,
    "asynchronous": ranking.asynchronous,
    "weights": trimming.weights,
    "trimming": trimming.trimming,
    "basel": trimming.basel,
    "large-ranking": networks.large_ranking,
    "large-trimming": networks.large_trimming,
    "sparse": networks.sparse,
    "clustered": networks.clustered,
    "sampling": networks.sampling,
    "bias": theory.bias,
    "breakdown": theory.breakdown,
    "daemon": trimming.daemon,
}
