"""A researcher's own algorithm: what its class must have, and one trial of it."""

import inspect
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from random import Random
from typing import Any, Protocol, Self

import numpy as np

from gossipd.errors import InputError
from gossipd.lab.arrays import Floats, Ints
from gossipd.lab.readings import LARGEST
from gossipd.lab.sampling import Batch, Sampler
from gossipd.lab.trials import mean_distance, rank_error

TARGETS = ("trimmed_mean", "rank", "size")
METHODS = ("start", "exchange", "estimate")


@dataclass
class _Clock:
    step: int = 0


@dataclass(frozen=True, eq=False)
class Node:
    """What a node knows before it has met any other."""

    reading: Any
    """A float, or an array if the readings are rows."""
    key: tuple[Any, int]
    """Orders the nodes as their true ranks do: by reading, with ties broken."""
    index: int
    """From 0, in the graph's order."""
    degree: int
    nodes: int
    alpha: float
    random: Random
    """Seeded for the trial, and shared by its nodes."""
    _clock: _Clock = field(repr=False)

    @property
    def step(self) -> int:
        """The step under way, for a synchronous algorithm. Steps whose edge failed count too."""
        return self._clock.step


class Algorithm(Protocol):
    """One instance is one node. The class need not inherit from this one.

    It may set `target` to "rank" or "size" in place of "trimmed_mean", or to a tuple of these.
    """

    def start(self, node: Node) -> None:
        """Any further arguments are the algorithm's parameters."""

    def exchange(self, other: Self) -> None:
        """Called once a step, on one end of the edge. It updates both ends."""

    def estimate(self) -> Any:
        """This node's answer, or a tuple of one for each target. It must change nothing."""


def targets(algorithm: type[Algorithm]) -> tuple[str, ...]:
    given = getattr(algorithm, "target", TARGETS[0])
    named = tuple(given) if isinstance(given, tuple | list) else (given,)
    if not named or any(name not in TARGETS for name in named):
        raise InputError(
            f"{algorithm.__name__}.target is {given!r}; "
            f"it must be one of {', '.join(TARGETS)}, or a tuple of them"
        )
    return named


def parameters_of(algorithm: type[Algorithm]) -> dict[str, Any]:
    """Their defaults, by name."""
    rest = list(inspect.signature(algorithm.start).parameters.values())[2:]
    return {
        each.name: each.default
        for each in rest
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)
    }


def check_algorithm(algorithm: type[Algorithm], parameters: Mapping[str, Any]) -> None:
    name = algorithm.__name__
    calls = {"start": ("self", "node"), "exchange": ("self", "other"), "estimate": ("self",)}
    for method, arguments in calls.items():
        form = f"{method}({', '.join(arguments)})"
        if not callable(getattr(algorithm, method, None)):
            raise InputError(f"{name} has no method {form}")
        try:
            signature = inspect.signature(getattr(algorithm, method))
            signature.bind(*arguments, **parameters if method == "start" else {})
        except TypeError as error:
            raise InputError(f"cannot call {name}.{form}: {error}") from None
    try:
        inspect.signature(algorithm).bind()
    except TypeError:
        raise InputError(f"{name}() must need no arguments; give them to its start") from None
    targets(algorithm)


@dataclass(frozen=True)
class Start:
    """All that the nodes of a trial begin with, but their readings."""

    algorithm: type[Algorithm]
    parameters: Mapping[str, Any]
    edges: Ints
    alpha: float
    seed: int


class Population:
    """An instance for each node. Of equal readings, that with the lower `ties` is the lower."""

    def __init__(self, start: Start, readings: Floats, ties: Ints) -> None:
        self.name, self.targets = start.algorithm.__name__, targets(start.algorithm)
        self._clock, random = _Clock(), Random(start.seed)
        self._members = [start.algorithm() for _ in readings]
        degrees, n = np.bincount(start.edges.ravel()).tolist(), len(readings)
        for k, reading in enumerate(readings.tolist()):
            own = readings[k].copy() if readings.ndim > 1 else reading
            key = reading, int(ties[k])
            node = Node(own, key, k, degrees[k], n, start.alpha, random, self._clock)
            self._members[k].start(node, **start.parameters)

    def exchange(self, i: int, j: int, step: int) -> None:
        self._clock.step = step
        self._members[i].exchange(self._members[j])

    def answer(self, k: int, target: str, step: int, shape: tuple[int, ...] = ()) -> Floats:
        self._clock.step = step
        given = self._members[k].estimate()
        try:
            answers = dict(
                zip(self.targets, given if self.targets[1:] else [given], strict=True),
            )
            answer = np.array(answers[target], dtype=np.float64)
        except (TypeError, ValueError, OverflowError):
            answer = np.array(math.nan)
        # A node that has heard of no other may well take the network for infinite.
        fits = np.abs(answer) >= 1 / LARGEST if target == "size" else np.abs(answer) <= LARGEST**2
        if answer.shape != shape or not fits.all():
            kind = f"a row of {shape[0]} finite numbers" if shape else "a finite number"
            raise InputError(
                f"{self.name}.estimate() gave {given!r:.60} at node {k} and step {step:,}; its "
                f"{target} must be {'a number other than 0' if target == 'size' else kind}"
            )
        return answer


class OwnTrial:
    def __init__(
        self, sampler: Sampler, population: Population, truths: Mapping[str, Floats], mean: Floats
    ) -> None:
        self.truths = truths[population.targets[0]]
        self._sampler, self._population = sampler, population
        self._truths, self._mean = truths, mean

    def run_until(self, step: int) -> None:
        pairs, steps = self._sampler.until(step)
        for (i, j), number in zip(pairs.tolist(), steps.tolist(), strict=True):
            self._population.exchange(i, j, number)

    def observe(self, step: int) -> tuple[Floats, dict[str, float]]:
        found, errors = [], {}
        for target in self._population.targets:
            truths = self._truths[target]
            ask, shape = self._population.answer, truths.shape[1:]
            answers = np.array([ask(k, target, step, shape) for k in range(len(truths))])
            found.append(answers)
            if target == "rank":
                errors["rank_error"] = rank_error(answers, truths)
            elif target == "size":
                errors["size_error"] = mean_distance(truths / answers, 1.0)
            else:
                errors["trim_error"] = mean_distance(answers, truths)
                errors["mean_error"] = mean_distance(answers, self._mean)
        return found[0], errors


class OwnRanker:
    """Gives GoTrim its ranks. As for any ranker, the readings that it sees are their order."""

    def __init__(self, start: Start, order: Ints) -> None:
        self._population = Population(start, order.astype(np.float64), order)
        self._nodes = len(order)

    def advance(self, batch: Batch) -> Floats:
        held = np.empty(batch.pairs.shape)
        for t, ((i, j), step) in enumerate(zip(*(part.tolist() for part in batch), strict=True)):
            self._population.exchange(i, j, step)
            held[t] = [self._population.answer(k, "rank", step) for k in (i, j)]
        return held.clip(1, self._nodes)

    def ranks(self, step: int) -> Floats:
        answers = [self._population.answer(k, "rank", step) for k in range(self._nodes)]
        return np.array(answers).clip(1, self._nodes)
