"""Runs the trials of one simulation, and records their errors at checkpoints."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike

from gossipd.errors import InputError
from gossipd.lab.arrays import Floats, Ints
from gossipd.lab.checks import check_count
from gossipd.lab.daemon_trial import DaemonTrial
from gossipd.lab.graphs import READING, build_graph
from gossipd.lab.own import Algorithm, OwnRanker, OwnTrial, Population, Start
from gossipd.lab.rankers import RANKERS, Ranker, order
from gossipd.lab.readings import Corruption, check_readings
from gossipd.lab.result import Result
from gossipd.lab.sampling import MAX_OPTIMISED_NODES, Sampler, optimise
from gossipd.lab.settings import Settings, name_of, takes_rows
from gossipd.lab.statistics import Statistic, Term, evaluate, expand
from gossipd.lab.trials import Averaging, Ranking, Sizing, Trial, Trimming
from gossipd.planning.spectrum import algebraic_connectivity
from gossipd.protocol.limits import MAX_PEERS

DEFAULT_CLIP_RADIUS = 50.0
MAX_CHECKPOINTS = 10_000
MAX_RECORDED = 20_000_000
"""Numbers in one array of a result."""

_BATCH = 4096


def simulate(
    algorithm: str | type[Algorithm],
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
    ranker: str | type[Algorithm] | None = None,
    statistic: Statistic | None = None,
    clip_radius: float | None = None,
    edge_failure: float = 0.0,
    sampling: str = "uniform",
    parameters: Mapping[str, Any] | None = None,
    progress: Callable[[float], None] | None = None,
) -> Result:
    """Run `trials` trials of an algorithm on a graph. A bad setting raises ValueError.

    The arguments are the flags of `gossipd simulate`, as in docs/guides/lab.md. Besides:

        algorithm    may be a class of your own, and so may `ranker`
        graph        may be any connected `networkx.Graph`
        checkpoints  may list the steps at which to record; the last step always is one
        readings     a number per node, or for gotrim a row; by default each node's `reading`
                     attribute, or else 1 … n
        shuffle      whether each trial deals the readings anew; by default, only if they are 1 … n
        statistic    what gotrim estimates in place of the α-trimmed mean
        parameters   keyword arguments for the `start` of your own class
        progress     is told the share of the work that is done, from time to time
    """
    settings = Settings(
        algorithm=algorithm,
        nodes=nodes,
        steps=steps,
        trials=trials,
        seed=seed,
        checkpoints=checkpoints,
        readings=readings,
        shuffle=shuffle,
        corrupt=corrupt,
        epsilon=epsilon,
        alpha=alpha,
        ranker=ranker,
        statistic=statistic,
        clip_radius=clip_radius,
        edge_failure=edge_failure,
        sampling=sampling,
        parameters=parameters,
    )
    return Simulation(settings, wire(graph, nodes, sampling)).run(progress)


class Wiring(NamedTuple):
    graph: nx.Graph
    edges: Ints
    chances: Floats | None
    """Each edge's, unless they are equal."""
    connectivity: float


def wire(graph: str | nx.Graph, nodes: int | None, sampling: str) -> Wiring:
    graph = build_graph(graph, nodes)
    index = {node: k for k, node in enumerate(graph)}
    edges = np.array([(index[a], index[b]) for a, b in graph.edges], dtype=np.int64)
    if sampling == "uniform":
        return Wiring(graph, edges, None, algebraic_connectivity(graph) / len(edges))
    if len(graph) > MAX_OPTIMISED_NODES:
        raise InputError(
            f"--sampling optimised takes at most {MAX_OPTIMISED_NODES:,} nodes, not {len(graph):,}"
        )
    return Wiring(graph, edges, *optimise(len(graph), edges))


