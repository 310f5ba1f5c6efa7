"""λ₂, the second smallest eigenvalue of a graph's Laplacian, which sets how fast gossip mixes.

networkx needs scipy for this, and a dense solver needs n² memory. The Lanczos iteration needs
only the list of edges. It reduces the Laplacian to a growing tridiagonal matrix whose smallest
eigenvalue falls towards λ₂, provided that λ₁'s eigenvector, the constant one, is kept out.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import islice

import networkx as nx
import numpy as np

_TOLERANCE = 1e-9


def algebraic_connectivity(graph: nx.Graph, weights: Sequence[float] = (1.0,)) -> float:
    """λ₂ of a connected graph with at least one edge. `weights` go with `graph.edges`."""
    steps = _lanczos(graph, weights)
    matrix: list[tuple[float, float]] = []
    estimate = math.inf
    while more := list(islice(steps, max(64, len(matrix)))):
        matrix += more
        previous, estimate = estimate, _smallest_eigenvalue(matrix)
        if previous - estimate <= _TOLERANCE * estimate:
            break
    return estimate


def _lanczos(graph: nx.Graph, weights: Sequence[float]) -> Iterator[tuple[float, float]]:
    """Rows of the tridiagonal matrix: each diagonal entry, and the entry to its left."""
    index = {node: i for i, node in enumerate(graph)}
    n = len(index)
    tails, heads = np.array([(index[a], index[b]) for a, b in graph.edges]).T.copy()
    conductance = np.array(weights)
    vector = np.random.default_rng(0).standard_normal(n)
    vector -= vector.mean()
    vector /= np.linalg.norm(vector)
    previous, left = np.zeros(n), 0.0
    while True:
        flow = conductance * (vector[tails] - vector[heads])
        image = np.bincount(tails, flow, n) - np.bincount(heads, flow, n) - left * previous
        diagonal = float(image @ vector)
        yield diagonal, left
        image -= diagonal * vector
        image -= image.mean()
        left = float(np.linalg.norm(image))
        if left < _TOLERANCE:
            return
        previous, vector = vector, image / left


def _smallest_eigenvalue(matrix: Sequence[tuple[float, float]]) -> float:
    low, high = 0.0, matrix[0][0]
    for _ in range(64):
        middle = (low + high) / 2
        low, high = (middle, high) if _all_eigenvalues_exceed(matrix, middle) else (low, middle)
    return high


def _all_eigenvalues_exceed(matrix: Sequence[tuple[float, float]], bound: float) -> bool:
    """Sylvester's criterion: they do if every pivot of the shifted matrix is positive."""
    pivot = 1.0
    for diagonal, left in matrix:
        pivot = diagonal - bound - left * left / pivot
        if pivot <= 0:
            return False
    return True
