"""Which edge each step draws: any with the same chance, or those that mix the graph fastest."""

import math
from typing import NamedTuple

import numpy as np

from gossipd.lab.arrays import Floats, Ints

MAX_OPTIMISED_NODES = 1000

_GAP = 0.02
_ITERATIONS = 150


class Batch(NamedTuple):
    """The exchanges of some consecutive steps. A step whose edge failed is left out."""

    pairs: Ints
    steps: Ints


class Sampler:
    """A trial's edges. They do not depend on how its steps are split into batches."""

    def __init__(
        self, edges: Ints, chances: Floats | None, failure: float, seed: np.random.SeedSequence
    ) -> None:
        self._edges = edges
        self._bounds = None if chances is None else np.cumsum(chances)[:-1]
        self._failure = failure
        self._choices, self._failures = map(np.random.default_rng, seed.spawn(2))
        self._step = 0

    def until(self, step: int) -> Batch:
        steps, self._step = np.arange(self._step + 1, step + 1), step
        draws = self._choices.random(len(steps))
        if self._failure:
            works = self._failures.random(len(steps)) >= self._failure
            steps, draws = steps[works], draws[works]
        if self._bounds is None:
            chosen = (draws * len(self._edges)).astype(np.int64)
        else:
            chosen = np.searchsorted(self._bounds, draws, side="right")
        return Batch(self._edges.take(chosen, axis=0), steps)


def laplacian(nodes: int, edges: Ints, chances: Floats) -> Floats:
    """Σ pₑLₑ, whose λ₂ is the connectivity c."""
    matrix = np.zeros((nodes, nodes))
    i, j = edges.T
    matrix[i, j] = matrix[j, i] = -chances
    np.fill_diagonal(matrix, -matrix.sum(axis=1))
    return matrix


def optimise(nodes: int, edges: Ints) -> tuple[Floats, float]:
    """Chances that come close to the largest λ₂ of Σ pₑLₑ, and that λ₂. Never worse than uniform.

    λ₂ has a kink wherever eigenvalues meet, as they do at the optimum. So this climbs a soft
    minimum of them all, which it sharpens as it goes. An edge's gain is how far the slow
    eigenvectors differ across it. No choice of chances has a λ₂ above the largest gain.
    """
    i, j = edges.T
    chances = np.full(len(edges), 1 / len(edges))
    best, ceiling = (chances, 0.0), math.inf
    for iteration in range(_ITERATIONS):
        values, vectors = np.linalg.eigh(laplacian(nodes, edges, chances))
        values, vectors = values[1:], vectors[:, 1:]
        if values[0] > best[1]:
            best = chances, float(values[0])
        sharpness = 2 + iteration / 5
        shares = (values[0] / values) ** sharpness
        slow = (vectors * shares / shares.sum()) @ vectors.T
        gains = np.maximum(slow[i, i] + slow[j, j] - 2 * slow[i, j], 0)
        ceiling = min(ceiling, gains.max())
        if best[1] >= (1 - _GAP) * ceiling:
            break
        chances = chances * np.maximum(gains / (chances @ gains), 0.01) ** (1 / sharpness)
        chances /= chances.sum()
    return best
