"""The errors that the paper's authors' published code gives, at the last step."""

import pytest

from gossipd.lab import read_graph, simulate
from gossipd.lab.graphs import build_graph

TRIALS = 100
RANKERS = "gorank", "gorank-async", "baseline++", "baseline"
MEANS = ("gotrim", "gorank"), ("gotrim", "baseline++"), ("clipped-gossip", None)
# Connectivity, the rank errors of RANKERS, and the trim errors of MEANS.
REFERENCE = {
    "complete": (4.01e-3, (0.0247, 0.0175, 0.00552, 0.00613), (7.55, 2.17, 198)),
    "watts-strogatz": (3.31e-4, (0.0330, 0.0273, 0.00861, 0.129), (11.2, 3.52, 198)),
    "3-regular": (2.24e-4, (0.0342, 0.0293, 0.00977, 0.117), (12.9, 4.55, 198)),
    "grid": (1.65e-5, (0.0392, 0.0348, 0.0623, 0.206), (19.0, 35.6, 198)),
    "cycle": (3.16e-7, (0.0764, 0.0741, 0.303, 0.312), (58.7, 388, 199)),
    "basel": (4.70e-4, (0.0263, 0.0220, 0.00291, 0.0135), (0.649, 0.231, 10.5)),
}


@pytest.mark.parametrize("name", REFERENCE)
def test_the_reference_values_are_matched(name, request):
    connectivity, rank_errors, trim_errors = REFERENCE[name]
    if name == "basel":
        graph = read_graph(request.getfixturevalue("basel"), id_column="Name")
        steps, corrupt = 30_000, "shift:100"
    else:
        graph, steps, corrupt = build_graph(name), 80_000, "scale:10"
    same = {"graph": graph, "steps": steps, "trials": TRIALS, "checkpoints": 1}
    ranks = [simulate(ranker, **same) for ranker in RANKERS]
    means = [simulate(mean, ranker=ranker, corrupt=corrupt, **same) for mean, ranker in MEANS]
    assert ranks[0].connectivity == pytest.approx(connectivity, rel=0.005)
    assert [result.error for result in ranks] == pytest.approx(rank_errors, rel=0.15)
    assert [result.error for result in means] == pytest.approx(trim_errors, rel=0.35)
