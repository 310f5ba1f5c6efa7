import re
import tomllib

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from gossipd.errors import InputError
from gossipd.planning.names import quoted, short_names


@pytest.mark.parametrize(
    ("id", "name"),
    [
        ("n001", "n001"),
        ("Lysbüchel 1", "lysbuechel-1"),
        ("Hauptstraße (Lö)", "hauptstrasse-loe"),
        ("Rue de l'Église", "rue-de-l-eglise"),
        ("../../etc/passwd", "etc-passwd"),
        ("0340015E", "station-0340015e"),
        ("Monitor", "station-monitor"),
        ("localhost", "station-localhost"),
        ("NUL", "station-nul"),
        ("no", "station-no"),
        ("north", "north"),
    ],
)
def test_a_name_is_the_id_as_a_host_can_have_it(id, name):
    assert short_names([id]) == {id: name}


def test_ids_that_look_alike_get_names_of_their_own_in_any_order():
    ids = ["a-b", "A b", "a/b", "東京", "大阪", "x" * 100, "x" * 101]
    names = short_names(ids)
    assert len(set(names.values())) == len(ids)
    assert names["a-b"] == "a-b"
    assert short_names(ids[::-1]) == names


def test_an_id_that_is_the_name_of_another_is_refused():
    with pytest.raises(InputError, match="would both be called"):
        short_names(["A", "a", short_names(["A", "a"])["A"]])


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.text(min_size=1, max_size=128), unique=True, max_size=8))
def test_any_ids_give_distinct_host_names(ids):
    names = list(short_names(ids).values())
    assert len(set(names)) == len(ids)
    assert all(re.fullmatch("[a-z]([a-z0-9-]{0,61}[a-z0-9])?", name) for name in names)


@settings(derandomize=True, deadline=None)
@given(st.text())
def test_quoted_text_reads_back_the_same(text):
    assert tomllib.loads(f"a = {quoted(text)}") == {"a": text}
    assert yaml.safe_load(f"a: {quoted(text)}") == {"a": text}
