"""Checks the settings of a simulation, runs its trials, and records errors at checkpoints."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from numbers import Real

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from gossipd.errors import InputError
from gossipd.lab.arrays import Floats, Ints
from gossipd.lab.checks import check_choice, check_count, check_share
from gossipd.lab.daemon_trial import DaemonTrial
from gossipd.lab.graphs import READING, build_graph
from gossipd.lab.rankers import RANKERS, order
from gossipd.lab.readings import Corruption, check_readings
from gossipd.lab.result import Result
from gossipd.lab.sampling import MAX_OPTIMISED_NODES, Sampler, optimise
from gossipd.lab.statistics import Statistic, Term, evaluate, expand
from gossipd.lab.trials import Averaging, Ranking, Sizing, Trial, Trimming
from gossipd.planning.spectrum import algebraic_connectivity
from gossipd.protocol.limits import MAX_PEERS

ALGORITHMS = (*RANKERS, "gotrim", "clipped-gossip", "average", "size", "gossipd")
SAMPLINGS = ("uniform", "optimised")
DEFAULT_CLIP_RADIUS = 50.0
MAX_STEPS = 10**12
MAX_SEED = 2**64 - 1
MAX_TRIALS = 1_000_000
MAX_CHECKPOINTS = 10_000
MAX_RECORDED = 20_000_000
"""Numbers in one array of a result."""

_BATCH = 4096


def simulate(
    algorithm: str,
    graph: str | nx.Graph,
    *,
    nodes: int | None = None,
    steps: int = 80_000,
    trials: int = 10,
    seed: int = 0,
    checkpoints: int | Iterable[int] = 10,
    readings: ArrayLike | None = None,
    shuffle: bool | None = None,
    corrupt: str | None = None,
    epsilon: float | None = None,
    alpha: float = 0.2,
    ranker: str | None = None,
    statistic: Statistic | None = None,
    clip_radius: float | None = None,
    edge_failure: float = 0.0,
    sampling: str = "uniform",
    progress: Callable[[float], None] | None = None,
) -> Result:
    """Run `trials` trials of an algorithm on a graph. A bad setting raises ValueError.

    The arguments are the flags of `gossipd simulate`, as in docs/guides/lab.md. Besides:

        graph        may be any connected `networkx.Graph`
        checkpoints  may list the steps at which to record; the last step always is one
        readings     a number per node, or for gotrim a row; by default each node's `reading`
                     attribute, or else 1 … n
        shuffle      whether each trial deals the readings anew; by default, only if they are 1 … n
        statistic    what gotrim estimates in place of the α-trimmed mean
        progress     is told the share of the work that is done, from time to time
    """
    check_choice("--algorithm", algorithm, ALGORITHMS)
    check_choice("--sampling", sampling, SAMPLINGS)
    check_count("--steps", steps, 1, MAX_STEPS)
    check_count("--trials", trials, 1, MAX_TRIALS)
    check_count("--seed", seed, 0, MAX_SEED)
    check_share("--alpha", alpha, below=0.5)
    check_share("--edge-failure", edge_failure, below=1)
    _check_options(algorithm, ranker, statistic, clip_radius)
    if algorithm == "gossipd" and sampling != "uniform":
        raise InputError("gossipd's nodes choose their own links; leave --sampling out")
    corruption = Corruption.parse(corrupt, epsilon)
    recorded = _checkpoints(checkpoints, steps)
    graph = build_graph(graph, nodes)
    corruption.check(len(graph))
    given = _own_readings(graph) if readings is None else readings
    readings = check_readings(given, len(graph))
    shuffle = given is None if shuffle is None else shuffle
    if readings.ndim > 1 and algorithm != "gotrim":
        raise InputError(f"{algorithm} takes one number per node; only gotrim takes rows")
    if trials * max(readings.size, len(recorded)) > MAX_RECORDED:
        raise InputError(
            f"--trials is {trials:,}; trials times nodes, and trials times checkpoints, "
            f"must be at most {MAX_RECORDED:,}"
        )
    if algorithm == "gossipd":
        check_fits_daemon(graph)

    index = {node: k for k, node in enumerate(graph)}
    edges = np.array([(index[a], index[b]) for a, b in graph.edges], dtype=np.int64)
    chances, connectivity = _chances(graph, edges, sampling)
    plan = _Plan(
        algorithm,
        edges,
        chances,
        float(edge_failure),
        float(alpha),
        ranker or "gorank",
        statistic or Statistic.trimmed_mean(alpha),
        float(clip_radius or DEFAULT_CLIP_RADIUS),
    )

    errors: dict[str, Floats] = {}
    placed, estimates, truths = np.empty((3, trials, *readings.shape))
    for number in range(trials):
        for_readings, for_edges = trial_seeds(seed, number)
        rng = np.random.default_rng(for_readings)
        places = rng.permutation(len(graph)) if shuffle else np.arange(len(graph))
        corrupted = corruption.apply(readings, rng)
        trial = plan.start(corrupted, places, for_edges)
        for step, column in _stops(recorded):
            trial.run_until(step)
            if column is not None:
                estimates[number], seen = trial.observe(step)
                errors = errors or {name: np.empty((trials, len(recorded))) for name in seen}
                for name, error in seen.items():
                    errors[name][number, column] = error
            if progress:
                progress((number + step / steps) / trials)
        placed[number], truths[number] = corrupted[places], trial.truths
    connectivity *= 1 - edge_failure
    return Result(len(graph), len(edges), connectivity, recorded, errors, placed, estimates, truths)


def trial_seeds(seed: int, number: int) -> list[np.random.SeedSequence]:
    """For the readings and for the edges, so that every algorithm meets the same ones."""
    return np.random.SeedSequence(seed, spawn_key=[number]).spawn(2)


@dataclass(frozen=True)
class _Plan:
    """What all trials have in common."""

    algorithm: str
    edges: Ints
    chances: Floats | None
    edge_failure: float
    alpha: float
    ranker: str
    statistic: Statistic
    clip_radius: float

    def start(self, readings: Floats, places: Ints, seed: np.random.SeedSequence) -> Trial:
        """Node k gets the reading `places[k]`."""
        number = int(seed.generate_state(1)[0])
        if self.algorithm == "gossipd":
            return DaemonTrial(self.edges, readings[places], self.alpha, self.edge_failure, number)
        sampler = Sampler(self.edges, self.chances, self.edge_failure, seed)
        if self.algorithm in RANKERS:
            return Ranking(sampler, RANKERS[self.algorithm], order(readings)[places])
        if self.algorithm == "size":
            return Sizing(sampler, len(places), leader=number % len(places))
        table, terms = expand(self.statistic, readings)
        if self.algorithm == "gotrim":
            terms = [Term(term.order[places], term.values[places]) for term in terms]
            return Trimming(sampler, RANKERS[self.ranker], table, terms, readings.shape)
        radius = self.clip_radius if self.algorithm == "clipped-gossip" else None
        return Averaging(sampler, readings[places], evaluate(table, terms)[0], radius)


def _check_options(
    algorithm: str, ranker: str | None, statistic: Statistic | None, clip_radius: float | None
) -> None:
    """Those that belong to one algorithm."""
    for name, value, owner in (
        ("--ranker", ranker, "gotrim"),
        ("statistic", statistic, "gotrim"),
        ("--clip-radius", clip_radius, "clipped-gossip"),
    ):
        if value is not None and algorithm != owner:
            raise InputError(f"{name} is for {owner}, not for {algorithm}; leave it out")
    if ranker is not None:
        check_choice("--ranker", ranker, RANKERS)
    if not isinstance(statistic, Statistic | None):
        raise InputError(f"statistic is {statistic!r}; it must be a gossipd.lab.Statistic")
    if clip_radius is not None and not (
        isinstance(clip_radius, Real) and 0 < clip_radius < math.inf
    ):
        raise InputError(f"--clip-radius is {clip_radius!r}; it must be a number above 0")


def check_fits_daemon(graph: nx.Graph) -> None:
    if (most := max(degree for _, degree in graph.degree)) > MAX_PEERS:
        raise InputError(
            f"a node has {most:,} neighbours, and the daemon lists at most {MAX_PEERS} peers; "
            "use a smaller or sparser graph"
        )


def _own_readings(graph: nx.Graph) -> list[float] | None:
    found = nx.get_node_attributes(graph, READING)
    if 0 < len(found) < len(graph):
        raise InputError(f"only {len(found):,} of the {len(graph):,} nodes have a {READING}")
    return list(found.values()) or None


def _chances(graph: nx.Graph, edges: Ints, sampling: str) -> tuple[Floats | None, float]:
    """Each edge's, unless they are equal, and the connectivity that they give."""
    if sampling == "uniform":
        return None, algebraic_connectivity(graph) / len(edges)
    if len(graph) > MAX_OPTIMISED_NODES:
        raise InputError(
            f"--sampling optimised takes at most {MAX_OPTIMISED_NODES:,} nodes, not {len(graph):,}"
        )
    return optimise(len(graph), edges)


def _checkpoints(wanted: int | Iterable[int], steps: int) -> Ints:
    if not isinstance(wanted, Iterable):
        check_count("--checkpoints", wanted, 1, MAX_CHECKPOINTS)
        wanted = [max(1, steps * k // wanted) for k in range(1, wanted)]
    listed = {*wanted, steps}
    for step in listed:
        check_count("a checkpoint", step, 1, steps)
    return np.array(sorted(listed), dtype=np.int64)


def _stops(checkpoints: Ints) -> Iterator[tuple[int, int | None]]:
    """The last step of each batch, with its number among the checkpoints if it is one."""
    done = 0
    for column, checkpoint in enumerate(checkpoints.tolist()):
        for step in range(done + _BATCH, checkpoint, _BATCH):
            yield step, None
        yield checkpoint, column
        done = checkpoint
