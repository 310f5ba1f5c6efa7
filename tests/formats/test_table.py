import pytest

from gossipd.errors import InputError
from gossipd.formats.table import MAX_BYTES, Row, read_table


@pytest.fixture
def table(tmp_path):
    def read(text):
        path = tmp_path / "table.csv"
        path.write_text(text, encoding="utf-8")
        return read_table(path, "table", ["name", "länge"])

    return read


@pytest.mark.parametrize("delimiter", ",;\t|")
def test_rows_keep_their_lines_past_titles_gaps_and_line_breaks(table, delimiter):
    text = 'A "title, wide; long\n\nName~Länge\n"a\nb"~1\n~\n  \nc\n'.replace("~", delimiter)
    assert list(table(text).rows(1, 0)) == [Row(4, ("1", "a b")), Row(8, ("", "c"))]


@pytest.mark.parametrize("heading", ["LÄNGE", "Laenge", " Länge [°] ", "La\u0308nge (WGS 84)"])
def test_a_heading_is_known_however_it_is_spelled(table, heading):
    assert table(f"name;{heading}\n").column(["länge"], flag="--x") == 1


def test_twin_columns_are_settled_by_name_or_number(table):
    twins = table("title\nname,t (in),t (out)\n")
    with pytest.raises(InputError, match=r"line 2: column 2 .* or 3 .* with --x"):
        twins.column(["t"], flag="--x")
    assert twins.column(flag="--x", chosen="T (OUT)") == 2
    assert twins.column(flag="--x", chosen="2") == 1


@pytest.mark.parametrize(
    ("rows", "message"),
    [("a,1\nb,1,5\n", "line 3: 3 cells under 2 headings"), ('"a,1\nb,2\n', 'line 2: .* with "')],
)
def test_a_row_that_would_be_misread_is_refused(table, rows, message):
    with pytest.raises(InputError, match=message):
        list(table("name,länge\n" + rows).rows(0))


def test_a_workbook_is_named(table):
    with pytest.raises(InputError, match="save it as CSV"):
        table("PK\x03\x04 and so on")


def test_a_file_past_the_limit_is_refused(tmp_path):
    with (path := tmp_path / "large.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 64,000,000 bytes"):
        read_table(path, "table", [])
