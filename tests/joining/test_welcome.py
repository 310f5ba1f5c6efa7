import pytest

from gossipd.joining.welcome import await_figure, has_figure


def report(*, link="up", settled=True, nodes=3, rank=1, error=None):
    return {
        "callers": [],
        "peers": [{"state": link}],
        "sources": [{"metric": "temperature", "error": error}],
        "estimates": [{"metric": "temperature", "settled": settled, "nodes": nodes, "rank": rank}],
    }


@pytest.mark.parametrize(
    ("final", "seconds", "succeeds"),
    [
        (report(), 5, True),
        (report(rank=None, nodes=1, error="unplugged"), 5, True),
        (report(link="down", nodes=1), 20, False),
        (report(nodes=1), 200, False),
        (report(rank=None), 200, False),
        (report(settled=False), 200, False),
    ],
    ids=["counted", "only relays", "alone", "its own figure", "not counted", "unsettled"],
)
def test_it_waits_only_while_that_can_help(final, seconds, succeeds):
    pauses = []

    def ask():
        return final if sum(pauses) >= 5 else report(link="new", settled=False)

    last = await_figure(ask, 60, lambda: sum(pauses), pauses.append)
    assert (sum(pauses), has_figure(last)) == (seconds, succeeds)
