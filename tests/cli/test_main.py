import pytest

from gossipd.cli.main import main


@pytest.mark.parametrize("before", ["--mqqt=", "--mqqt ", ""])
def test_a_mistyped_flag_does_not_echo_a_password(before, capsys):
    assert main(["run", *f"{before}mqtt://user:se=same@127.0.0.1".split()]) == 2
    error = capsys.readouterr().err
    assert "unknown argument" in error
    assert "se=" not in error
    assert "same" not in error
