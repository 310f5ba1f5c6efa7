import pytest

from gossipd.formats.text import decode

TEXT = "Name;°C\nZürich;3\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_text_is_the_same_however_it_was_saved(encoding, ending):
    assert decode(TEXT.replace("\n", ending).encode(encoding)) == TEXT


def test_a_row_in_another_encoding_garbles_no_other():
    assert decode(TEXT.encode() + "Genève;4\n".encode("cp1252")) == TEXT + "Genève;4\n"
