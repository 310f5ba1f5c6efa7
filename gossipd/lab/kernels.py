"""The paper's algorithms, each as a loop over a batch of steps.

Anna van Elst, Igor Colin and Stephan Clémençon, *Robust Distributed Estimation: Extending Gossip
Algorithms to Ranking and Trimmed Means*, NeurIPS 2025, arXiv 2505.17836.

    readings  X      walkers       Y, X′, Xᵛ      meetings  s or C      weights  W
    ranks     R      walker_ranks  R′ or Rᵛ       wins      s · R′      sums     Z

`pairs[t]` is the edge (i, j) of the batch's t-th step. State is changed in place. A ranker returns
the ranks that i and j held at each step, which is all that GoTrim needs to know of it.

The synchronous algorithms update all n nodes at every step. But between two of a node's own
exchanges its walker stays the same, and nobody sees its sum. So here a node catches up when its
turn comes: the result is the same, and a step costs O(1).
"""

import math

import numpy as np

from gossipd.lab.arrays import Floats, Ints
from gossipd.lab.compiled import compiled


@compiled
def gorank(
    pairs: Ints, steps: Ints, readings: Ints, walkers: Ints, wins: Ints, meetings: Ints
) -> Floats:
    """Algorithm 1. `steps[t]` is s, which skips a number wherever an edge failed."""
    n, held = len(readings), np.empty(pairs.shape)
    for t in range(len(pairs)):
        i, j, s = pairs[t, 0], pairs[t, 1], steps[t]
        for end, k in enumerate((i, j)):
            wins[k] += (s - meetings[k]) * (readings[k] > walkers[k])
            meetings[k] = s
            held[t, end] = n * wins[k] / s + 1
        walkers[i], walkers[j] = walkers[j], walkers[i]
    return held


@compiled
def gorank_async(pairs: Ints, readings: Ints, walkers: Ints, wins: Ints, meetings: Ints) -> Floats:
    """Appendix H."""
    n, held = len(readings), np.empty(pairs.shape)
    for t in range(len(pairs)):
        i, j = pairs[t, 0], pairs[t, 1]
        for end, k in enumerate((i, j)):
            wins[k] += readings[k] > walkers[k]
            meetings[k] += 1
            held[t, end] = n * wins[k] / meetings[k] + 1
        walkers[i], walkers[j] = walkers[j], walkers[i]
    return held


@compiled
def baseline(pairs: Ints, readings: Ints, ranks: Ints, walkers: Ints, walker_ranks: Ints) -> Floats:
    """Appendix A.1, after Chiuso et al. Readings are distinct, so they serve as the ids too."""
    held = np.empty(pairs.shape)
    for t in range(len(pairs)):
        i, j = pairs[t, 0], pairs[t, 1]
        if (readings[i] - readings[j]) * (ranks[i] - ranks[j]) < 0:
            ranks[i], ranks[j] = ranks[j], ranks[i]
        if (walkers[i] - walkers[j]) * (walker_ranks[i] - walker_ranks[j]) < 0:
            walker_ranks[i], walker_ranks[j] = walker_ranks[j], walker_ranks[i]
        walkers[i], walkers[j] = walkers[j], walkers[i]
        walker_ranks[i], walker_ranks[j] = walker_ranks[j], walker_ranks[i]
        for end, k in enumerate((i, j)):
            if walkers[k] == readings[k]:
                ranks[k] = walker_ranks[k]
            held[t, end] = ranks[k]
    return held


@compiled
def baseline_plus_plus(
    pairs: Ints, readings: Ints, ranks: Ints, walkers: Ints, walker_ranks: Ints
) -> Floats:
    """Appendix A.2."""
    held = np.empty(pairs.shape)
    for t in range(len(pairs)):
        i, j = pairs[t, 0], pairs[t, 1]
        if (walkers[i] - walkers[j]) * (walker_ranks[i] - walker_ranks[j]) < 0:
            walker_ranks[i], walker_ranks[j] = walker_ranks[j], walker_ranks[i]
        for end, k in enumerate((i, j)):
            disagrees = (walkers[k] - readings[k]) * (walker_ranks[k] - ranks[k]) < 0
            if disagrees or walkers[k] == readings[k]:
                ranks[k] = walker_ranks[k]
            held[t, end] = ranks[k]
        walkers[i], walkers[j] = walkers[j], walkers[i]
        walker_ranks[i], walker_ranks[j] = walker_ranks[j], walker_ranks[i]
    return held


@compiled
def weigh(ranks: Floats, table: Floats) -> Floats:
    """w(R) from a table of w(1) … w(n). Halves round to the middle, as Remark 1's interval does."""
    n, weights = len(table), np.empty(len(ranks))
    for k, rank in enumerate(ranks):
        whole = math.floor(rank + 0.5) if 2 * rank <= n + 1 else math.ceil(rank - 0.5)
        weights[k] = table[min(whole, n) - 1]
    return weights


@compiled
def gotrim(pairs: Ints, held: Floats, readings: Floats, weights: Floats, sums: Floats) -> None:
    """Algorithm 2. `held[t]` is W′ at both ends of the edge. Readings and sums have columns."""
    for t in range(len(pairs)):
        i, j = pairs[t, 0], pairs[t, 1]
        for column in range(readings.shape[1]):
            z_i = sums[i, column] + (held[t, 0] - weights[i]) * readings[i, column]
            z_j = sums[j, column] + (held[t, 1] - weights[j]) * readings[j, column]
            sums[i, column] = sums[j, column] = (z_i + z_j) / 2
        weights[i], weights[j] = held[t, 0], held[t, 1]


@compiled
def average(pairs: Ints, sums: Floats) -> None:
    """Appendix B.2."""
    for t in range(len(pairs)):
        i, j = pairs[t, 0], pairs[t, 1]
        sums[i] = sums[j] = (sums[i] + sums[j]) / 2


@compiled
def clipped_gossip(pairs: Ints, sums: Floats, radius: float) -> None:
    """Appendix F, after He et al."""
    for t in range(len(pairs)):
        i, j = pairs[t, 0], pairs[t, 1]
        move = max(-radius, min(sums[j] - sums[i], radius)) / 2
        sums[i] += move
        sums[j] -= move
