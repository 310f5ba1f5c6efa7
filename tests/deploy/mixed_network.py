"""Emulated and native nodes in one network, checked against scipy. deploy/check-arm.sh runs this.

Each argument is a root in which gossipd is installed. Emulated nodes both call and are called, and
the native ones reach each other only through them.
"""

import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from random import Random

import networkx as nx
from scipy import stats

from gossipd.cluster.processes import Cluster
from tests.deploy.machine import ENTER
from tests.support import wait_for

ALPHA = 0.25
TOLERANCE = 1e-6
FLAGS = [f"--alpha={ALPHA}", f"--tolerance={TOLERANCE}", "--round=20", "--interval=0.05"]
FLAGS += ["--timeout=5"]

DESCRIBE = """
import aiohttp, msgpack, platform, sys
print(f"{platform.machine()}, {sys.maxsize.bit_length() + 1}-bit Python {sys.version.split()[0]}, "
      f"aiohttp {aiohttp.__version__}, msgpack {'.'.join(map(str, msgpack.version))}")
"""


def start_emulated(stack, node, root):
    # Two nodes share a root, which nspawn allows only if neither writes.
    command = [ENTER, root, "--as-pid2", "--read-only", "--user=gossipd"]
    command += ["--resolv-conf=off", "--timezone=off"]
    command += [f"--bind-ro={node.reading_file.parent}", "/usr/bin/gossipd", "run"]
    command += [f"--id={node.id}", f"--listen={node.address}", f"--source=file:{node.reading_file}"]
    node.process = subprocess.Popen([*command, *node.flags], stdin=subprocess.DEVNULL)
    stack.callback(node.stop)


def agree(cluster, readings):
    """Wait until all have settled on these readings in one round, then hold them to scipy."""

    def all_settled():
        cluster.check()
        estimates = cluster.estimates()
        return (
            all(
                each and each["settled"] and each["reading"] == readings[name]
                for name, each in estimates.items()
            )
            and len({(each["round"], each["nodes"]) for each in estimates.values()}) == 1
            and estimates
        )

    estimates = wait_for(all_settled, timeout=300)
    values = list(readings.values())
    mean = stats.trim_mean(values, ALPHA)
    kept = stats.trimboth(values, ALPHA)
    print(f"\nscipy's trimmed mean is {mean:.9f}")
    for name, rank in zip(readings, stats.rankdata(values), strict=True):
        got = estimates[name]
        error = abs(got["trimmed_mean"] - mean)
        print(f"{name:20} reading {readings[name]:<9g} rank {got['rank']:<4g} error {error:.1e}")
        assert (got["nodes"], got["rank"]) == (len(values), rank), got
        assert error <= TOLERANCE * (max(kept) - min(kept)), got


def main(roots):
    emulated = {f"{root.name}-{copy}": root for copy in (1, 2) for root in roots}
    names = [name for n, each in enumerate(emulated) for name in (f"native-{n + 1}", each)]
    rng = Random(1)
    healthy = [round(rng.uniform(-5, 25), 3) for _ in names]
    # Emulated nodes hold the odd places: first a tie with a native node, then values past 32 bits.
    scenes = [[healthy[1], *healthy[1:]], [healthy[0], 1e12, healthy[2], -1e300, *healthy[4:]]]

    for root in roots:
        print(root.name, end=": ", flush=True)
        subprocess.run([ENTER, root, "--as-pid2", "python3", "-c", DESCRIBE], check=True)
    with Cluster(nx.cycle_graph(names), {}, flags=FLAGS) as cluster, ExitStack() as stack:
        # The emulated nodes run as the service's user.
        cluster.key_file.parent.chmod(0o755)
        cluster.key_file.chmod(0o644)
        for name, root in emulated.items():
            start_emulated(stack, cluster[name], root)
        cluster.start()
        cluster.wait_until_up(timeout=600)
        for scene in scenes:
            readings = dict(zip(names, scene, strict=True))
            for name, reading in readings.items():
                cluster[name].set_reading(reading)
            agree(cluster, readings)
    print(f"\nAll {len(names)} nodes agree with scipy, {len(emulated)} of them emulated.")


if __name__ == "__main__":
    main([Path(root) for root in sys.argv[1:]])
