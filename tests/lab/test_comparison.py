import networkx as nx
import pytest

from gossipd.lab import compare, simulate
from tests.lab.test_own import Average, Clipped

SMALL = {"steps": 200, "trials": 3, "corrupt": "shift:50", "checkpoints": 2}


def test_each_run_is_what_it_would_be_alone_and_gets_only_its_own_settings():
    vary = {"alpha": [0.1, 0.3], "radius": [1, 2]}
    shares, algorithms = [], ["gotrim", Clipped, "gossipd"]
    found = compare(
        algorithms, "cycle", nodes=10, ranker="baseline", vary=vary, progress=shares.append, **SMALL
    )
    alone = {
        "gotrim, alpha=0.1": {"algorithm": "gotrim", "alpha": 0.1, "ranker": "baseline"},
        "gotrim, alpha=0.3": {"algorithm": "gotrim", "alpha": 0.3, "ranker": "baseline"},
        **{
            f"Clipped, alpha={a}, radius={r}": {
                "algorithm": Clipped,
                "alpha": a,
                "parameters": {"radius": r},
            }
            for a in vary["alpha"]
            for r in vary["radius"]
        },
        "gossipd, alpha=0.1": {"algorithm": "gossipd", "alpha": 0.1},
        "gossipd, alpha=0.3": {"algorithm": "gossipd", "alpha": 0.3},
    }
    assert [run.label for run in found.runs] == list(alone)
    for run in found.runs:
        assert (
            run.result.error == simulate(graph="cycle", nodes=10, **alone[run.label], **SMALL).error
        )
        assert (run.result.readings == found.runs[0].result.readings).all()
    assert (shares, shares[-1]) == (sorted(shares), 1)


def test_rows_are_tidy():
    graphs = {"path": nx.path_graph(10), "star": nx.star_graph(9)}
    found = compare([Average, "gotrim"], graphs, vary={"ranker": ["baseline"]}, **SMALL)
    errors = simulate("average", graphs["star"], **SMALL).errors["mean_error"][:, 0]
    assert len(found.rows()) == 2 * (2 + 1) * 2
    assert {
        "algorithm": "Average",
        "graph": "star",
        "ranker": None,
        "step": 100,
        "measure": "mean_error",
        "mean": pytest.approx(errors.mean()),
        "std": pytest.approx(errors.std()),
    } in found.rows()


def test_the_plot_has_a_panel_for_each_main_error_and_a_run_keeps_its_colour():
    pytest.importorskip("matplotlib")
    found = compare(["average", "gossipd", "gorank"], "cycle", nodes=10, **SMALL)
    trim, rank = found.plot().axes
    assert (trim.get_ylabel(), rank.get_ylabel()) == ("trim error", "rank error")
    assert rank.lines[1].get_ydata()[-1] == pytest.approx(found.runs[2].result.error)
    assert trim.lines[1].get_color() == rank.lines[0].get_color() != rank.lines[1].get_color()
    assert len(rank.get_legend().get_texts()) == 3


@pytest.mark.parametrize(
    ("algorithms", "settings", "message"),
    [
        (["average", "gotrim"], {"vary": {"alpha": [0.1, 0.5]}}, "--alpha is 0.5"),
        (["average"], {"vary": {"nodes": [20, 5]}, "corrupt": "scale:2"}, "corrupts none of 5"),
        (["average", "size"], {"ranker": "gorank"}, "for gotrim, not for average or size"),
        (["average", Average], {"vary": {"raduis": [1]}}, "has a parameter 'raduis'"),
        (["average"], {"parameters": {"alpha": 1}}, "has a parameter 'alpha'"),
        (["average"], {"vary": {"alpha": 0.1}}, "must be a list"),
        (["average"], {"vary": {"step": [1]}}, "step cannot be varied"),
        (["average"], {"vary": {"seed": range(1001)}}, "1,001 runs"),
        ([], {}, "0 runs"),
        ([Average, type("Average", (Average,), {})], {}, "are called Average"),
    ],
)
def test_a_bad_comparison_is_refused_before_any_run(algorithms, settings, message):
    with pytest.raises(ValueError, match=message):
        compare(algorithms, "cycle", progress=pytest.fail, **settings)
