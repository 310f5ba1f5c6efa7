"""Whether a node that is flooded with queries still ends its rounds right."""

import re
import subprocess
from random import Random

import networkx as nx

from benchmarks import report
from benchmarks.city import City
from gossipd.cluster.processes import Cluster
from gossipd.cluster.trial import watch

ROUND = 10
ROUNDS = 6
CONNECTIONS = 64


def main() -> int:
    graph, rng = nx.barbell_graph(5, 1), Random(0)
    city = City(graph, [round(rng.gauss(13, 1), 2) for _ in graph]).broken(2, 100, seed=0)
    truth, flags = city.truth, [f"--round={ROUND}", "--interval=0.05"]
    with Cluster(graph, dict(enumerate(city.readings)), flags=flags) as cluster:
        cluster.start()
        cluster.wait_until_up()
        *_, last = watch(cluster, truth, ROUND)
        assert not last.mistakes, last.mistakes

        bridge = cluster[5]  # everything between the two halves passes through it
        first = bridge.get("/v1/estimate")["live"]["round"]
        command = "wrk", "-t1", f"-c{CONNECTIONS}", f"-d{(ROUNDS + 1) * ROUND}", "--latency"
        url = f"http://{bridge.address}/v1/estimate"
        print(output := subprocess.check_output([*command, url], text=True))

        wrong = 0
        for node in graph:
            results = {each["round"]: each for each in cluster[node].get("/v1/history")["rounds"]}
            for number in range(first + 1, first + 1 + ROUNDS):
                result = results.get(number)
                wrong += bool(truth.mistake(node, result) or not results[number]["settled"])
    failures = len(re.findall("Socket errors|Non-2xx", output))
    return report.goals(
        (f"wrong or unsettled results, of {ROUNDS * len(graph)}", wrong, 0),
        ("kinds of failed request", failures, 0),
    )