class Simulation:
    """Making one checks that the settings suit the graph, so a comparison can fail early."""

    def __init__(self, settings: Settings, wiring: Wiring) -> None:
        self._settings, self._wiring, graph = settings, wiring, wiring.graph
        self._corruption = Corruption.parse(settings.corrupt, settings.epsilon)
        self._corruption.check(len(graph))
        self._recorded = _checkpoints(settings.checkpoints, settings.steps)
        given = _own_readings(graph) if settings.readings is None else settings.readings
        self._readings = check_readings(given, len(graph))
        self._shuffle = given is None if settings.shuffle is None else settings.shuffle
        self._statistic = settings.statistic or Statistic.trimmed_mean(settings.alpha)
        if self._readings.ndim > 1 and not takes_rows(settings.algorithm):
            raise InputError(
                f"{name_of(settings.algorithm)} takes one number per node; only gotrim takes rows, "
                "and an algorithm of your own that does not rank"
            )
        if settings.trials * max(self._readings.size, len(self._recorded)) > MAX_RECORDED:
            raise InputError(
                f"--trials is {settings.trials:,}; trials times nodes, and trials times "
                f"checkpoints, must be at most {MAX_RECORDED:,}"
            )
        if settings.algorithm == "gossipd":
            check_fits_daemon(graph)

    def run(self, progress: Callable[[float], None] | None) -> Result:
        settings, recorded, n = self._settings, self._recorded, len(self._readings)
        errors: dict[str, Floats] = {}
        placed, estimates, truths = [], [], []
        for number in range(settings.trials):
            for_readings, for_edges = trial_seeds(settings.seed, number)
            rng = np.random.default_rng(for_readings)
            places = rng.permutation(n) if self._shuffle else np.arange(n)
            corrupted = self._corruption.apply(self._readings, rng)
            trial = self._start(corrupted, places, for_edges)
            for step, column in _stops(recorded):
                trial.run_until(step)
                if column is not None:
                    last, seen = trial.observe(step)
                    errors = errors or {k: np.empty((settings.trials, len(recorded))) for k in seen}
                    for name, error in seen.items():
                        errors[name][number, column] = error
                if progress:
                    progress((number + step / settings.steps) / settings.trials)
            placed.append(corrupted[places])
            estimates.append(last)
            truths.append(trial.truths)
        connectivity = self._wiring.connectivity * (1 - settings.edge_failure)
        arrays = map(np.array, (placed, estimates, truths))
        return Result(n, len(self._wiring.edges), connectivity, recorded, errors, *arrays)

    def _start(self, readings: Floats, places: Ints, seed: np.random.SeedSequence) -> Trial:
        """Node k gets the reading `places[k]`."""
        settings, edges, n = self._settings, self._wiring.edges, len(places)
        algorithm, failure = settings.algorithm, float(settings.edge_failure)
        number = int(seed.generate_state(1)[0])
        if algorithm == "gossipd":
            return DaemonTrial(edges, readings[places], float(settings.alpha), failure, number)
        sampler = Sampler(edges, self._wiring.chances, failure, seed)
        if isinstance(algorithm, str) and algorithm in RANKERS:
            return Ranking(sampler, RANKERS[algorithm], order(readings)[places])
        if algorithm == "size":
            return Sizing(sampler, n, leader=number % n)
        table, terms = expand(self._statistic, readings)
        if algorithm == "gotrim":
            terms = [Term(term.order[places], term.values[places]) for term in terms]
            return Trimming(sampler, self._ranker(number), table, terms, readings.shape)
        exact = evaluate(table, terms)
        if isinstance(algorithm, type):
            population = Population(self._own(algorithm, number), readings[places], places)
            truths = {
                "trimmed_mean": np.tile(exact, (n, 1)).reshape(readings.shape),
                "rank": order(readings)[places].astype(np.float64),
                "size": np.full(n, float(n)),
            }
            return OwnTrial(sampler, population, truths, readings.mean(axis=0))
        radius = float(settings.clip_radius or DEFAULT_CLIP_RADIUS)
        clips = algorithm == "clipped-gossip"
        return Averaging(sampler, readings[places], exact[0], radius if clips else None)

    def _ranker(self, seed: int) -> Callable[[Ints], Ranker]:
        ranker = self._settings.ranker or "gorank"
        if isinstance(ranker, str):
            return RANKERS[ranker]
        return partial(OwnRanker, self._own(ranker, seed))

    def _own(self, algorithm: type[Algorithm], seed: int) -> Start:
        parameters, alpha = self._settings.parameters or {}, float(self._settings.alpha)
        return Start(algorithm, parameters, self._wiring.edges, alpha, seed)


def trial_seeds(seed: int, number: int) -> list[np.random.SeedSequence]:
    """For the readings and for the edges, so that every algorithm meets the same ones."""
    return np.random.SeedSequence(seed, spawn_key=[number]).spawn(2)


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
