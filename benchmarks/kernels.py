"""The lab's kernels against a plain NumPy loop that keeps every step's state.

Both run the paper's main experiment, and must end at the same estimates from the same edges. The
lab's time is that of a whole `gossipd simulate` process over its trials, so it includes starting
Python, loading numba and building the graph. Times are CPU times.
"""

import subprocess
import sys
import time
from collections.abc import Callable

import numpy as np

from benchmarks import report
from gossipd.lab import simulate
from gossipd.lab.arrays import Floats, Ints
from gossipd.lab.graphs import build_graph
from gossipd.lab.sampling import Sampler
from gossipd.lab.simulation import trial_seeds

GRAPH = "watts-strogatz"
STEPS = 80_000
TRIALS = 1000
PLAIN_RUNS = 3
ALPHA = 0.2
SPEED_UP = 30
MEGABYTES = 300

_METER = """
import sys, time
from gossipd.cli.main import main
assert main(sys.argv[1:]) == 0
print(time.process_time(), open("/proc/self/status").read().partition("VmHWM:")[2].split()[0])
"""


def plain_gorank_async(readings: Floats, pairs: Ints) -> tuple[Floats, int]:
    """The last estimates, and the bytes of state kept."""
    n = len(readings)
    walkers, meetings, shares = readings.copy(), np.zeros(n), np.zeros((len(pairs) + 1, n))
    for t, (i, j) in enumerate(pairs.tolist(), start=1):
        shares[t] = shares[t - 1]
        for k in i, j:
            meetings[k] += 1
            shares[t, k] += (float(readings[k] > walkers[k]) - shares[t, k]) / meetings[k]
        walkers[i], walkers[j] = walkers[j], walkers[i]
    return n * shares[-1] + 1, shares.nbytes


def plain_gotrim(readings: Floats, pairs: Ints) -> tuple[Floats, int]:
    n, cut = len(readings), int(ALPHA * len(readings))
    walkers = readings.copy()
    shares, weights, sums = history = np.zeros((3, len(pairs) + 1, n))
    for s, (i, j) in enumerate(pairs.tolist(), start=1):
        shares[s] = (1 - 1 / s) * shares[s - 1] + (readings > walkers) / s
        ranks = n * shares[s] + 1
        weights[s] = n / (n - 2 * cut) * ((cut + 0.5 <= ranks) & (ranks <= n - cut + 0.5))
        sums[s] = sums[s - 1] + (weights[s] - weights[s - 1]) * readings
        sums[s, i] = sums[s, j] = (sums[s, i] + sums[s, j]) / 2
        walkers[i], walkers[j] = walkers[j], walkers[i]
    return sums[-1].copy(), history.nbytes


def measure_plain(
    algorithm: str, plain: Callable[[Floats, Ints], tuple[Floats, int]]
) -> tuple[float, float]:
    """Seconds for the fastest trial, and megabytes of state."""
    result = simulate(algorithm, GRAPH, steps=STEPS, trials=PLAIN_RUNS, alpha=ALPHA)
    edges, times = np.array(build_graph(GRAPH).edges), []
    for number in range(PLAIN_RUNS):
        pairs = Sampler(edges, None, 0.0, trial_seeds(0, number)[1]).until(STEPS).pairs
        began = time.process_time()
        estimates, kept = plain(result.readings[number], pairs)
        times.append(time.process_time() - began)
        np.testing.assert_allclose(estimates, result.estimates[number], rtol=1e-6)
    return min(times), kept / 1e6


def measure_lab(algorithm: str) -> tuple[float, float]:
    """Seconds per trial, and the process's peak in megabytes."""
    flags = f"--algorithm={algorithm} --graph={GRAPH} --steps={STEPS} --trials={TRIALS}"
    command = [sys.executable, "-c", _METER, "simulate", *flags.split()]
    seconds, kibibytes = subprocess.check_output(command, text=True).split()[-2:]
    return float(seconds) / TRIALS, int(kibibytes) * 1024 / 1e6


def main() -> int:
    rows, goals = [], []
    for name, plain in ("gorank-async", plain_gorank_async), ("gotrim", plain_gotrim):
        (slow, kept), (fast, peak) = measure_plain(name, plain), measure_lab(name)
        times = f"{slow * 1000:.0f} ms", f"{fast * 1000:.1f} ms", f"{slow / fast:.0f}"
        rows.append((f"`{name}`", *times, f"{kept:.0f} MB", f"{peak:.0f} MB"))
        goals.append(
            (f"{name}, time as a share of a {SPEED_UP}th of plain", SPEED_UP * fast / slow, 1)
        )
        goals.append((f"{name}, peak MB", peak, MEGABYTES))
    report.table(("Algorithm", "Plain", "Lab", "Ratio", "Plain's state", "Lab's process"), rows)
    return report.goals(*goals)


if __name__ == "__main__":
    raise SystemExit(main())
