import pytest

from gossipd.formats.words import counted


@pytest.mark.parametrize(
    ("count", "noun", "text"),
    [
        (0, "peer", "0 peers"),
        (1, "source", "1 source"),
        (1, "process", "1 process"),
        (2, "process", "2 processes"),
        (5000, "node", "5,000 nodes"),
    ],
)
def test_a_noun_agrees_with_its_count(count, noun, text):
    assert counted(count, noun) == text
