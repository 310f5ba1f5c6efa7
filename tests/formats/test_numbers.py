import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gossipd.formats.numbers import AmbiguousNumberError, decimal_marks, parse_number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("13.2", 13.2),
        ("13,2", 13.2),
        ("−0,125", -0.125),
        ("-.5", -0.5),
        ("+7", 7),
        ("1,32E+01", 13.2),
        ("1,013.25 hPa", 1013.25),
        ("1.013,25", 1013.25),
        ("1\u00a0013,25", 1013.25),
        ("1'013.25", 1013.25),
        ("1.000.000", 1e6),
        ("１３.２℃", 13.2),
        ("12 µg/m³", 12),
    ],
)
def test_a_number_that_shows_its_mark_is_read_whatever_is_assumed(text, value):
    assert [parse_number(text, mark) for mark in (None, ".", ",")] == [value] * 3


@pytest.mark.parametrize(
    "text", ["", "nan", "inf", "1e999", "n/a", "#DIV/0!", "ca. 13", "13-14", "14.04.2025", "1_0"]
)
def test_what_is_not_a_finite_number_gives_none(text):
    assert parse_number(text) is None


def test_three_digits_after_a_mark_need_to_be_settled():
    assert (parse_number("1,013", ","), parse_number("1,013", ".")) == (1.013, 1013)
    with pytest.raises(AmbiguousNumberError):
        parse_number("1,013")


def test_only_numbers_with_one_meaning_show_a_mark():
    assert decimal_marks(["1,013", "12", "x"]) == set()
    assert decimal_marks(["1,013", "998.5"]) == {"."}


@settings(derandomize=True)
@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(".,"))
def test_any_float_survives_either_mark(value, mark):
    assert parse_number(repr(value).replace(".", mark), mark) == value
