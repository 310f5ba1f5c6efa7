import pytest

from gossipd.formats.coordinates import parse_pair


@pytest.mark.parametrize(
    "text",
    [
        "47.5, -7.25",
        "47.5,-7.25",
        "47,5, -7,25",
        "47,5,-7,25",
        "47,5 -7,25",
        "47,5; −7,25",
        "(47.500, -7.250)",
        "47.5° N, 7.25° W",
        "N 47.5 W 7.25",
        "47°30'00\"N 7°15′00″W",
        "POINT (-7.25 47.5)",
    ],
)
def test_a_position_in_one_cell(text):
    assert parse_pair(text) == (47.5, -7.25)


@pytest.mark.parametrize(
    "text", ["", "47.5", "47,57", "47,5,7", "91, 7", "47, 181", "2611000, 1267000", "7 E, 47 N"]
)
def test_what_is_not_surely_one_position_gives_none(text):
    assert parse_pair(text) is None
